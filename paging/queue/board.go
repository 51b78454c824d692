package queue

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A statusBoard is a copy of what the dispatcher knows of routes and lines.
// The console and the commands read it, and so never wait for the dispatcher.
type statusBoard struct {
	mu     sync.Mutex
	routes map[string]ledger.Route
	lines  map[paging.Line]ledger.Condition
}

func newStatusBoard() *statusBoard {
	return &statusBoard{routes: map[string]ledger.Route{}, lines: map[paging.Line]ledger.Condition{}}
}

func (b *statusBoard) updateRoute(r *route) {
	h := &r.health
	condition := ledger.Condition{State: h.state(), InCall: len(r.calls) > 0, LastError: h.lastError, LastErrorAt: h.failedAt}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.routes[r.Name] = ledger.Route{Name: r.Name, Carrier: r.carrier, Trace: h.lastTrace, Condition: condition, KeepsDropping: r.poison.culprit()}
}

func (b *statusBoard) removeRoute(name string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.routes, name)
}

func (b *statusBoard) updateLine(c *call) {
	b.mu.Lock()
	defer b.mu.Unlock()
	line := b.lines[c.line]
	line.InCall = c.phase != closed
	if c.lineWorked {
		line.State = ledger.Up
	}
	b.lines[c.line] = line
}

// lineFailed shows a line as down, until a call works on it.
func (b *statusBoard) lineFailed(name paging.Line, err error, now time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	line := b.lines[name]
	line.State, line.LastError, line.LastErrorAt = ledger.Down, err.Error(), now
	b.lines[name] = line
}

func (b *statusBoard) lineCondition(name paging.Line) ledger.Condition {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.lines[name]
}

// fillIn adds what is known of a gateway's routes and modems to its
// description. One that the description does not give as Untried is left as it is.
func (b *statusBoard) fillIn(g *ledger.Gateway) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.fillInRoutes(g)
	b.fillInModems(g)
}

func (b *statusBoard) fillInRoutes(g *ledger.Gateway) {
	listedCarriers, listedRoutes := map[paging.Carrier]bool{}, map[string]bool{}
	for i, r := range g.Routes {
		listedCarriers[r.Carrier], listedRoutes[r.Name] = true, true
		known, called := b.routes[r.Name]
		if called && r.State == ledger.Untried {
			g.Routes[i] = known
		}
	}
	// Add the numbers that were only dialled. An unlisted route of a listed carrier has been taken out of the config.
	for _, name := range slices.Sorted(maps.Keys(b.routes)) {
		r := b.routes[name]
		if !listedRoutes[name] && !listedCarriers[r.Carrier] {
			g.Routes = append(g.Routes, r)
		}
	}
}

func (b *statusBoard) fillInModems(g *ledger.Gateway) {
	for i := range g.Modems {
		modem := &g.Modems[i]
		if modem.State != ledger.Untried {
			continue
		}
		known := b.lines[modem.Device]
		modem.InCall = known.InCall
		if known.State != "" {
			modem.Condition = known
		}
	}
}
