package ledger

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// An Escalation is the search for a person who will acknowledge a message.
type Escalation struct {
	// Message is the ID of the message's first page.
	Message paging.PageID   `json:"message"`
	Code    string          `json:"code"`
	State   EscalationState `json:"state"`

	From      string `json:"from,omitempty"`
	Recipient string `json:"recipient,omitempty"`
	User      string `json:"user,omitempty"`
	// Text is that of its first page. It is filled in only in a status, and is empty once it has been erased.
	Text string `json:"text,omitempty"`

	// Round counts the times through the chain of fallbacks, from 1.
	Round  int       `json:"round"`
	Opened time.Time `json:"opened"`
	// Due is when its next step is taken, if that is known yet.
	Due time.Time `json:"due,omitzero"`
	// GaveUp is when the last wait ran out. It stays if somebody takes the message after that.
	GaveUp time.Time `json:"gave_up,omitzero"`
	// By is who acknowledged or cancelled it, or which page resolved it. Closed is when.
	By     string    `json:"by,omitempty"`
	Closed time.Time `json:"closed,omitzero"`

	// Waits has one for each of its pages, oldest first. It is filled in only when one page is asked for.
	Waits []Wait `json:"pages,omitempty"`
}

// An EscalationState is where an escalation stands. The values are part of the stored format.
type EscalationState string

// An escalation is open while it is Escalating or Unacknowledged.
const (
	Escalating     EscalationState = "waiting"
	Unacknowledged EscalationState = "unacknowledged"
	Acknowledged   EscalationState = "acknowledged"
	Resolved       EscalationState = "resolved"
	// CalledOff means that its last page was cancelled, or that its real-time sender was told of a failure.
	CalledOff EscalationState = "cancelled"
)

// Open reports whether a message in this state can still be acknowledged.
func (s EscalationState) Open() bool { return s == Escalating || s == Unacknowledged }

// Open reports whether the message can still be acknowledged.
func (e Escalation) Open() bool { return e.State.Open() }

// String says in a few words where the escalation stands.
func (e Escalation) String() string {
	switch e.State {
	case Escalating:
		return "Waiting for acknowledgement"
	case Unacknowledged:
		return "NOT acknowledged"
	case Acknowledged:
		return "Acknowledged by " + e.By
	case Resolved:
		return "Resolved by " + e.By
	case CalledOff:
		return "Escalation cancelled by " + e.By
	}
	return string(e.State)
}

// Account says who was paged and what came of each, such as "dana did not answer, lee said no". Its last word on a person stands.
func (e Escalation) Account() string {
	const mostNamed = 8
	var names []string
	latest := map[string]Wait{}
	for _, w := range e.Waits {
		if latest[w.Who] == (Wait{}) {
			names = append(names, w.Who)
		}
		latest[w.Who] = w
	}
	var told []string
	for _, name := range names[:min(len(names), mostNamed)] {
		told = append(told, name+" "+latest[name].Words())
	}
	if len(names) > mostNamed {
		told = append(told, fmt.Sprintf("and %d more", len(names)-mostNamed))
	}
	return cmp.Or(strings.Join(told, ", "), "nobody could be paged")
}

// A Wait is one page's part in an escalation.
type Wait struct {
	Page paging.PageID `json:"id"`
	// Who is the person whom it was for, or else the pager.
	Who   string    `json:"who"`
	Round int       `json:"round"`
	State WaitState `json:"state"`
	// MayHaveArrived is set if a transmission of the page got no answer.
	MayHaveArrived bool `json:"may_have_arrived,omitempty"`
}

// Words returns what follows the person's name to say what has come of the wait.
func (w Wait) Words() string {
	seemsUnsent := w.State == Unreached || w.State == Withdrawn
	if seemsUnsent && w.MayHaveArrived {
		return "may not have been reached"
	}
	return w.State.Words()
}

// A WaitState is what has come of one page's wait. The values are part of the stored format.
type WaitState string

// The states.
const (
	Awaited    WaitState = "waiting"
	Unanswered WaitState = "unanswered"
	Declined   WaitState = "declined"
	// Unreached is a page that failed, or was not sent in time.
	Unreached WaitState = "unreached"
	// Withdrawn is a page that was cancelled, or a real-time page that failed. Its fallback is not paged.
	Withdrawn WaitState = "withdrawn"
	// Suppressed is a page that a silence or a rule stopped, in a message that had no other page to wait for.
	Suppressed WaitState = "suppressed"
	// Accepted is a page whose pager answered yes. Ended is any other that was still awaited when the escalation closed.
	Accepted WaitState = "accepted"
	Ended    WaitState = "ended"
)

// Words is like [Wait.Words], by the state alone.
func (s WaitState) Words() string {
	return map[WaitState]string{
		Awaited: "has yet to answer", Unanswered: "did not answer", Declined: "said no", Unreached: "was not reached",
		Withdrawn: "was not paged", Suppressed: "was not paged, because of a silence or a rule",
		Accepted: "answered", Ended: "was the last to be paged",
	}[s]
}

// Escalations is what a status says of the messages that nobody has acknowledged.
type Escalations struct {
	Waiting        int `json:"waiting"`
	Unacknowledged int `json:"unacknowledged"`
	// Open holds the latest of each kind, the unacknowledged first.
	Open []Escalation `json:"open,omitempty"`
}

// Unlisted returns how many open escalations are counted but not listed.
func (e Escalations) Unlisted() int { return e.Waiting + e.Unacknowledged - len(e.Open) }

// An AckRequest is what may come with a code.
type AckRequest struct {
	// By is the person who takes the message, if that is not whoever makes the request.
	By string `json:"by,omitempty"`
}
