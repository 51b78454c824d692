package paging

import (
	"context"
	"io"
	"time"
)

// An Occasion is a set of things that may become of a page.
type Occasion int

// The occasions.
const (
	// OnSuccess is the carrier's taking the page.
	OnSuccess Occasion = 1 << iota
	// OnFailure is its failing, expiring or being cancelled, unless its sender was waiting and has been told.
	// A page that the carrier cut is both a success and a failure.
	OnFailure
	// OnRead is the carrier's report that a two-way page has been read, or answered.
	OnRead
	// OnAnswer is the end of the wait for its answer, whether or not one came. A fallback inherits it.
	OnAnswer
	// OnUnacknowledged is the end of the search for a person who will acknowledge its message, with none found.
	//
	// Deprecated: OnUnacknowledged is for pagergw's own use, as [Ack] is.
	OnUnacknowledged
)

// A Source is the message behind some pages. The queue keeps it for their
// follow-ups, and does not look inside.
type Source struct {
	Envelope string
	// Content may be nil. It is read before [Submitter.Submit] returns.
	Content *io.SectionReader
}

// A Purpose tells a [Courier] what kind of message to write.
type Purpose string

// A FollowUp is a message that is owed once something becomes of a page. It
// enters the outbox in the transaction that records that.
type FollowUp struct {
	On      Occasion
	Source  *Source
	Purpose Purpose
	To      string
	// Note comes back to the courier beside the page's ending.
	Note string
	// Once drops the source's other follow-ups of this purpose for To, when this one falls due.
	Once bool
}

// An Errand is the follow-ups of one source and purpose that are due to one recipient.
type Errand struct {
	// ID is the same on every try.
	ID       int64
	Purpose  Purpose
	To       string
	Envelope string
	Content  io.Reader
	Endings  []Ending
}

// An Ending is what became of a page.
type Ending struct {
	Receipt
	Pager string
	At    time.Time
	Note  string
	// Progress and Answer are a two-way page's.
	Progress Progress
	Answer   string
}

// A Courier delivers what is in the outbox.
type Courier interface {
	// Deliver is called again later, unless the outcome is Sent or Refused.
	Deliver(ctx context.Context, e Errand) Result
}
