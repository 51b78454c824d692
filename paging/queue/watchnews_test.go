package queue

import (
	"cmp"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// mailProbeNews is mailOutages, with news of routes and modems too, like "a2 down".
func (w *world) mailProbeNews() *mailRelay {
	w.config.NotifyOfProbe = func(n ledger.ProbeNews) ([]paging.Page, []paging.FollowUp) {
		return w.config.Notify(paging.Carrier(cmp.Or(string(n.Modem), n.Route)), n.IsDown, n.Why)
	}
	return w.mailOutages()
}

// downBetween makes a terminal that cannot be reached for a while.
func (w *world) downBetween(from, until time.Duration) *terminal {
	return &terminal{dialTime: 20 * time.Second, onOpen: func(paging.Line) error {
		if w.now() >= from && w.now() < until {
			return errDown
		}
		return nil
	}}
}

func TestADeadSpareIsToldOfOnceAcrossRestarts(t *testing.T) {
	inWorld(t, func(w *world) {
		w.add("a", &terminal{})
		w.add("a", w.downBetween(time.Hour, 20*time.Hour), "modem")
		w.watch("a", 6*time.Hour)
		relay := w.mailProbeNews()
		w.start()
		w.wait(6*time.Hour + 20*time.Minute)
		expect(w, "news", relay.recipients(), "a2 down")
		w.restart()
		w.wait(12 * time.Hour)
		expect(w, "news after a restart", relay.recipients(), "a2 down")
		w.wait(100 * time.Minute)
		w.restart()
		w.wait(20 * time.Minute)
		expect(w, "news once it is mended", relay.recipients(), "a2 down, a2 back")
		w.restart()
		w.wait(12 * time.Hour)
		expect(w, "news after a restart", relay.recipients(), "a2 down, a2 back")
	})
}

func TestASpareThatComesAndGoesIsToldOfOnce(t *testing.T) {
	inWorld(t, func(w *world) {
		w.add("a", &terminal{})
		w.add("a", &terminal{onOpen: func(paging.Line) error {
			isBlip := w.now() < time.Hour && w.now()%(30*time.Minute) < 8*time.Minute
			isBadSpell := w.now() > time.Hour && w.now() < 6*time.Hour && w.now()%time.Hour < 50*time.Minute
			if isBlip || isBadSpell {
				return errDown
			}
			return nil
		}})
		w.watch("a", 5*time.Minute)
		relay := w.mailProbeNews()
		w.start()
		w.wait(time.Hour)
		expect(w, "news of blips", relay.recipients(), "")
		w.wait(6 * time.Hour)
		expect(w, "news", relay.recipients(), "a2 down, a2 back")
	})
}

func TestACarriersNewsIsNotDoubledByItsRoutes(t *testing.T) {
	for spareIsBackAt, want := range map[time.Duration]string{
		3 * time.Hour: "a down, a back",
		6 * time.Hour: "a down, a back, a2 down, a2 back",
	} {
		inWorld(t, func(w *world) {
			w.add("a", w.downBetween(time.Hour, 3*time.Hour))
			w.watch("a", 5*time.Minute)
			w.add("a", w.downBetween(time.Hour, spareIsBackAt), "modem")
			w.watch("a", 10*time.Minute)
			relay := w.mailProbeNews()
			w.start()
			w.wait(2 * time.Hour)
			w.restart()
			w.wait(6 * time.Hour)
			expect(w, "news", relay.recipients(), want)
		})
	}
}

func TestADeadModemIsToldOfOnceUnlessItsRoutesAreDown(t *testing.T) {
	for mainDies, want := range map[bool]string{false: "spare down, spare back", true: "a down, a back"} {
		inWorld(t, func(w *world) {
			onOpen := func(line paging.Line) error {
				if w.now() < 2*time.Hour && (line == "spare" || mainDies) {
					return paging.ErrLine
				}
				return nil
			}
			w.add("a", &terminal{onOpen: onOpen}, "main", "spare")
			w.watch("a", 6*time.Hour)
			if !mainDies {
				w.add("b", &terminal{onOpen: onOpen}, "main", "spare")
				w.watch("b", 24*time.Hour)
			}
			relay := w.mailProbeNews()
			w.start()
			w.wait(time.Hour)
			w.restart()
			w.wait(3 * time.Hour)
			expect(w, "news", relay.recipients(), want)
		})
	}
}
