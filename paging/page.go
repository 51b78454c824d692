// Package paging is the vocabulary that doors, the queue and transports share.
// It knows nothing of mail or of any carrier's protocol.
package paging

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/step"
)

// A PageID names a page on record. It is never used twice.
type PageID int64

// A Carrier is the name of a paging network.
type Carrier string

// A Pager is one receiver.
type Pager struct {
	Carrier Carrier
	ID      string
}

func (p Pager) String() string {
	if p.ID == "" {
		return string(p.Carrier)
	}
	if strings.Contains(p.ID, "@") { // a mailbox, since no PIN has one
		return string(p.Carrier) + ":" + p.ID
	}
	return string(p.Carrier) + "-" + p.ID
}

// Priority orders pages.
type Priority int

// The priorities, lowest first.
const (
	Low Priority = iota - 1
	Normal
	High
)

// A Mode says whether the sender waits for the carrier.
type Mode string

// The modes. The zero Mode is Queued.
const (
	// Queued pages are answered once stored, and retried until they expire.
	Queued Mode = ""
	// RealTime pages go now or never, and are answered with the carrier's result.
	RealTime Mode = "realtime"
	// RealTimeOrQueued pages are RealTime, but stay queued if they cannot go now.
	RealTimeOrQueued Mode = "realtime-or-queued"
)

// Options are the level 2 requests of SNPP. Empty ones are not sent, and a
// carrier that lacks one gets the page without it.
type Options struct {
	Password string `json:"password,omitempty"`
	Level    string `json:"level,omitempty"`
	Alert    string `json:"alert,omitempty"`
	Coverage string `json:"coverage,omitempty"`
	CallerID string `json:"caller_id,omitempty"`
	Subject  string `json:"subject,omitempty"`
}

// A Door is the way by which a page came in.
type Door string

// The doors.
const (
	DoorSMTP Door = "smtp"
	DoorLMTP Door = "lmtp"
	DoorSNPP Door = "snpp"
	DoorHTTP Door = "http"
	// DoorTAP is the paging terminal, and DoorLines a printer-style port.
	DoorTAP   Door = "tap"
	DoorLines Door = "lines"
	// DoorRetry is an operator's retry, and DoorGateway a fallback, a summary or news of a carrier.
	DoorRetry   Door = "retry"
	DoorGateway Door = "gateway"
)

// StampLen is the room that a late page needs for the time it was received.
const StampLen = len("[15:04] ")

// MaxFullText is the most bytes of a [Page.FullText] that go on record.
const MaxFullText = 16 << 10

// A Page is one message for one pager.
type Page struct {
	To Pager
	// Parts is the text, in printable ASCII. Each part is one transmission.
	Parts []string
	// LateParts is the same message with [StampLen] characters to spare in the
	// first part. If nil, the page never gets a time stamp.
	LateParts []string
	// FullText is the message that Parts were cut from, for the record. It is set only if
	// Parts leave something out. It is printable ASCII with "\n" between lines, and is already
	// redacted. The queue cuts a text that is longer than [MaxFullText], and marks the cut.
	FullText string
	Priority Priority
	Mode     Mode
	Options  Options
	// Ask, if set, makes it a two-way page.
	Ask *Ask
	// Ack, if set, asks for a person's acknowledgement.
	//
	// Deprecated: Ack is for pagergw's own use, as its type is.
	Ack *Ack
	// Release, if set, holds a Queued page until then.
	Release time.Time
	// Fallbacks are sent as well if this page, while queued, fails or stays
	// unsent too long. They may be shared, and may lead back to one another:
	// pages submitted together page no pager twice. An entry with no To only
	// stands for its own Fallbacks, so that a very long list need not be copied.
	Fallbacks []*Page
	// Steps take the place of Fallbacks. They are names, which are resolved when they fall due.
	//
	// Deprecated: Steps is for pagergw's own use. Use Fallbacks.
	Steps []*step.Step
	// FollowUps are the messages that its ending may call for.
	FollowUps []FollowUp

	// Sender and Recipient are the names that the door was given.
	Sender, Recipient string
	// Person is the name in the directory that the pager belongs to, if any. For a page
	// to the group "icu", Recipient is "icu" and Person is "dana".
	Person string
	// CoveringFor is the name that an operator has had Person cover for, if that is why the page is theirs.
	//
	// Deprecated: CoveringFor is for pagergw's own use.
	CoveringFor string
	// Replaces is set if To is a spare. It is the pager that the page would otherwise be for.
	//
	// Deprecated: Replaces is for pagergw's own use.
	Replaces Pager
	Door     Door
	// User is the login under which it came, if any.
	User string
	// Fingerprint is the same for every copy of a resent message. If empty,
	// the page is never taken for a repeat.
	Fingerprint string
	// IsEdited is set if a rule may have hidden some of the message. Different messages may then read the same.
	//
	// Deprecated: IsEdited is for pagergw's own use.
	IsEdited bool
	// Alert says which alert the page is news of. If nil, the page is never folded.
	//
	// Deprecated: Alert is for pagergw's own use.
	Alert *Alert

	// Stop, if set, is the final state in which the page goes on record at
	// once, unsent, for StopReason.
	Stop       State
	StopReason string
}

// A State is where a page stands.
type State string

// A page is Held, Waiting or Sending until it ends in one of the other states.
const (
	StateHeld        State = "held"
	StateWaiting     State = "waiting"
	StateSending     State = "sending"
	StateSent        State = "sent"
	StateUnconfirmed State = "unconfirmed"
	StateFailed      State = "failed"
	StateExpired     State = "expired"
	StateCancelled   State = "cancelled"
	StateSuppressed  State = "suppressed"
)

// Pending reports whether the page may still be sent.
func (s State) Pending() bool {
	return s == StateHeld || s == StateWaiting || s == StateSending
}

// A Receipt is what a door can tell the sender about a page.
type Receipt struct {
	ID    PageID
	State State
	// Outcome is how the page fared with the carrier. It is Deferred until then.
	Outcome Outcome
	// Reason explains the state, in the carrier's words where there are any.
	Reason string
}

// Errors from a [Submitter] that a sender should be told apart from the rest.
var (
	// ErrFull means that the queue holds as many pages as it may.
	ErrFull = errors.New("the queue is full")
	// ErrUnsure means that the database was lost before it said whether the pages were stored.
	ErrUnsure = errors.New("the commit was not answered")
)

// A Submitter takes pages from doors.
type Submitter interface {
	// Submit stores all of the pages or none, and returns a receipt for each.
	// It waits for the result of real-time pages; cancelling ctx withdraws
	// those that are not yet on the wire.
	Submit(ctx context.Context, pages []Page) ([]Receipt, error)
}
