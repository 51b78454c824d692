package queue

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/paging"
)

// A narrowTerminal is a [paging.Transport] with a limit on length that the queue has not been told of.
type narrowTerminal struct {
	world *world
	limit int
	// stated is the limit that it gives for a long page, or 0.
	stated int
	// cuts is set if it takes the start of a long page. Otherwise it refuses the page, and with hangsUp ends the call too.
	cuts, hangsUp bool
	// offered holds every text that it was sent, under the world's mu.
	offered []string
}

// addNarrow gives the carrier "a" one more route, whose own limit is 240 characters until edit changes it.
func (w *world) addNarrow(far *narrowTerminal, edit ...func(*paging.Route)) *narrowTerminal {
	w.mu.Lock()
	defer w.mu.Unlock()
	far.world = w
	name := fmt.Sprint("narrow", len(w.routes["a"])+1)
	route := paging.Route{Name: name, Transport: far, Lines: []paging.Line{paging.Line(name)}, MaxChars: 240}
	for _, change := range edit {
		change(&route)
	}
	w.routes["a"] = append(w.routes["a"], route)
	return far
}

func (far *narrowTerminal) Open(context.Context, paging.Line) (paging.Call, error) { return far, nil }

func (far *narrowTerminal) Close() error { return nil }

func (far *narrowTerminal) Send(_ context.Context, t paging.Transmission) (paging.Result, error) {
	far.world.mu.Lock()
	defer far.world.mu.Unlock()
	far.offered = append(far.offered, t.Text)
	long := paging.Result{Outcome: paging.Refused, TooLong: true, MaxChars: far.stated, Detail: "long"}
	switch {
	case t.Text == "":
		return paging.Result{Outcome: paging.Refused, Detail: "no text"}, nil
	case len(t.Text) <= far.limit:
		return paging.Result{Outcome: paging.Sent, Detail: "ok"}, nil
	case far.cuts:
		long.Outcome = paging.Sent
	case far.hangsUp:
		return long, errDown
	}
	return long, nil
}

// drain returns the texts that it has been offered since the last call.
func (far *narrowTerminal) drain() []string {
	far.world.wait(time.Second)
	far.world.mu.Lock()
	defer far.world.mu.Unlock()
	offered := far.offered
	far.offered = nil
	return offered
}

// lengths is drain, with each text's length rounded up to tens.
func (far *narrowTerminal) lengths() string {
	var lengths []int
	for _, text := range far.drain() {
		lengths = append(lengths, (len(text)+9)/10*10)
	}
	return fmt.Sprint(lengths)
}

// story is 220 characters that end with a callback number.
var story = strings.Repeat("pump low ", 23) + "call 555-0142"

func (w *world) learnt(pagerID string) int {
	return w.q.LearntMaxChars(paging.Pager{Carrier: "a", ID: pagerID})
}

func TestACutIsRecordedAndWaitingPagesAreFitted(t *testing.T) {
	inWorld(t, func(w *world) {
		far := w.addNarrow(&narrowTerminal{limit: 80, stated: 80, cuts: true})
		receipts := w.submit(newPage("a-1", story), newPage("a-2", story))
		offered := far.drain()
		fitted := strings.Repeat("pump low ", 7) + "pump... 555-0142"
		expect(w, "offered", strings.Join(offered, "|"), story+"|"+fitted)
		expect(w, "the cut page", w.record(receipts[0].ID).Reason, "narrow1: CUT by the carrier to 80 of its 220 characters: long")
		expect(w, "the fitted page", w.record(receipts[1].ID).Reason, "narrow1: ok (shortened to fit the route)")
		expect(w, "the limit", w.learnt("3"), 80)
	})
}

func TestACutOfAnEarlyPartIsNotForgotten(t *testing.T) {
	inWorld(t, func(w *world) {
		far := w.addNarrow(&narrowTerminal{limit: 80, stated: 80, cuts: true})
		receipt := w.send(paging.RealTime, "a-1", "(1/3) "+story, "(2/3) "+story[:100], "(3/3) the end")
		expect(w, "lengths", far.lengths(), "[230 80 50]")
		expect(w, receipt.Reason, overlong.WasCut(receipt), true)
	})
}

func TestAPageThatIsRefusedForLengthGoesAgain(t *testing.T) {
	for _, c := range []struct {
		far     narrowTerminal
		lengths string
		// own is the limit that is learnt for the pager, and others the limit for the rest.
		own, others int
	}{
		{narrowTerminal{limit: 100, stated: 100}, "[220 100]", 100, 100},
		{narrowTerminal{limit: 100, stated: 100, hangsUp: true}, "[220 100]", 100, 100},
		{narrowTerminal{limit: 130}, "[220 200 160 120]", 120, 120},
		{narrowTerminal{limit: 130, hangsUp: true}, "[220 200 160 120]", 120, 120},
		{narrowTerminal{limit: 170, stated: 3}, "[220 200 160]", 160, 160},
		{narrowTerminal{limit: 170, stated: 9999}, "[220 200 160]", 160, 160},
		{narrowTerminal{limit: 30, stated: 30}, "[220 30]", 30, 0},
		{narrowTerminal{limit: 60}, "[220 200 160 120 80 60]", 60, 0},
	} {
		for _, mode := range []paging.Mode{paging.Queued, paging.RealTime} {
			inWorld(t, func(w *world) {
				far := w.addNarrow(&c.far)
				backup := w.addNarrow(&narrowTerminal{limit: 240})
				id := w.send(mode, "a-1", story).ID
				what := fmt.Sprintf("limit %d, stated %d, %q: ", far.limit, far.stated, mode)
				expect(w, what+"lengths", far.lengths()+backup.lengths(), c.lengths+"[]")
				expect(w, what+"state", w.record(id).State, paging.StateSent)
				expect(w, what+"limits", [2]int{w.learnt("1"), w.learnt("2")}, [2]int{c.own, c.others})
			})
		}
	}
}

func TestAPageThatIsRefusedAtEveryLengthFailsAndTeachesNothing(t *testing.T) {
	inWorld(t, func(w *world) {
		far := w.addNarrow(&narrowTerminal{limit: 1})
		receipt := w.send(paging.RealTime, "a-1", story)
		expect(w, "lengths", far.lengths(), "[220 200 160 120 80 60 40]")
		expect(w, receipt.Reason, overlong.WasRefused(receipt), true)
		expect(w, "the limit", w.learnt("1"), 0)
	})
}

func TestANumberIsNeverCut(t *testing.T) {
	inWorld(t, func(w *world) {
		far := w.addNarrow(&narrowTerminal{limit: 20, stated: 20})
		for _, offered := range []string{"[30]", "[]"} {
			receipt := w.send(paging.RealTime, "a-1", strings.Repeat("555-0142 ", 2)+"555-0142")
			expect(w, "lengths", far.lengths(), offered)
			expect(w, receipt.Reason, overlong.WasRefused(receipt), true)
		}
	})
}

func TestWhatACutTeaches(t *testing.T) {
	for stated, want := range map[int]int{80: 80, 0: 200, 5: 0, 220: 0, 99999: 0} {
		inWorld(t, func(w *world) {
			w.addNarrow(&narrowTerminal{limit: 80, stated: stated, cuts: true})
			receipt := w.send(paging.RealTime, "a-1", story)
			expect(w, receipt.Reason, overlong.WasCut(receipt), true)
			expect(w, fmt.Sprint("the limit after a stated ", stated), w.learnt("1"), want)
		})
	}
}

func TestHowLongALimitLasts(t *testing.T) {
	for cuts, afterADay := range map[bool]int{true: 80, false: 0} {
		inWorld(t, func(w *world) {
			w.addNarrow(&narrowTerminal{limit: 80, stated: 80, cuts: cuts})
			w.send(paging.RealTime, "a-1", story)
			w.q.Reload(w.config.Limits)
			expect(w, "after a reload", w.learnt("1"), 80)
			w.wait(25 * time.Hour)
			expect(w, "after a day", w.learnt("1"), afterADay)

			w.send(paging.RealTime, "a-1", story)
			w.restart()
			expect(w, "after a restart", w.learnt("1"), 0)

			w.send(paging.RealTime, "a-1", story)
			expect(w, "learnt again", w.learnt("1"), 80)
			w.mu.Lock()
			changed := w.routes["a"][0]
			changed.MaxChars = 200
			w.routes["a"] = []paging.Route{changed}
			w.mu.Unlock()
			w.q.Reload(w.config.Limits)
			expect(w, "after a change of max_chars", w.learnt("1"), 0)
		})
	}
}

func TestALatePageKeepsItsStampWhenItIsFitted(t *testing.T) {
	inWorld(t, func(w *world) {
		far := w.addNarrow(&narrowTerminal{limit: 40, stated: 40})
		w.mu.Lock()
		routes := w.routes["a"]
		w.routes["a"] = nil
		w.mu.Unlock()
		w.add("a", &terminal{onOpen: func(paging.Line) error { return errDown }})
		w.mail("a-1", story)
		w.wait(10 * time.Minute)
		w.mu.Lock()
		w.routes["a"] = routes
		w.mu.Unlock()
		w.q.Reload(w.config.Limits)
		expect(w, "offered", strings.Join(far.drain(), "|"), "[00:00] "+story+"|[00:00] pump low pump low... 555-0142")
	})
}

func TestAPageKeepsItsCodeWhenItIsFitted(t *testing.T) {
	inWorld(t, func(w *world) {
		far := w.addNarrow(&narrowTerminal{limit: 40, stated: 40})
		page := newPage("a-1", story)
		page.Ack = &paging.Ack{Within: time.Hour, ShowsCode: true}
		w.submit(page)
		offered := far.drain()
		code := strings.TrimPrefix(offered[0], story)
		expect(w, "has a code", strings.HasPrefix(code, " Ack "), true)
		expect(w, "fitted", offered[1], "pump low pump low... 555-0142"+code)
	})
}

func TestReplacementsDoNotOverflowABlock(t *testing.T) {
	inWorld(t, func(w *world) {
		far := w.addNarrow(&narrowTerminal{limit: 240}, func(r *paging.Route) { r.Avoid, r.MaxWithID = "^~", 34 })
		w.mail("a-1234", "~5 in 10^3 were lost on Monday")
		expect(w, "offered", strings.Join(far.drain(), "|"), "approx. 5 in 10**3 were...")
	})
}

func TestAToneOnlyPageGoesByARouteThatCanCarryIt(t *testing.T) {
	needsText := func(r *paging.Route) { r.NeedsText = true }
	inWorld(t, func(w *world) {
		far := w.addNarrow(&narrowTerminal{}, needsText)
		alone := w.mail("a-1", "")
		expect(w, "tries", len(far.drain()), 1)
		expect(w, "with no other route", w.record(alone).State, paging.StateFailed)

		w.add("a", &terminal{})
		withBackup := w.mail("a-1", "")
		expect(w, "tries", len(far.drain()), 1)
		expect(w, "with another route", w.record(withBackup).State, paging.StateSent)
	})
}
