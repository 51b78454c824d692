package queue

import (
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// This file tells operators when a watched route, or one of its modems, is down while pages still have another way.
// The store remembers what they were told, as it does for an input. Each gateway tells of its own routes.

// A change is news once it has lasted for settleProbes probe intervals, or for longestSettle if that is sooner.
// A route that comes and goes is so told of once, and a whole carrier that is failing is found to be down first.
const settleProbes, longestSettle = 3, 15 * time.Minute

// A newsKey names a route or a modem in the store.
type newsKey string

// A newsState is what operators know of a watched route or modem.
type newsState struct {
	toldDown bool
	// untrueSince is when that stopped being true, or zero while it is true.
	untrueSince time.Time
}

// announceWatched gives whatever news there is of the watched routes and their modems.
func (p *plan) announceWatched() error {
	if p.notifyOfProbe == nil {
		return nil
	}
	for _, r := range p.routes {
		if r.Watch == 0 {
			continue
		}
		if err := p.announceRoute(r); err != nil {
			return err
		}
		if !r.WatchEachLine || len(r.Lines) == 1 {
			continue
		}
		for _, modem := range r.Lines {
			if err := p.announceModem(r, modem); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *plan) announceRoute(r *route) error {
	h, key := &r.health, newsKey("route "+r.Name)
	failedAt := h.failedAt
	if h.dropsPages {
		failedAt = p.now // no probe will try it again
	}
	state, err := p.newsStateOf(key)
	if err != nil || !p.hasSettled(state, r, h.down, h.knownToWork(), failedAt) {
		return err
	}
	outages, err := p.store.Outages()
	if err != nil {
		return err
	}
	if h.down && slices.Contains(outages, r.carrier) {
		return nil // the carrier's own news has said it
	}
	return p.announce(key, state, ledger.ProbeNews{Carrier: r.carrier, Route: r.Name, IsDown: h.down, Why: h.lastError})
}

func (p *plan) announceModem(r *route, modem paging.Line) error {
	condition, key := p.board.lineCondition(modem), newsKey("modem "+modem)
	isDown := condition.State == ledger.Down
	state, err := p.newsStateOf(key)
	if err != nil || !p.hasSettled(state, r, isDown, condition.State == ledger.Up, condition.LastErrorAt) {
		return err
	}
	if isDown && p.routesAreDownFor(modem) {
		return nil // their news says it
	}
	return p.announce(key, state, ledger.ProbeNews{Carrier: r.carrier, Route: r.Name, Modem: modem, IsDown: isDown, Why: condition.LastError})
}

// routesAreDownFor reports whether every watched route that uses a modem is down.
func (p *plan) routesAreDownFor(modem paging.Line) bool {
	for _, r := range p.routes {
		if r.Watch > 0 && !r.health.down && slices.Contains(r.Lines, modem) {
			return false
		}
	}
	return true
}

// newsStateOf asks the store only the first time.
func (p *plan) newsStateOf(key newsKey) (*newsState, error) {
	if p.news[key] == nil {
		trouble, err := p.store.AnnouncedInputTrouble(string(key))
		if err != nil {
			return nil, err
		}
		p.news[key] = &newsState{toldDown: trouble != ledger.InputWorks}
	}
	return p.news[key], nil
}

// hasSettled reports whether what operators know has been untrue for long enough, and if so starts the wait again.
// Bad news also needs a failure after that wait, so that it is never stale. What is untried is neither down nor working.
func (p *plan) hasSettled(state *newsState, r *route, isDown, works bool, failedAt time.Time) bool {
	isUntrue := isDown
	if state.toldDown {
		isUntrue = works
	}
	if !isUntrue {
		state.untrueSince = time.Time{}
		return false
	}
	if state.untrueSince.IsZero() {
		state.untrueSince = p.now
	}
	settledAt := state.untrueSince.Add(min(settleProbes*r.Watch, longestSettle))
	if p.stillBefore(settledAt) || isDown && failedAt.Before(settledAt) {
		return false
	}
	state.untrueSince = p.now
	return true
}

func (p *plan) announce(key newsKey, state *newsState, news ledger.ProbeNews) error {
	pages, followUps := p.notifyOfProbe(news)
	if len(pages)+len(followUps) == 0 {
		p.replanWithin(longestSettle) // somebody may be on duty by then
		return nil
	}
	trouble := ledger.InputWorks
	if news.IsDown {
		trouble = ledger.InputIsDown
	}
	if err := p.store.AnnounceInput(string(key), trouble, pages, followUps); err != nil {
		return err
	}
	*state = newsState{toldDown: news.IsDown}
	return nil
}
