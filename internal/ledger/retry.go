package ledger

import (
	"fmt"

	"github.com/pagergw/pagergw/paging"
)

// A Retry is an operator's request that a page be tried now, or again.
type Retry struct {
	Page paging.PageID
	// By names the operator. Login is the operator's login, if there is one.
	By, Login string
	// IfState, if set, is the state in which the operator saw the page. In any other, nothing is done.
	IfState paging.State
	// Destination is where the page is to go. If it is nil, the page keeps its pager and its person.
	Destination *Destination
}

// A Destination is the pager that a retry goes to.
type Destination struct {
	Pager paging.Pager
	// Replaces is set if Pager is a spare. It is the person's own pager.
	Replaces paging.Pager
	Person   string
}

// Check says why the retry cannot be made of a page as it now stands, if that is so.
func (r Retry) Check(p Page) error {
	if r.IfState != "" && r.IfState != p.State {
		return Conflict(fmt.Sprintf("page %d is %s, and not %s, so it was not retried", p.ID, p.State, r.IfState))
	}
	return p.CheckRetry()
}

// MostToCancel bounds the pages that one request names, since they are cancelled in one transaction.
const MostToCancel = 1000

// A CancelRequest names several pages to cancel.
type CancelRequest struct {
	IDs []paging.PageID `json:"ids"`
}

// A Cancellation is what came of cancelling several pages, or a whole message.
type Cancellation struct {
	// Pages are those that were cancelled.
	Pages   []Page    `json:"pages"`
	Refused []Refusal `json:"refused"`
	// CalledOff is set if an escalation was ended, so that nobody more is paged.
	CalledOff bool `json:"escalation_ended,omitempty"`
}

// A Refusal says why a page was not cancelled.
type Refusal struct {
	ID    paging.PageID `json:"id"`
	Error string        `json:"error"`
}
