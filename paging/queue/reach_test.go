package queue

import (
	"testing"
	"time"

	"github.com/pagergw/pagergw/paging"
)

func onlyPagerOne(id string) bool { return id == "1" }

func TestAPageSkipsARouteThatDoesNotReachItsPager(t *testing.T) {
	inWorld(t, func(w *world) {
		w.add("a", &terminal{})
		w.add("a", &terminal{})
		w.routes["a"][0].Reaches = onlyPagerOne
		for to, index := range map[string]int{"a-1": 0, "a-2": 1} {
			for _, page := range []paging.Page{newPage(to, "queued"), realTime(to, "now")} {
				delay, route := w.delay(page)
				expect(w, "the route for "+to, route, w.routes["a"][index].Name)
				expect(w, "the delay", delay, 0)
			}
		}
	})
}

func TestAnUnlistedPageWaitsForTheRouteThatReachesIt(t *testing.T) {
	inWorld(t, func(w *world) {
		w.add("a", &terminal{onOpen: w.downUntil(3*time.Minute, errDown)})
		w.add("a", &terminal{})
		w.routes["a"][1].Reaches = onlyPagerOne
		delay, route := w.delay(newPage("a-2", "x"))
		expect(w, "the route", route, w.routes["a"][0].Name)
		expect(w, "it goes soon after the route is back", delay <= 3*time.Minute+maxPagePause+maxBackoff, true)
	})
}

func TestAnUnlistedPageDoesNotCallTheRouteThatItSkips(t *testing.T) {
	inWorld(t, func(w *world) {
		w.add("a", &terminal{dialTime: 20 * time.Second})
		w.add("a", &terminal{})
		w.routes["a"][0].Reaches = onlyPagerOne
		for _, page := range []paging.Page{newPage("a-2", "queued"), realTime("a-2", "now")} {
			delay, _ := w.delay(page)
			expect(w, "the delay", delay, 0)
		}
		for _, dial := range w.dials {
			expect(w, "the route that was called", dial.route, w.routes["a"][1].Name)
		}
	})
}

func TestAnUnlistedPageHoldsUpNoListedOne(t *testing.T) {
	inWorld(t, func(w *world) {
		w.add("a", &terminal{onOpen: w.downUntil(10*time.Minute, errDown)})
		w.add("a", &terminal{})
		w.routes["a"][1].Reaches = onlyPagerOne
		unlisted := w.mail("a-2", "x")
		w.wait(3 * time.Minute)
		delay, route := w.delay(newPage("a-1", "y"))
		expect(w, "the listed page's route", route, w.routes["a"][1].Name)
		expect(w, "it goes at once", delay <= headStart, true)
		w.wait(7*time.Minute + maxBackoff + time.Second)
		expect(w, "the unlisted page", w.record(unlisted).State, paging.StateSent)
	})
}

func TestAPageThatNoRouteReachesFails(t *testing.T) {
	inWorld(t, func(w *world) {
		w.add("a", &terminal{})
		w.routes["a"][0].Reaches = onlyPagerOne
		id := w.mail("a-2", "x")
		w.wait(time.Second)
		expect(w, "the state", w.record(id).State, paging.StateFailed)
		expect(w, "transmissions", len(w.transmissions()), 0)
	})
}
