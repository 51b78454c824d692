package queue

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// A postOffice is a world's courier. It notes each try, and each piece of news of a carrier.
type postOffice struct {
	*world
	// opens is when it stops deferring.
	opens     time.Duration
	tries     []time.Duration
	delivered []string
}

func (o *postOffice) Deliver(_ context.Context, e paging.Errand) paging.Result {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.tries = append(o.tries, o.now()); o.now() < o.opens {
		return paging.Result{}
	}
	o.delivered = append(o.delivered, e.To)
	return paging.Result{Outcome: paging.Sent}
}

func (o *postOffice) heard() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return strings.Join(o.delivered, ", ")
}

// start starts the world's queue, or restarts it.
func (o *postOffice) start() {
	if o.q != nil {
		o.q.Stop()
	}
	var err error
	o.q, err = start(o.store, Config{
		Routes: func(c paging.Carrier) []paging.Route { return o.routes[c] }, Log: slog.New(slog.DiscardHandler), Limits: o.limits,
		Courier: func() paging.Courier { return o },
		Notify: func(c paging.Carrier, down bool, _ string) ([]paging.Page, []paging.FollowUp) {
			return nil, []paging.FollowUp{{On: paging.OnSuccess, Source: &paging.Source{}, To: fmt.Sprint(c, map[bool]string{true: " down", false: " back"}[down])}}
		},
	})
	if err != nil {
		o.t.Fatal(err)
	}
}

// owe makes a follow-up due now.
func (o *postOffice) owe() {
	o.add("a", &peer{})
	o.start()
	p := newPage("a-1", "x")
	p.FollowUps = []paging.FollowUp{{On: paging.OnSuccess, Source: &paging.Source{}, To: "sender"}}
	o.submit(p)
}

func TestAFollowUpIsRetriedForFiveDays(t *testing.T) {
	inWorld(t, func(w *world) {
		const day = 24 * time.Hour
		o := &postOffice{world: w, opens: 30 * day}
		o.owe()
		w.wait(6 * day)
		w.q.Stop()
		last := len(o.tries) - 1
		expect(w, "the first pause", (o.tries[1] - o.tries[0]).Round(time.Second), time.Second)
		expect(w, "the last pause", (o.tries[last] - o.tries[last-1]).Round(time.Second), 5*time.Minute)
		expect(w, "the last try", o.tries[last].Round(time.Hour), 5*day)
	})
}

func TestAReloadOrARestartHurriesFollowUps(t *testing.T) {
	for _, hurry := range []func(*postOffice){(*postOffice).start, func(o *postOffice) { o.q.Reload(o.limits) }} {
		inWorld(t, func(w *world) {
			o := &postOffice{world: w, opens: time.Hour}
			o.owe()
			w.wait(time.Hour)
			expect(w, "before", o.heard(), "")
			hurry(o)
			w.wait(time.Second)
			expect(w, "after", o.heard(), "sender")
			w.wait(time.Hour)
			expect(w, "later", o.heard(), "sender")
		})
	}
}

func TestAnOutageIsAnnouncedOnceAndProbed(t *testing.T) {
	inWorld(t, func(w *world) {
		w.add("a", &peer{dial: 30 * time.Second, opening: w.downUntil(5*time.Hour, errDown)}, "modem")
		w.add("b", &peer{}, "modem")
		w.routes["a"][0].Probe = 15 * time.Minute
		o := &postOffice{world: w}
		o.start()
		w.mail("a-1", "expires")
		w.wait(2 * time.Hour)
		expect(w, "news", o.heard(), "a down")

		o.start()
		w.wait(10 * time.Second)
		// A probe gives up the modem for a page, which does not show that its carrier is back.
		expect(w, "a page during a probe", w.send(paging.RealTime, "b-1", "x").Outcome, paging.Sent)
		before := strings.Count(w.dialled(), "a1")
		w.wait(2 * time.Hour)
		expect(w, "probes in two hours", strings.Count(w.dialled(), "a1")-before, 7)
		expect(w, "news after a restart", o.heard(), "a down")

		w.wait(2 * time.Hour)
		expect(w, "news", o.heard(), "a down, a back")
		dialled := w.dialled()
		o.start()
		w.wait(2 * time.Hour)
		expect(w, "calls once it is back", w.dialled(), dialled)
		expect(w, "news after a restart", o.heard(), "a down, a back")
	})
}

func TestALogonDoesNotEndAnOutageThatDropsPages(t *testing.T) {
	inWorld(t, func(w *world) {
		dropped := answer{outcome: paging.Unknown, err: errDown}
		w.add("a", &peer{answering: answers(dropped, dropped, dropped, dropped)})
		w.routes["a"][0].Probe = 10 * time.Second
		o := &postOffice{world: w}
		o.start()
		for range 4 {
			w.send(paging.RealTime, "a-1", "x")
			w.wait(time.Minute)
		}
		expect(w, "news", o.heard(), "a down")
		w.mail("a-1", "x")
		w.wait(time.Minute)
		expect(w, "news", o.heard(), "a down, a back")
	})
}

func TestWhatIsNoOutage(t *testing.T) {
	inWorld(t, func(w *world) {
		w.add("once", &peer{opening: w.downUntil(time.Second/2, errDown)})
		w.add("busy", &peer{opening: w.downUntil(10*time.Second, paging.ErrBusy)})
		w.add("spare", &peer{opening: w.downUntil(time.Hour, errDown)})
		w.add("spare", &peer{})
		o := &postOffice{world: w}
		o.start()
		for range 3 {
			w.submit(newPage("once-1", "x"), newPage("busy-1", "x"), newPage("spare-1", "x"))
			w.wait(10 * time.Minute)
		}
		expect(w, "pages", len(w.transmissions()), 9)
		expect(w, "news", o.heard(), "")
	})
}
