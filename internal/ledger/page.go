// Package ledger is what an operator can learn of pages and gateways. Its JSON
// names are the API's, and so are public.
package ledger

import (
	"errors"
	"fmt"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// A Page is a page on record, as an operator is shown it.
type Page struct {
	ID paging.PageID `json:"id"`
	// To is the pager, and Recipient the address or name that led to it.
	To        string `json:"to"`
	Recipient string `json:"recipient"`
	// Person is the name in the directory that the pager belonged to, if any.
	Person string `json:"person,omitempty"`
	// Holder is the name that has the pager today. It is set only if no Person is on record, as for pages that an earlier version stored.
	Holder string `json:"holder,omitempty"`
	// FullName is that of Person or Holder, and CoveringForFullName that of CoveringFor, in today's directory.
	FullName            string `json:"full_name,omitempty"`
	CoveringForFullName string `json:"covering_for_full_name,omitempty"`
	// CoveringFor is the name that Person covered for, and Replaces the pager that To was the spare for.
	CoveringFor string `json:"covering_for,omitempty"`
	Replaces    string `json:"replaces,omitempty"`

	// Message is the first of the pages that were submitted together. Their fallbacks have it too.
	Message paging.PageID `json:"message"`
	Cause   Cause         `json:"cause"`
	// Parent is the page that this one is a fallback for, or an escalation or a retry of.
	// For a page that came by a door, it is the failed page that its sender was sending again.
	Parent paging.PageID `json:"parent,omitempty"`
	// RetriedBy names the operator, if the page is an operator's retry.
	RetriedBy string `json:"retried_by,omitempty"`

	From string `json:"from"`
	// User is the login under which the page came, which for a retry is the operator's.
	User string `json:"user,omitempty"`
	// Owner is the login under which its message came. That user may see the page.
	Owner string      `json:"-"`
	Door  paging.Door `json:"door,omitempty"`
	// Text has a line for each part. It is empty once it has been erased.
	Text string `json:"text"`
	// FullText is the message that Text was cut from, if it was. It is filled in only when one page is asked for, and is erased with Text.
	FullText string `json:"full_text,omitempty"`
	RealTime bool   `json:"realtime"`

	State   paging.State `json:"state"`
	Outcome Outcome      `json:"outcome"`
	Verdict Verdict      `json:"verdict"`
	Reason  string       `json:"reason"`

	Received time.Time `json:"received"`
	// Released is later than Received for a page that was held.
	Released time.Time `json:"released"`
	// FellDue is when a fallback was queued.
	FellDue  time.Time `json:"fell_due,omitzero"`
	Expires  time.Time `json:"expires"`
	Finished time.Time `json:"finished,omitzero"`

	// Reply is set for a two-way page.
	Reply *Reply `json:"reply,omitempty"`
	// Ack is set for a page that asks for acknowledgement.
	Ack *Escalation `json:"ack,omitempty"`

	// RetriedAs is the new page that took this one's place: an operator's retry, or the sender's own next try.
	RetriedAs paging.PageID `json:"retried_as,omitempty"`
	// EarlierTries counts the pages on record of which this one is the latest retry. It is filled in only in a list.
	EarlierTries int `json:"earlier_tries,omitempty"`

	// The rest is filled in only when one page is asked for.

	// Behind is the earlier page for the same pager that this page waits for.
	Behind paging.PageID `json:"behind,omitempty"`
	// Fallbacks are the pages that were queued as this page's fallbacks.
	Fallbacks []paging.PageID `json:"fallbacks,omitempty"`
	Attempts  []Attempt       `json:"attempts,omitempty"`
}

// An Outcome is a [paging.Outcome] by name, or Pending.
type Outcome string

// Pending is the outcome of a page or an attempt that has not ended.
const Pending Outcome = "pending"

// OutcomeOf returns a page's outcome.
func OutcomeOf(state paging.State, outcome paging.Outcome) Outcome {
	if state.Pending() {
		return Pending
	}
	return Outcome(outcome.String())
}

// An Attempt is one transmission.
type Attempt struct {
	// Part counts from 1.
	Part    int         `json:"part"`
	Route   string      `json:"route"`
	Line    paging.Line `json:"line"`
	Started time.Time   `json:"started"`
	Ended   time.Time   `json:"ended,omitzero"`
	Outcome Outcome     `json:"outcome"`
	Answer  string      `json:"answer"`
	// Trace is the exchange on the wire, a line to a turn.
	Trace string `json:"trace,omitempty"`
}

// ReleaseLabel says what Released is, for a page that was released after it was received.
func (p Page) ReleaseLabel() string {
	if p.Ack != nil && p.Door == paging.DoorGateway {
		return "Escalated"
	}
	return "Held until"
}

// Took returns how long a finished page was in the queue.
func (p Page) Took() time.Duration { return max(0, p.Finished.Sub(p.Released)) }

// ErrNoPage means that there is no such page on record.
var ErrNoPage = errors.New("there is no such page on record; look up its ID in the list of pages")

// A Conflict says why a page cannot be retried or cancelled as it stands.
type Conflict string

func (c Conflict) Error() string { return string(c) }

// CheckRetry says why the page cannot be retried, if that is so.
func (p Page) CheckRetry() error {
	// A two-way carrier may accept a page, and then report that it could not deliver it.
	undelivered := p.Reply != nil && p.Reply.Progress == paging.Undelivered
	switch {
	case p.State == paging.StateSent && !undelivered:
		return Conflict(fmt.Sprintf("page %d was sent", p.ID))
	case p.State == paging.StateSending || p.State == paging.StateHeld:
		return Conflict(fmt.Sprintf("page %d is %s", p.ID, p.State))
	case p.RetriedAs != 0:
		return Conflict(fmt.Sprintf("page %d has been retried already, as page %d", p.ID, p.RetriedAs))
	case p.Text == "" && !p.State.Pending():
		return Conflict(fmt.Sprintf("page %d has no text on record", p.ID))
	}
	return nil
}

// CheckCancel says why the page cannot be cancelled, if that is so.
func (p Page) CheckCancel() error {
	switch {
	case p.State == paging.StateSending:
		return Conflict(fmt.Sprintf("page %d is on the wire", p.ID))
	case !p.State.Pending():
		return Conflict(fmt.Sprintf("page %d has ended: it is %s", p.ID, p.State))
	}
	return nil
}
