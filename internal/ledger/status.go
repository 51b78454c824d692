package ledger

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// A Status describes the gateways and their queue at one moment.
type Status struct {
	// Problems is why pages are not getting through. It is empty if the gateway is ready.
	Problems []string  `json:"problems"`
	Gateways []Gateway `json:"gateways"`
	Queue    []Backlog `json:"queue"`
	// ChangedFiles differ from what the gateway that was asked has loaded.
	ChangedFiles []string `json:"changed_files,omitempty"`
	// NeedsRestart holds the keys whose new values it has loaded, and cannot put in force. Neither list keeps it from being ready.
	NeedsRestart []string `json:"needs_restart,omitempty"`
	// Calendars are those of the gateway that was asked.
	Calendars []Calendar `json:"calendars,omitempty"`
	// Inputs are those of the gateway that was asked.
	Inputs []Input `json:"inputs,omitempty"`
	// Outbox counts the mails that wait for the relay.
	Outbox int `json:"outbox"`
	// Acks holds the messages that nobody has acknowledged. They are no problem of the gateway's, which stays ready.
	Acks Escalations `json:"acks"`
	// Heartbeats holds those in the config of the gateway that was asked. A missing one leaves the gateway ready.
	Heartbeats []Heartbeat `json:"heartbeats,omitempty"`
	// Standing holds the overrides and silences that hold now, or will later.
	Standing
}

// A Gateway describes a gateway that is running on the queue, or lately was.
type Gateway struct {
	Name string `json:"name"`
	// Self marks the gateway that was asked for the status.
	Self    bool      `json:"self"`
	Started time.Time `json:"started"`
	// Gone is when it stopped, or its lease ran out.
	Gone time.Time `json:"gone,omitzero"`
	// Loaded is when its config was read. ReloadError is why a later reload failed, if one did.
	Loaded      time.Time `json:"loaded"`
	ReloadError string    `json:"reload_error,omitempty"`
	Routes      []Route   `json:"routes"`
	Modems      []Modem   `json:"modems"`
	// Carriers identifies the carriers of its config. Only the gateway's own queue is told of them.
	Carriers []Carrier `json:"-"`
}

// A Health is the state of a route or a modem.
type Health string

// The states. A route is Failing after one failed call, and Down after more.
const (
	Untried Health = "untried"
	Up      Health = "up"
	Failing Health = "failing"
	Down    Health = "down"
)

// A Condition is what is known of a route or a modem.
type Condition struct {
	State  Health `json:"state"`
	InCall bool   `json:"in_call"`
	// LastError stays after the route or modem works again.
	LastError   string    `json:"last_error,omitempty"`
	LastErrorAt time.Time `json:"last_error_at,omitzero"`
}

// A Route is one way to a carrier.
type Route struct {
	Name    string         `json:"name"`
	Carrier paging.Carrier `json:"carrier"`
	Condition
	// Trace is the exchange on the wire in the last call that could not be opened.
	Trace string `json:"trace,omitempty"`
	// KeepsDropping is a pending page on which the carrier keeps dropping the call, if there is one.
	KeepsDropping paging.PageID `json:"keeps_dropping,omitempty"`
	// LearntMaxChars is a limit below the route's max_chars that the carrier has shown, or 0.
	LearntMaxChars int `json:"learnt_max_chars,omitempty"`
}

// Works reports whether nothing is known against the route.
func (r Route) Works() bool { return r.State == Up || r.State == Untried }

// A Modem is one telephone line.
type Modem struct {
	Name   string      `json:"name"`
	Device paging.Line `json:"device"`
	Condition
}

// A Backlog is one carrier's pending pages.
type Backlog struct {
	Carrier paging.Carrier `json:"carrier"`
	Waiting int            `json:"waiting"`
	Held    int            `json:"held"`
	// Oldest is when the longest-waiting page became due.
	Oldest time.Time `json:"oldest,omitzero"`
}

// Total returns the backlog of all carriers together.
func (s Status) Total() (total Backlog) {
	for _, b := range s.Queue {
		total.Waiting += b.Waiting
		total.Held += b.Held
		if b.Oldest.IsZero() { // all its pages are held
			continue
		}
		if total.Oldest.IsZero() || b.Oldest.Before(total.Oldest) {
			total.Oldest = b.Oldest
		}
	}
	return total
}

// Routes returns every running gateway's routes to a carrier.
func (s Status) Routes(carrier paging.Carrier) (routes []Route) {
	for _, g := range s.Gateways {
		for _, r := range g.Routes {
			if r.Carrier == carrier && g.Gone.IsZero() {
				routes = append(routes, r)
			}
		}
	}
	return routes
}

// Diagnose fills in Problems: each carrier that has pages and no longer exists, each listed carrier whose routes are all
// down or that keeps dropping a page, and each carrier whose oldest page has waited longer than overdue.
// listed holds the carriers in the config, and not numbers that were only dialled.
func (s *Status) Diagnose(listed []paging.Carrier, overdue time.Duration) {
	s.Problems = append([]string{}, s.strandedPages()...)
	for _, carrier := range listed {
		routes := s.Routes(carrier)
		if slices.ContainsFunc(routes, func(r Route) bool { return r.State != Down }) {
			s.diagnoseDrops(carrier, routes)
			continue
		}
		var causes []string
		for _, r := range routes {
			causes = append(causes, r.LastError)
		}
		s.Problems = append(s.Problems, fmt.Sprintf("carrier %s has no working route: %s", carrier, strings.Join(slices.Compact(causes), "; ")))
	}
	for _, b := range s.Queue {
		age := time.Since(b.Oldest)
		if b.Waiting > 0 && age > overdue {
			s.Problems = append(s.Problems, fmt.Sprintf("the oldest page for %s is overdue: it has waited %s", b.Carrier, Span(age)))
		}
	}
}

// diagnoseDrops adds a problem if one of a carrier's routes keeps dropping a page.
func (s *Status) diagnoseDrops(carrier paging.Carrier, routes []Route) {
	i := slices.IndexFunc(routes, func(r Route) bool { return r.KeepsDropping != 0 })
	if i < 0 {
		return
	}
	s.Problems = append(s.Problems, fmt.Sprintf("carrier %s keeps dropping the call on page %d (%s); if its text is the cause, cancel it",
		carrier, routes[i].KeepsDropping, routes[i].LastError))
}

// An Hour counts the pages that ended in the hour from Start.
type Hour struct {
	Start        time.Time
	Sent, Unsent int
	// Took is the mean time from acceptance to the carrier's answer, for the pages that were sent.
	Took time.Duration
}
