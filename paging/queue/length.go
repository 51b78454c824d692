package queue

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// This file keeps what carriers have shown of their length limits. refit.go learns and applies them.

// refusalMemory is how long a limit that came from a refusal lasts. Learning it again costs only one more refusal.
// A limit that came from a cut does not run out, since learning it again would spoil another page.
const refusalMemory = 24 * time.Hour

// A lengthScope is what a limit applies to: all of a route's pages, or those of one pager, or one page.
type lengthScope struct {
	route   string
	pagerID string
	page    paging.PageID
}

// A learntLength is a limit that is lower than the route's own.
type learntLength struct {
	maxChars int
	// until is zero if the limit does not run out.
	until time.Time
	// carrier and configured are the route's, when the limit was learnt.
	carrier    paging.Carrier
	configured int
}

func (l learntLength) hasRunOut() bool { return !l.until.IsZero() && time.Now().After(l.until) }

// learntLengths holds this gateway's learnt limits, in memory. It is safe for concurrent use.
type learntLengths struct {
	// used spares most gateways the lock.
	used   atomic.Bool
	mu     sync.Mutex
	limits map[lengthScope]learntLength
}

// lowest returns the lowest limit of any of the scopes, or 0 if they have none.
func (l *learntLengths) lowest(scopes ...lengthScope) (limit int) {
	if !l.used.Load() {
		return 0
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, scope := range scopes {
		learnt := l.limits[scope]
		if !learnt.hasRunOut() {
			limit = lowerLimit(limit, learnt.maxChars)
		}
	}
	return limit
}

// lower sets a scope's limit, unless it has one as low already. It reports whether it did.
func (l *learntLengths) lower(scope lengthScope, learnt learntLength) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	maps.DeleteFunc(l.limits, func(_ lengthScope, old learntLength) bool { return old.hasRunOut() })
	old, known := l.limits[scope]
	if known && old.maxChars <= learnt.maxChars {
		return false
	}
	if l.limits == nil {
		l.limits = map[lengthScope]learntLength{}
	}
	l.limits[scope] = learnt
	l.used.Store(true)
	return true
}

func (l *learntLengths) forget(scope lengthScope) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.limits, scope)
}

// forgetChanged forgets the limits of routes that are gone, or whose own limit the operator has changed.
func (l *learntLengths) forgetChanged(router paging.Router) {
	l.mu.Lock()
	defer l.mu.Unlock()
	maps.DeleteFunc(l.limits, func(scope lengthScope, learnt learntLength) bool {
		isSame := func(r paging.Route) bool { return r.Name == scope.route && r.MaxChars == learnt.configured }
		return !slices.ContainsFunc(router(learnt.carrier), isSame)
	})
}

// fillIn adds the routes' learnt limits to a gateway's description.
func (l *learntLengths) fillIn(g *ledger.Gateway) {
	for i, r := range g.Routes {
		g.Routes[i].LearntMaxChars = l.lowest(lengthScope{route: r.Name})
	}
}

// LearntMaxChars returns the lowest limit that any route to a pager has shown, or 0. Text that is composed for it need not be cut later.
//
// Deprecated: LearntMaxChars is for pagergw's own use. The queue cuts a page that is too long, and marks the cut.
func (q *Queue) LearntMaxChars(pager paging.Pager) (limit int) {
	if !q.lengths.used.Load() {
		return 0
	}
	for _, r := range q.router(pager.Carrier) {
		limit = lowerLimit(limit, q.lengths.lowest(lengthScope{route: r.Name}, lengthScope{route: r.Name, pagerID: pager.ID}))
	}
	return limit
}

// lowerLimit returns the lower of two limits, where 0 is no limit.
func lowerLimit(a, b int) int {
	if a == 0 || b == 0 {
		return max(a, b)
	}
	return min(a, b)
}
