package queue

import (
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

// forgetRouteAfter is how long an unused route is remembered, so that numbers which were dialled once do not pile up.
const forgetRouteAfter = time.Hour

// A route is a [paging.Route] with the dispatcher's state for it.
type route struct {
	paging.Route
	carrier paging.Carrier
	// bit stands for this route in the set of routes that a page has tried.
	bit store.Routes
	// calls holds the route's calls, oldest first.
	calls   []*call
	health  health
	queries queryQueue
	poison  poison
	watch   routeWatch
	// dialTime is how long the last call took to open, and pageTime how long the last answer to a page took.
	dialTime, pageTime time.Duration
	// refusedAt is when the carrier last turned a further call away, and callsTaken how many it had from us then.
	refusedAt  time.Time
	callsTaken int
	// failedLines have failed since the route last did. The route itself fails when all of its lines have.
	failedLines []paging.Line
	// lastCallEnded is when the route last hung up, and redialAt the soonest that it may call again.
	lastCallEnded, redialAt time.Time
	// restsUntil is when the carrier will take pages again, if it has asked us to wait.
	restsUntil time.Time
	// lastNeeded is when the route was last looked up.
	lastNeeded time.Time
}

// usableLines returns the route's lines, less those that have just failed.
func (r *route) usableLines() []paging.Line {
	return slices.DeleteFunc(slices.Clone(r.Lines), func(l paging.Line) bool { return slices.Contains(r.failedLines, l) })
}

// callIn returns the route's oldest call that is in a phase, or nil.
func (r *route) callIn(p phase) *call {
	for _, c := range r.calls {
		if c.phase == p {
			return c
		}
	}
	return nil
}

// countCalls returns how many of the route's calls are in a phase.
func (r *route) countCalls(p phase) (n int) {
	for _, c := range r.calls {
		if c.phase == p {
			n++
		}
	}
	return n
}

// liveCalls returns how many of the route's calls may yet take a job.
func (r *route) liveCalls() int { return len(r.calls) - r.countCalls(closing) }

// routesOf returns a carrier's routes, in the order to try them. It asks the
// router every time, so that a reload takes effect at once.
func (d *dispatcher) routesOf(carrier paging.Carrier, now time.Time) []*route {
	configured := d.router(carrier)
	routes := make([]*route, min(len(configured), paging.MaxRoutes))
	for i := range routes {
		r := d.routes[configured[i].Name]
		if r == nil {
			d.forgetUnusedRoutes(now)
			r = &route{}
			d.routes[configured[i].Name] = r
		}
		r.Route, r.carrier, r.bit, r.lastNeeded = configured[i], carrier, d.store.RouteBit(i), now
		routes[i] = r
	}
	return routes
}

// routeNamed returns one of a carrier's routes, or nil if the router no longer gives it.
func (d *dispatcher) routeNamed(carrier paging.Carrier, name string, now time.Time) *route {
	for _, r := range d.routesOf(carrier, now) {
		if r.Name == name {
			return r
		}
	}
	return nil
}

// forgetUnusedRoutes keeps every route that can be probed, since an operator is watching its health.
func (d *dispatcher) forgetUnusedRoutes(now time.Time) {
	for name, r := range d.routes {
		inUse := len(r.calls) > 0 || now.Sub(r.lastNeeded) <= forgetRouteAfter
		if !inUse && r.Probe == 0 && r.Watch == 0 {
			d.board.removeRoute(name)
			delete(d.routes, name)
		}
	}
}

// problemsOf says what is wrong with a carrier's routes, or returns "".
func (d *dispatcher) problemsOf(carrier paging.Carrier) string {
	var problems []string
	for _, configured := range d.router(carrier) {
		r := d.routes[configured.Name]
		if r != nil && r.health.problem != "" {
			problems = append(problems, r.health.problem)
		}
	}
	return strings.Join(problems, "; ")
}
