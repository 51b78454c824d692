package queue

import (
	"slices"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

// This file tells operators when a carrier goes down, and probes its routes to learn when it is back.

// A Notifier returns the pages and follow-ups that announce a carrier's outage
// or recovery. why says what is wrong with its routes. The queue may call it
// when there is no news, and then discards what it returns.
type Notifier func(carrier paging.Carrier, down bool, why string) ([]paging.Page, []paging.FollowUp)

// noteMembership has every carrier looked at again when a gateway joins or
// leaves the queue. If the only gateway that could reach a carrier has gone, that carrier is down.
func (d *dispatcher) noteMembership(membership string) {
	if membership == d.membership {
		return
	}
	d.membership = membership
	for _, r := range d.routes {
		d.unannounced[r.carrier] = true
	}
}

// announceOutages records the carriers that have gone down or come back.
func (d *dispatcher) announceOutages() error {
	if !d.outagesLoaded {
		if err := d.loadOutages(); err != nil {
			return err
		}
	}
	for carrier := range d.unannounced {
		if err := d.announceCarrier(carrier); err != nil {
			return err
		}
		delete(d.unannounced, carrier)
	}
	return nil
}

// loadOutages marks as down the carriers that were down when the last run ended, so that their recovery is noticed.
func (d *dispatcher) loadOutages() error {
	const why = "it was down before this gateway started"
	carriers, err := d.store.Outages()
	if err != nil {
		return err
	}
	for _, carrier := range carriers {
		for _, r := range d.routesOf(carrier, time.Now()) {
			r.health.down, r.health.lastError, r.health.problem = true, why, r.Name+": "+why
			r.health.logged = r.health.problem
			d.board.updateRoute(r)
		}
	}
	d.outagesLoaded = true
	return nil
}

// announceCarrier tells the store that a carrier is down if all of its routes
// are, or that it is up if any works. The store knows whether that is news.
func (d *dispatcher) announceCarrier(carrier paging.Carrier) error {
	routes := d.routesOf(carrier, time.Now())
	anyWorks := slices.ContainsFunc(routes, func(r *route) bool { return r.health.knownToWork() })
	anyMayWork := slices.ContainsFunc(routes, func(r *route) bool { return !r.health.down })
	switch {
	case anyWorks:
		return d.announceRecovery(carrier)
	case len(routes) > 0 && !anyMayWork:
		return d.announceOutage(carrier)
	}
	return nil
}

func (d *dispatcher) announceOutage(carrier paging.Carrier) error {
	why := d.problemsOf(carrier)
	pages, followUps := d.notify(carrier, true, why)
	isNews, err := d.store.AnnounceOutage(carrier, pages, followUps)
	if err == nil && isNews {
		d.log.Error("carrier is down", "carrier", string(carrier), "reason", why)
	}
	return err
}

func (d *dispatcher) announceRecovery(carrier paging.Carrier) error {
	pages, followUps := d.notify(carrier, false, d.problemsOf(carrier))
	isNews, err := d.store.AnnounceRecovery(carrier, pages, followUps)
	if err == nil && isNews {
		d.log.Info("carrier is back", "carrier", string(carrier))
	}
	return err
}

// notifyNobody is the [Notifier] of a queue that was given none.
func notifyNobody(paging.Carrier, bool, string) ([]paging.Page, []paging.FollowUp) { return nil, nil }

// probeRoutes calls each failing route that no page is about to try. A probe is a call with no job: it logs on, and hangs up.
func (p *plan) probeRoutes(fronts []store.Front) {
	for _, r := range p.routes {
		if r.Probe == 0 || len(r.calls) > 0 || !r.health.needsProbe() {
			continue
		}
		pageWillTry := slices.ContainsFunc(fronts, func(f store.Front) bool { return f.Carrier == r.carrier })
		if pageWillTry || p.stillBefore(r.lastCallEnded.Add(probeInterval(r))) {
			continue
		}
		if p.routeNamed(r.carrier, r.Name, p.now) == nil {
			continue // a reload has removed it
		}
		if line, found := p.spareLine(r); found {
			c := p.dial(r, line, p.now)
			c.isProbe = r.Watch > 0
		}
	}
}

// probeInterval is short after a single failure, to settle soon whether the route is down.
func probeInterval(r *route) time.Duration {
	if !r.health.down && r.health.strikes < downAfter {
		return busyPause
	}
	return r.Probe
}
