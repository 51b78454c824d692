package queue

import (
	"slices"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// This file probes routes that seem to work, so that a dead one is found before a page needs it.
// Any call that logs on counts as a probe. What a probe finds goes into the route's health, as any call's result does.

const (
	// firstProbeDelay follows a start or a reload that adds the probe. A gateway that keeps restarting so places no calls.
	firstProbeDelay = 30 * time.Second
	// probeGap is the least time between the starts of a route's probes, unless it is probed more often than that.
	// It is the wait of a probe that has given way to a page.
	probeGap = time.Minute
)

// A routeWatch holds the times that decide when a route is next probed.
type routeWatch struct {
	// notBefore is the soonest that a probe may start. It is zero until the route is watched.
	notBefore time.Time
	// loggedOffAt is when a call that had logged on last ended.
	loggedOffAt time.Time
}

// findWatchedRoutes looks up every listed route, since the dispatcher otherwise meets a route only when a page needs it.
func (p *plan) findWatchedRoutes() {
	if p.watchIsCurrent || p.carriers == nil {
		return
	}
	p.watchIsCurrent = true
	for _, r := range p.routes {
		r.Watch = 0 // a reload may have removed the route
	}
	for _, carrier := range p.carriers() {
		isWatched := slices.ContainsFunc(p.router(carrier), func(r paging.Route) bool { return r.Watch > 0 })
		if isWatched {
			p.routesOf(carrier, p.now)
		}
	}
}

// watchRoutes probes each watched route that is due, with a line that nothing else wants.
func (p *plan) watchRoutes() {
	p.findWatchedRoutes()
	for _, r := range p.routes {
		if r.Watch == 0 {
			r.watch.notBefore = time.Time{}
			continue
		}
		if r.watch.notBefore.IsZero() {
			r.watch.notBefore = p.now.Add(min(r.Watch, firstProbeDelay))
		}
		if !p.mayProbe(r) {
			continue
		}
		line, isDue := p.lineToProbe(r)
		if isDue {
			p.probe(r, line)
			r.watch.notBefore = p.now.Add(min(r.Watch, probeGap))
		}
	}
}

// mayProbe reports whether nothing stands in the way of a probe of a watched route.
func (p *plan) mayProbe(r *route) bool {
	_, peerIsCalling := p.reserved[r.Name]
	isWanted := len(r.calls) > 0 || len(p.bids[r]) > 0 || peerIsCalling
	// Probes take one of several shared modems at most, so that they leave the others free.
	anotherIsProbing := slices.ContainsFunc(r.Lines, func(l paging.Line) bool { return p.calls[l] != nil && p.calls[l].isProbe })
	onlyAPageCanTell := r.health.down && r.health.dropsPages
	if isWanted || anotherIsProbing || onlyAPageCanTell {
		return false
	}
	return !p.stillBefore(r.watch.notBefore) && !p.stillBefore(r.health.busyUntil) && !p.isResting(r)
}

// lineToProbe returns the spare line that is due first, and whether the route or that line is due now.
func (p *plan) lineToProbe(r *route) (line paging.Line, isDue bool) {
	spare := slices.DeleteFunc(slices.Clone(r.Lines), func(l paging.Line) bool { return p.calls[l] != nil || p.promised[l] })
	if len(spare) == 0 {
		return "", false
	}
	routeIsDue := !p.stillBefore(r.watch.loggedOffAt.Add(r.Watch)) && !p.stillBefore(r.health.failedAt.Add(r.Watch))
	if !r.WatchEachLine || r.health.strikes > 0 {
		return slices.MinFunc(spare, func(a, b paging.Line) int { return p.lineFaults[a] - p.lineFaults[b] }), routeIsDue
	}
	line = slices.MinFunc(spare, func(a, b paging.Line) int { return p.lineDueAt(r, a).Compare(p.lineDueAt(r, b)) })
	return line, routeIsDue || !p.stillBefore(p.lineDueAt(r, line))
}

// lineDueAt is when a route should next probe a line. A line that has failed is tried as often as a route that is down.
func (p *plan) lineDueAt(r *route, line paging.Line) time.Time {
	if p.lineFaults[line] > 0 {
		return p.lineTriedAt[line].Add(min(r.Watch, r.Probe))
	}
	return p.lineTriedAt[line].Add(r.Watch)
}

// probe starts a call with no job. It does not reserve the route, since another gateway's pages would then wait for it.
func (p *plan) probe(r *route, line paging.Line) {
	c := p.dial(r, line, p.now)
	c.isProbe = true
	c.forQueries = true // for the pause after its hang-up
}

// holdsUpOwnPage reports whether a probe is trying a line that has been failing, while a page for its route could use a better one.
func (p *plan) holdsUpOwnPage(c *call) bool {
	if !c.isProbe || c.phase != opening || len(p.bids[c.route]) == 0 {
		return false
	}
	better, found := p.freeLine(c.route)
	return found && p.lineFaults[better] < p.lineFaults[c.line]
}

// noteCallForWatch counts a call that has ended as a probe of whatever it tried.
func (d *dispatcher) noteCallForWatch(c *call, now time.Time) {
	r := c.route
	if c.lineWorked || c.lineFailed {
		d.lineTriedAt[c.line] = now
	}
	if c.openedAt.IsZero() {
		return
	}
	r.watch.loggedOffAt = now
	if c.isProbe {
		r.failedLines = nil
		d.lineFaults[c.line] = 0
	}
}
