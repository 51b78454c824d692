package queue

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// watch has a carrier's last route probed. Lines that the test has named count as modems.
func (w *world) watch(carrier paging.Carrier, interval time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	routes := slices.Clone(w.routes[carrier])
	r := &routes[len(routes)-1]
	r.Watch, r.Probe, r.WatchEachLine = interval, 15*time.Minute, string(r.Lines[0]) != r.Name
	w.routes[carrier] = routes
	w.config.Carriers = func() []paging.Carrier {
		w.mu.Lock()
		defer w.mu.Unlock()
		return slices.Sorted(maps.Keys(w.routes))
	}
}

func (w *world) callsTo(route string) int { return strings.Count(w.dialled(), route) }

func TestAWatchedRouteIsProbedUnlessPagesShowThatItWorks(t *testing.T) {
	inWorld(t, func(w *world) {
		w.add("a", &terminal{maxCalls: 4})
		w.watch("a", 5*time.Minute)
		w.add("b", &terminal{})
		w.start()
		w.wait(firstProbeDelay - time.Second)
		expect(w, "calls just after the start", w.dialled(), "")
		w.wait(time.Hour)
		expect(w, "probes in an hour", w.callsTo("a1"), 12)
		expect(w, "calls to a route that is not watched", w.callsTo("b1"), 0)
		expect(w, "what probes sent", len(w.transmissions()), 0)
		expect(w, "the route", w.routeState(), ledger.Up)

		for i := range 15 {
			w.mail("a-1", fmt.Sprint(i))
			w.wait(4 * time.Minute)
		}
		expect(w, "calls after an hour of pages", w.callsTo("a1"), 12+15)
	})
}

func TestAProbeFindsAnOutageAndItsEnd(t *testing.T) {
	inWorld(t, func(w *world) {
		w.add("a", &terminal{onOpen: func(paging.Line) error {
			if w.now() > time.Hour && w.now() < 2*time.Hour {
				return errDown
			}
			return nil
		}})
		w.watch("a", 5*time.Minute)
		relay := w.mailOutages()
		w.start()
		w.wait(time.Hour)
		expect(w, "news", relay.recipients(), "")
		w.wait(5*time.Minute + busyPause)
		expect(w, "news", relay.recipients(), "a down")
		w.wait(time.Hour)
		expect(w, "news", relay.recipients(), "a down, a back")
		expect(w, "calls", w.callsTo("a1"), 25+1)
	})
}

func TestChanceFailuresOfProbesHoldUpNoPage(t *testing.T) {
	inWorld(t, func(w *world) {
		calls := 0
		w.add("a", &terminal{onOpen: func(paging.Line) error {
			calls++
			if calls%2 == 1 && calls < 20 {
				return errDown
			}
			return nil
		}})
		w.watch("a", 5*time.Minute)
		relay := w.mailOutages()
		w.start()
		for w.callsTo("a1") < 20 {
			w.wait(time.Second)
		}
		w.mail("a-1", "x")
		w.wait(time.Second)
		expect(w, "pages", w.taken(), "x")
		expect(w, "news", relay.recipients(), "")
	})
}

func TestAProbeGivesWayToPages(t *testing.T) {
	const dialTime = 20 * time.Second
	for to, want := range map[string]time.Duration{"a-1": dialTime / 2, "b-1": dialTime} {
		inWorld(t, func(w *world) {
			w.add("a", &terminal{dialTime: dialTime}, "modem")
			w.watch("a", time.Hour)
			w.add("b", &terminal{dialTime: dialTime}, "modem")
			w.start()
			w.wait(firstProbeDelay + dialTime/2)
			began := w.now()
			expect(w, "the page", w.send(paging.RealTime, to, "x").Outcome, paging.Sent)
			expect(w, "its time to "+to, w.now()-began, want)
			w.wait(10 * time.Minute)
			expect(w, "calls", w.dialled(), map[string]string{"a-1": "a1", "b-1": "a1 b1 a1"}[to])
		})
	}
}

func TestProbesTryEachModemAndTakeOneAtATime(t *testing.T) {
	inWorld(t, func(w *world) {
		// The spare modem is dead for two hours, whichever carrier it calls.
		openModem := func(line paging.Line) error {
			if line == "spare" && w.now() < 2*time.Hour {
				return paging.ErrLine
			}
			return nil
		}
		w.add("a", &terminal{dialTime: 20 * time.Second, onOpen: openModem}, "main", "spare")
		w.watch("a", time.Hour)
		w.add("b", &terminal{dialTime: 20 * time.Second, onOpen: openModem}, "main", "spare")
		w.watch("b", 24*time.Hour)
		relay := w.mailOutages()
		w.start()
		w.wait(firstProbeDelay + time.Second)
		expect(w, "probes at once", len(strings.Fields(w.dialled())), 1)

		spare := func() ledger.Health {
			g := ledger.Gateway{Modems: []ledger.Modem{{Device: "spare", Condition: ledger.Condition{State: ledger.Untried}}}}
			w.q.board.fillIn(&g)
			return g.Modems[0].State
		}
		for range 3 {
			w.wait(30 * time.Minute)
			w.mail("a-1", fmt.Sprint(w.now()))
		}
		expect(w, "a modem that no page needs", spare(), ledger.Down)
		w.wait(2 * time.Hour)
		expect(w, "that modem once it is mended", spare(), ledger.Up)
		expect(w, "news", relay.recipients(), "")

		before := w.callsTo("a1")
		w.wait(10 * time.Hour)
		if calls := w.callsTo("a1") - before; calls < 18 || calls > 20 {
			t.Errorf("%d calls in ten hours, want one an hour by each modem", calls)
		}
	})
}

func TestAPageDoesNotWaitForTheProbeOfADeadModem(t *testing.T) {
	inWorld(t, func(w *world) {
		w.add("a", &terminal{dialTime: 20 * time.Second, onOpen: func(line paging.Line) error {
			if line == "dead" {
				return paging.ErrLine
			}
			return nil
		}}, "dead", "good")
		w.watch("a", time.Hour)
		w.start()
		for w.callsTo("a1") < 3 {
			w.wait(time.Second)
		}
		began := w.now()
		w.send(paging.RealTime, "a-1", "x")
		expect(w, "the page's time", w.now()-began, 20*time.Second+hangUpPause)
	})
}

func TestASpareRouteIsProbedWhileTheFirstIsBusy(t *testing.T) {
	inWorld(t, func(w *world) {
		w.add("a", &terminal{pageTime: stuckAfter - time.Second}) // any slower, and pages would try the spare too
		w.add("a", &terminal{})
		w.watch("a", 5*time.Minute)
		for i := range 100 {
			w.mail("a-1", fmt.Sprint(i))
		}
		w.wait(20 * time.Minute)
		expect(w, "probes of the spare route", w.callsTo("a2"), 4)
	})
}

func TestAReloadStartsAndEndsProbes(t *testing.T) {
	inWorld(t, func(w *world) {
		w.add("a", &terminal{})
		w.watch("a", 0)
		w.start()
		for _, interval := range []time.Duration{10 * time.Minute, 0} {
			w.wait(time.Minute)
			w.watch("a", interval)
			w.q.Reload(w.config.Limits)
			w.wait(58 * time.Minute)
			expect(w, "probes", w.callsTo("a1"), 6)
		}
	})
}

func TestAQueueWhosePlannerIsStuckIsNotAlive(t *testing.T) {
	inWorld(t, func(w *world) {
		w.add("a", &terminal{pageTime: time.Hour})
		isAlive := func() bool {
			ctx, cancel := context.WithTimeout(w.t.Context(), 30*time.Second)
			defer cancel()
			return w.q.IsAlive(ctx)
		}
		unstick := make(chan struct{})
		w.config.Carriers = func() []paging.Carrier {
			<-unstick
			return nil
		}
		w.start()
		expect(w, "alive while stuck", isAlive(), false)
		close(unstick)
		w.mail("a-1", "x")
		w.wait(time.Second)
		expect(w, "alive while a carrier is slow", isAlive(), true)
	})
}
