package ledger

import (
	"time"

	"github.com/pagergw/pagergw/paging"
)

// A MessageRecord is what the store holds of one message and its retries, in no particular order.
type MessageRecord struct {
	// Pages have their attempts, without traces.
	Pages []Page
	// Escalations have their waits. There are several only if the sender tried several times.
	Escalations []Escalation
	Actions     []Action
}

// A Message is one thing that a sender wanted said, with all its pagers, fallbacks and retries.
type Message struct {
	// ID is that of its first page.
	ID       paging.PageID `json:"id"`
	From     string        `json:"from"`
	User     string        `json:"user,omitempty"`
	Received time.Time     `json:"received"`
	// Text is that of the first page that has any. Other pagers may show more or less.
	Text string `json:"text"`

	// Summary says in one sentence how the message stands.
	Summary string `json:"summary"`
	Tone    Tone   `json:"-"`
	// Ack is its latest escalation, if it has one.
	Ack *Escalation `json:"ack,omitempty"`
	// Pending holds its pages that may still be sent.
	Pending []paging.PageID `json:"pending"`

	People []Addressee `json:"people"`
	// Timeline is oldest first.
	Timeline []Event `json:"timeline"`
}

// IsUnderWay reports whether the message may still page somebody.
func (m Message) IsUnderWay() bool {
	return len(m.Pending) > 0 || m.Ack != nil && m.Ack.State == Escalating
}

// An Addressee is a person whom a message was for, with the best that came of all their pages.
type Addressee struct {
	// Who is the person's full name, or else their name, or else the pager.
	Who    string `json:"who"`
	Person string `json:"person,omitempty"`
	// Cause says why the person was first paged.
	Cause Cause `json:"cause"`
	// Page is the page that Verdict and Reason are of, and To is its pager.
	Page    paging.PageID `json:"page"`
	To      string        `json:"to"`
	Verdict Verdict       `json:"verdict"`
	Reason  string        `json:"reason"`
	// Answer says what the person did about it, such as "did not answer".
	Answer string `json:"answer,omitempty"`
	// Pages holds all of the person's pages, oldest first.
	Pages []paging.PageID `json:"pages"`
}

// An Event is one line of a message's time line.
type Event struct {
	At   time.Time `json:"at"`
	Kind EventKind `json:"event"`
	// Page is 0 for an event of the whole message.
	Page paging.PageID `json:"page,omitempty"`
	// Words say what happened, and Detail gives the reason or the carrier's answer.
	Words  string `json:"words"`
	Detail string `json:"detail,omitempty"`
	Tone   Tone   `json:"-"`
}

// An EventKind says what an event is. The values are the API's.
type EventKind string

// The kinds.
const (
	EventReceived   EventKind = "received"
	EventResent     EventKind = "resent" // by its sender
	EventRetry      EventKind = "retry"  // by an operator
	EventFallback   EventKind = "fallback"
	EventEscalation EventKind = "escalation"
	// EventAttempt is a transmission that did not end its page, or several that ended alike.
	EventAttempt EventKind = "attempt"
	EventEnded   EventKind = "ended"
	EventReply   EventKind = "reply"
	// EventAck is the end of an escalation, whether or not anybody acknowledged it.
	EventAck EventKind = "ack"
)
