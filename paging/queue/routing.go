package queue

import (
	"cmp"
	"slices"
	"time"

	"github.com/pagergw/pagergw/paging/internal/store"
)

// This file is the step of a plan in which each page that is due chooses among its carrier's routes.

const (
	// headStart is how long a route that has been failing has to answer before the next route is tried too.
	headStart = time.Second
	// maxPagePause is the longest rest for a page that every route has deferred.
	maxPagePause = time.Minute
)

// A bid is a page's request for a call on a route.
type bid struct {
	store.Front
	route *route
	rank  rank
	// trial is set if the route is not trusted with the page, and so gets only a short time to answer it.
	trial bool
}

// A rank orders the bids that compete for a line. Lower wins.
type rank int

// yieldPenalty puts a bid behind every class of page. It is for a failing route, and for pages that keep ending calls.
const yieldPenalty rank = 100

// routePages places bids for the pages that are due. Those with no route left are handed back to the store.
func (p *plan) routePages(fronts []store.Front) error {
	for _, front := range fronts {
		if front.Wait > 0 {
			p.replanWithin(front.Wait)
			continue
		}
		hasRoute := p.routePage(front)
		if hasRoute {
			continue
		}
		if err := p.explainRests(front); err != nil {
			return err
		}
		if err := p.store.RoutesExhausted(front.Group, p.pauseFor(front)); err != nil {
			return err
		}
	}
	for _, bids := range p.bids {
		slices.SortFunc(bids, func(a, b bid) int { return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(a.Wait, b.Wait)) })
	}
	return p.recordSkips()
}

// pauseFor returns how long a page of a group rests before its next round, by its failures so far.
// One that has only skipped routes has none, and waits until a route that it has left may be dialled.
func (p *plan) pauseFor(front store.Front) func(failures int) time.Duration {
	var waits []time.Duration
	skipsAny := false
	for _, r := range p.routesOf(front.Carrier, p.now) {
		skipsAny = skipsAny || !reaches(r.Route, front.PagerID)
		if front.Tried&r.bit == 0 {
			waits = append(waits, r.health.retryAt.Sub(p.now))
		}
	}
	return func(failures int) time.Duration {
		if skipsAny && failures == 0 && len(waits) > 0 {
			return max(slices.Min(waits), firstBackoff)
		}
		return backoff(failures, maxPagePause)
	}
}

// routePage bids for a page's routes. It returns false if the page has no route left in this round.
func (p *plan) routePage(front store.Front) bool {
	untried := slices.DeleteFunc(p.routesOf(front.Carrier, p.now), func(r *route) bool { return front.Tried&r.bit != 0 })
	awake := untried
	if slices.ContainsFunc(untried, p.isResting) {
		awake = slices.DeleteFunc(slices.Clone(untried), p.isResting)
	}
	if len(awake) == 0 && len(untried) > 0 {
		return p.waitsForRest(front, untried)
	}
	trusted := p.mostTrusted(awake)
	if len(trusted) > 0 && p.bidForTrial(front, awake, trusted[0]) {
		return true
	}
	placed := p.bidInOrder(front, trusted)
	if placed {
		return true
	}
	// Every route that it could use is backing off. A queued page waits for them, unless
	// that would be long, and a new round would free a route that it has tried.
	if !front.Class.RealTime() {
		backSoon := func(r *route) bool { return r.health.retryAt.Sub(p.now) <= firstBackoff }
		return front.Tried == 0 || slices.ContainsFunc(trusted, backSoon)
	}
	// The sender is waiting, so a route gets its try even while it is backing off.
	for _, r := range trusted {
		if !p.stillBefore(r.health.busyUntil) {
			p.addBid(bid{Front: front, route: r})
			break
		}
	}
	return len(untried) > 0
}

// bidInOrder bids for the first route that is not backing off. If that route
// has been failing it bids for the next too, so that the page does not wait on a
// route which may never answer. It reports whether it placed any bid.
func (p *plan) bidInOrder(front store.Front, routes []*route) (placed bool) {
	earlierHasHeadStart := false
	for _, r := range routes {
		tooSoonToDial := earlierHasHeadStart && len(r.calls) == 0
		if p.backingOff(r) || tooSoonToDial {
			continue
		}
		b := bid{Front: front, route: r}
		b.trial = p.isTrial(b)
		p.addBid(b)
		placed = true
		if r.health.failures == 0 {
			break
		}
		earlierHasHeadStart = earlierHasHeadStart || p.inHeadStart(r, headStart)
	}
	return placed
}

// backingOff reports whether a route may not be dialled yet, and has no call that a page could use.
func (p *plan) backingOff(r *route) bool {
	return p.stillBefore(r.health.retryAt) && r.liveCalls() == 0
}

// inHeadStart reports whether a route that has been failing should be given
// a moment more before the next is dialled. dialling is how long it gets to open a call.
func (p *plan) inHeadStart(r *route, dialling time.Duration) bool {
	if len(r.calls) == 0 {
		_, aboutToDial := p.freeLine(r)
		if aboutToDial {
			p.replanWithin(headStart)
		}
		return aboutToDial
	}
	return slices.ContainsFunc(r.calls, func(c *call) bool {
		switch c.phase {
		case opening:
			return p.stillBefore(c.phaseSince.Add(dialling))
		case sending, querying:
			return p.stillBefore(c.phaseSince.Add(headStart))
		default:
			return c.phase == idle
		}
	})
}

// addBid ranks a bid, and adds it to its route's.
func (p *plan) addBid(b bid) {
	r := b.route
	if p.mustSkip(b) {
		p.skips = append(p.skips, b)
		return
	}
	b.rank = rank(b.Class)
	if p.yields(b) {
		b.rank = yieldPenalty // whatever its class, or urgent poison would starve a page that is wrongly suspected
	}
	if !b.Class.RealTime() && r.health.wastesLine(p.now) {
		b.rank += yieldPenalty
		p.replanWithin(r.health.failedAt.Add(yieldFor).Sub(p.now))
	}
	p.bids[r] = append(p.bids[r], b)
}
