package queue

import (
	"slices"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

// A plan is one look at the queue and the lines, which decides what every line
// does next. It is thrown away afterwards, so no decision can go stale.
//
// Jobs are served in order of rank, and each kind gets what the last has left:
//
//  1. Pages choose their routes (routing.go), and compete for a line for each route (lines.go).
//  2. Pages go on their routes' calls, and a backlog gets further calls on spare lines (feed.go).
//  3. Polls and locates use idle calls and spare lines (query.go).
//  4. Probes call failing routes that nothing else is calling (outage.go), and then watched routes (watch.go).
type plan struct {
	*dispatcher
	now time.Time
	// again is how soon the next plan is needed, if nothing happens before then.
	again time.Duration
	// reserved holds the routes that other gateways are calling, each with that gateway's route bits.
	reserved map[string]store.Routes
	// bids holds each route's bids, the most urgent first.
	bids map[*route][]bid
	// skips holds the bids that were not placed, since the route may not carry the page.
	skips []bid
	// promised holds the lines that a page has, or is waiting for.
	promised map[paging.Line]bool
}

// plan starts, feeds and ends calls, and returns how soon to plan again.
func (d *dispatcher) plan() (time.Duration, error) {
	view, err := d.store.Survey(d.problemsOf, d.routesInCall())
	if err != nil {
		return 0, err
	}
	d.noteMembership(view.Membership)
	if err := d.announceOutages(); err != nil {
		return 0, err
	}
	p := &plan{
		dispatcher: d, now: time.Now(), again: view.Again, reserved: view.Reserved,
		bids: map[*route][]bid{}, promised: map[paging.Line]bool{},
	}
	if err := d.forgetEndedPoison(); err != nil {
		return 0, err
	}
	if err := p.routePages(view.Fronts); err != nil {
		return 0, err
	}
	if err := p.claimPolls(); err != nil {
		return 0, err
	}
	for _, r := range d.routes {
		p.dropStaleQueries(r)
	}
	leading := p.leadingBids()
	for _, b := range leading {
		p.findLine(b)
	}
	for _, b := range leading {
		if err := p.feedCalls(b.route); err != nil {
			return 0, err
		}
	}
	for _, r := range d.routes {
		p.serveQueries(r)
	}
	for _, c := range d.calls {
		p.interruptIfOverdue(c)
		p.hangUpIfUnneeded(c)
	}
	p.probeRoutes(view.Fronts)
	p.watchRoutes()
	if err := p.announceWatched(); err != nil {
		return 0, err
	}
	return p.again, nil
}

func (d *dispatcher) routesInCall() []string {
	var names []string
	for _, c := range d.calls {
		names = append(names, c.route.Name)
	}
	return names
}

// replanWithin makes sure that there is another plan after d at the latest.
func (p *plan) replanWithin(d time.Duration) { p.again = min(p.again, d) }

// stillBefore reports whether t is still to come. If it is, there will be
// another plan at t, since the decision that asked may then change.
func (p *plan) stillBefore(t time.Time) bool {
	if !p.now.Before(t) {
		return false
	}
	p.replanWithin(t.Sub(p.now))
	return true
}

// dropStaleQueries clears what has lapsed in a route's query queue since the last plan.
func (p *plan) dropStaleQueries(r *route) {
	r.queries.dropAbandonedLocates()
	p.dropStalePolls(r)
	_, pageWaits := p.bids[r]
	pageOnWire := r.callIn(sending) != nil
	if !pageWaits && !pageOnWire {
		r.queries.endPageDelay()
	}
}

// hangUpIfUnneeded ends a call that has no job.
func (p *plan) hangUpIfUnneeded(c *call) {
	r := c.route
	lingeredEnough := c.phase == idle && !p.stillBefore(c.lingerFrom.Add(r.Linger))
	hasWork := len(p.bids[r]) > 0 || !r.queries.empty()
	// A call to a failing route goes on opening, to learn whether the route is back.
	pointlessDial := c.phase == opening && !hasWork && r.health.problem == "" && !c.isProbe
	probeIsDone := c.isProbe && c.phase == idle && !hasWork
	if lingeredEnough || pointlessDial || probeIsDone || p.holdsUpOwnPage(c) {
		c.hangUp()
	}
}

// freeLine returns the route's free line that has failed least.
func (p *plan) freeLine(r *route) (line paging.Line, found bool) {
	return p.bestLine(r, func(l paging.Line) bool { return p.calls[l] != nil })
}

// spareLine is freeLine for what ranks below a route's first call for pages: it gives no line that a page is waiting for.
func (p *plan) spareLine(r *route) (line paging.Line, found bool) {
	return p.bestLine(r, func(l paging.Line) bool { return p.calls[l] != nil || p.promised[l] })
}

func (d *dispatcher) bestLine(r *route, taken func(paging.Line) bool) (line paging.Line, found bool) {
	free := slices.DeleteFunc(r.usableLines(), taken)
	if len(free) == 0 {
		return "", false
	}
	return slices.MinFunc(free, func(a, b paging.Line) int { return d.lineFaults[a] - d.lineFaults[b] }), true
}
