package paging

import (
	"context"
	"errors"
	"time"
)

// An Outcome is how one transmission ended.
type Outcome string

// The outcomes. The zero Outcome is Deferred, so that nothing unclassified is lost.
const (
	Deferred Outcome = ""        // not taken; try again
	Sent     Outcome = "sent"    // the carrier took it
	Refused  Outcome = "refused" // not taken, for good
	Unknown  Outcome = "unknown" // it left, and no answer came
)

func (o Outcome) String() string {
	if o == Deferred {
		return "deferred"
	}
	return string(o)
}

// A Result is an outcome with the carrier's words for it.
type Result struct {
	Outcome Outcome
	Detail  string
	// Unconfirmed marks Sent by a means that has no acknowledgement.
	Unconfirmed bool
	// TooLong marks text that was over the carrier's limit. With Sent, the carrier cut it.
	// With Refused, the queue sends the page again in a shorter form, if it can make one.
	TooLong bool
	// MaxChars is the limit that the carrier stated along with TooLong, or 0.
	MaxChars int
	// RetryAfter, with Deferred, is how long the carrier wants no page by this route.
	RetryAfter time.Duration
	// Report is what the carrier said of a two-way page, and Ticket the means to ask it for more.
	Report Report
	Ticket string
}

// A Transmission is one part of a page, as a carrier gets it.
type Transmission struct {
	PagerID  string
	Text     string
	Options  Options
	Priority Priority
	// Ask is set for the last part of a two-way page.
	Ask *Ask
	// FullText is the message that Text was cut from. AckCode and AckLink are the means to acknowledge it. Most routes get none of them.
	//
	// Deprecated: FullText, AckCode and AckLink are for pagergw's own use.
	FullText, AckCode, AckLink string
}

// Errors that a transport wraps to tell the dispatcher whose fault it was.
var (
	// ErrBusy means that the number was engaged, and is worth another try soon.
	ErrBusy = errors.New("busy")
	// ErrLine means that our own line is at fault, so another line may work.
	ErrLine = errors.New("line fault")
	// ErrRoute means that the carrier would answer any page so, as it does a wrong login.
	ErrRoute = errors.New("the carrier is not taking our pages")
	// ErrLateRejection, from [Call.Close], means that the carrier took back one
	// of the call's pages without saying which.
	ErrLateRejection = errors.New("the terminal rejected a page of this call after accepting it")
)

// A Line is something that carries one call at a time: a modem, a serial port
// or a connection to one address.
type Line string

// A Transport reaches a carrier by one protocol.
type Transport interface {
	// Open connects and logs on. ctx covers only that.
	Open(ctx context.Context, line Line) (Call, error)
}

// A Call is an open session with a carrier, for use by one goroutine.
type Call interface {
	// Send makes one transmission. The result always holds. An error means
	// that the call can carry no more, and must be closed.
	Send(ctx context.Context, t Transmission) (Result, error)
	// Close logs off and frees the line.
	Close() error
}

// A Route is one way to reach a carrier.
type Route struct {
	// Name is unique among all routes, and is shown to senders and in logs.
	Name      string
	Transport Transport
	// Lines holds the lines that can carry a call; at least one.
	Lines []Line
	// MaxCalls is the most calls at once, each on one of the Lines. 0 means 1.
	MaxCalls int
	// MaxChars and MaxPerCall are the carrier's limits, or 0 for none.
	MaxChars, MaxPerCall int
	// MaxWithID, if not 0, limits the text and the pager's ID together.
	//
	// Deprecated: MaxWithID is for pagergw's own use. Use MaxChars.
	MaxWithID int
	// Avoid holds the punctuation that must not be sent. Each such character is replaced by others that mean the same.
	//
	// Deprecated: Avoid is for pagergw's own use, since only carriers.csv checks its value.
	Avoid string
	// NeedsText is set if the route may refuse a tone-only page that another kind of route would carry.
	//
	// Deprecated: NeedsText is for pagergw's own use.
	NeedsText bool
	// Reaches, if set, says which pagers the route may be used for. A page for any other skips the route.
	Reaches func(pagerID string) bool
	// ToMailboxes is set if its transmissions are to have their FullText and AckCode.
	//
	// Deprecated: ToMailboxes is for pagergw's own use.
	ToMailboxes bool
	// PublicURL, if set, is the start of each transmission's AckLink.
	//
	// Deprecated: PublicURL is for pagergw's own use.
	PublicURL string
	// Linger is how long a call with nothing to send waits for more.
	Linger time.Duration
	// MaxBackoff, if not 0, replaces the longest wait before a failed route is retried.
	MaxBackoff time.Duration
	// TwoWay is set if its calls are each a [TwoWayCall], to a carrier that has two-way pagers.
	TwoWay bool
	// Probe, if not 0, is how often to call the route while it is down and no page is waiting.
	Probe time.Duration
	// Watch, if not 0, is how long the route may go without a call before it is probed. With WatchEachLine, so may each of its lines.
	//
	// Deprecated: Watch and WatchEachLine are for pagergw's own use. Set probe in a gateway's carriers.csv.
	Watch         time.Duration
	WatchEachLine bool
}

// MaxRoutes is the most routes that one carrier can have.
const MaxRoutes = 32

// A Router returns a carrier's routes in the order to try them.
type Router func(Carrier) []Route
