package driver

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
)

// A Route is an endpoint, with the settings that work alike for every kind.
type Route struct {
	Endpoint
	// MaxChars is the longest text. MaxPerCall is the most transmissions in a call, or 0 for no limit.
	MaxChars, MaxPerCall int
	// MaxCalls is the most calls at once. 0 means 1.
	MaxCalls int
	// Avoid holds the characters that are replaced before a page is sent.
	Avoid string
	// Watch is the probe column: how often to log on while the route seems to work, or 0 for never.
	Watch time.Duration

	idPrefix, login string
}

// Destination is the same for routes on which a pager's ID reaches the same pager. Two accounts at one
// server may number their pagers differently, so it has the login. It is stored, so it never has the password.
// It is "" for a route by modem, which leads wherever its carrier's access number does.
func (r Route) Destination() string {
	if r.Via == "" || strings.HasPrefix(r.Via, "modem") {
		return ""
	}
	return r.Via + " " + r.idPrefix + " " + r.login
}

// ForQueue returns the route as the queue takes it, under a name that no other route has.
func (r Route) ForQueue(name string) paging.Route {
	if r.Unavailable != nil {
		return paging.Route{Name: name, Transport: transport{r}, Lines: connections(name, 1), Probe: r.Probe, Watch: r.Watch}
	}
	lines := r.Lines
	if len(lines) == 0 {
		lines = connections(name, r.MaxCalls)
	}
	return paging.Route{
		Name: name, Transport: transport{r}, Lines: lines, MaxCalls: r.MaxCalls,
		MaxChars: r.MaxChars, MaxPerCall: r.MaxPerCall, Linger: r.Linger, Probe: r.Probe, TwoWay: r.TwoWay,
		MaxWithID: r.MaxWithID, Avoid: r.Avoid, NeedsText: r.NeedsText, ToMailboxes: r.ToMailboxes,
		Watch: r.Watch, WatchEachLine: r.ByModem,
	}
}

// connections returns a line for each of n connections to one place, and at least one.
func connections(place string, n int) []paging.Line {
	lines := []paging.Line{paging.Line(place)}
	for i := 2; i <= n; i++ {
		lines = append(lines, paging.Line(fmt.Sprintf("%s (call %d)", place, i)))
	}
	return lines
}

// A transport opens a route's calls, with its secrets masked and its ID prefix applied.
type transport struct{ route Route }

func (t transport) Open(ctx context.Context, line paging.Line) (paging.Call, error) {
	if t.route.Unavailable != nil {
		return nil, t.route.Unavailable
	}
	for _, secret := range t.route.Secrets {
		wire.From(ctx).Hide(secret)
	}
	call, err := t.route.Open(ctx, line)
	if err != nil {
		return nil, explainFailedCall(err)
	}
	return withIDPrefix(call, t.route.idPrefix), nil
}
