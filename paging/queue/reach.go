package queue

import (
	"slices"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

func reaches(r paging.Route, pagerID string) bool { return r.Reaches == nil || r.Reaches(pagerID) }

func anyReaches(routes []paging.Route, pagerID string) bool {
	return slices.ContainsFunc(routes, func(r paging.Route) bool { return reaches(r, pagerID) })
}

// mustSkip reports whether a bid's page is for another of its carrier's routes, and so must not wait for a call on this one.
func (p *plan) mustSkip(b bid) bool {
	return !reaches(b.route.Route, b.PagerID) && anyReaches(p.router(b.Carrier), b.PagerID)
}

// recordSkips counts each skipped route as tried. The next plan offers the page to another.
func (p *plan) recordSkips() error {
	for _, b := range p.skips {
		if err := p.store.SkipRoute(b.Front, b.route.bit); err != nil {
			return err
		}
	}
	return nil
}

// skip settles a page that a call has claimed and may not carry, and sends nothing. The page goes on to the
// carrier's next route. It fails if there is none for it, as after a reload that took its pager off the list.
func (j pageJob) skip(c *caller, claim *store.Claim) {
	result := paging.Result{Outcome: paging.Refused, Detail: c.route.Name + ": not tried, since this route is only for listed pagers"}
	if anyReaches(c.router(c.carrier), claim.PagerID) {
		result.Outcome = paging.Deferred
	}
	c.handle.recording.Store(true)
	c.persist(func() error { return c.store.Settle(claim, result, j.routeBit) })
}
