package queue

import (
	"slices"
	"time"

	"github.com/pagergw/pagergw/paging/internal/store"
)

// A carrier may ask us to send nothing for a while. Its route then rests: no page of any class is offered to it.

// shortRest is the longest rest that a waiting sender sits out, rather than be told at once that the page cannot go.
const shortRest = 10 * time.Second

func (r *route) rest(wait time.Duration, now time.Time) {
	if now.Add(wait).After(r.restsUntil) {
		r.restsUntil = now.Add(wait)
	}
}

func (p *plan) isResting(r *route) bool { return p.stillBefore(r.restsUntil) }

// waitsForRest reports whether a page should wait for the routes that it has left, all of which rest.
// A queued page that has tried others starts a new round instead, in which they may work.
func (p *plan) waitsForRest(front store.Front, resting []*route) bool {
	if !front.Class.RealTime() {
		return front.Tried == 0
	}
	return slices.ContainsFunc(resting, func(r *route) bool { return r.restsUntil.Sub(p.now) <= shortRest })
}

// explainRests records on real-time pages, which are about to fail, why they did not try a route.
func (p *plan) explainRests(front store.Front) error {
	if !front.Class.RealTime() {
		return nil
	}
	for _, r := range p.routesOf(front.Carrier, p.now) {
		if front.Tried&r.bit != 0 || !p.isResting(r) {
			continue
		}
		if err := p.store.RouteFailed(front.Carrier, 0, r.Name+": the carrier has asked us to wait"); err != nil {
			return err
		}
	}
	return nil
}
