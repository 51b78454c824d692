package queue

import (
	"slices"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

func reaches(r paging.Route, pagerID string) bool { return r.Reaches == nil || r.Reaches(pagerID) }

// skip settles a page that this route may not carry, and sends nothing. The page goes on to the
// carrier's next route. It fails if there is none for it, as after a reload that took its pager off the list.
func (j pageJob) skip(c *caller, claim *store.Claim) {
	result := paging.Result{Outcome: paging.Refused, Detail: c.route.Name + ": not tried, since this route is only for listed pagers"}
	if slices.ContainsFunc(c.router(c.carrier), func(r paging.Route) bool { return reaches(r, claim.PagerID) }) {
		result.Outcome = paging.Deferred
	}
	c.handle.recording.Store(true)
	c.persist(func() error { return c.store.Settle(claim, result, j.routeBit) })
}
