package queue

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// TestFoldingSimulation plays flapping alerts and quiet hours against the simulation's faults and restarts.
func TestFoldingSimulation(t *testing.T) {
	const schedulesForEach = 5
	for seed := range uint64(*schedules/schedulesForEach + 1) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			inWorld(t, func(w *world) {
				f := flapping{newEmptySimulation(w, seed)}
				f.play()
				f.check()
			})
		})
	}
}

// A flapping is a simulation in which every message is one page, of one of a few alerts. Message n has the text "mN".
type flapping struct{ *simulation }

func (f flapping) play() {
	f.config.Limits.AlertLimit, f.config.Limits.AlertWindow = 1+f.random.IntN(3), 30*time.Second+f.upTo(2*time.Minute)
	f.addRoutes("a", []paging.Line{"m1"})
	if f.oneIn(3) {
		f.addOutage("a")
	}
	f.start()
	steps := 20 + f.random.IntN(40)
	for range steps {
		f.wait(time.Millisecond + f.upTo(pick(f.random, time.Second, 5*time.Second, time.Minute)))
		if f.oneIn(steps) {
			f.stopAndStart()
		}
		if f.stepsClock && f.oneIn(steps) {
			f.clockStep.Add(int64(f.random.IntN(100)-50) * int64(time.Hour))
		}
		f.startSubmit(&message{pages: []paging.Page{f.newNews()}})
	}
	f.drain()
}

func (f flapping) newNews() paging.Page {
	parts := []string{fmt.Sprint("m", len(f.messages))}
	p := paging.Page{
		To: paging.Pager{Carrier: "a", ID: pick(f.random, "1", "1", "2")}, Parts: parts, LateParts: parts, Sender: "monitor", Door: paging.DoorSMTP,
		Alert: &paging.Alert{Key: pick(f.random, "web", "web", "db"), Words: pick[uint64](f.random, 1, 2), MaxChars: 80},
	}
	kind := f.random.IntN(8)
	switch {
	case kind == 0:
		p.Priority = paging.High
	case kind == 1:
		p.Mode = pick(f.random, paging.RealTime, paging.RealTimeOrQueued)
	case kind == 2 && !f.stepsClock:
		p.Release, p.Alert.Quiet = time.Now().Add(time.Second+f.upTo(faultsEnd)), true
	}
	return p
}

// A report is one message of an alert, with its transmissions.
type report struct {
	*message
	sent delivery
}

func (r report) wasFolded() bool { return r.receipts[0].State == paging.StateHeld }

func (r report) mayHaveArrived() bool {
	return slices.ContainsFunc(r.sent, func(t transmission) bool { return t.outcome == paging.Sent || t.outcome == paging.Unknown })
}

var newsText = regexp.MustCompile(`^(\[\d\d:\d\d\] )?m(\d+)( \(last of \d+\))?$`)

// storms returns the reports of each alert to each pager, oldest first.
func (f flapping) storms() map[string][]report {
	reports := make([]report, len(f.messages))
	for i, m := range f.messages {
		reports[i].message = m
	}
	for _, t := range f.sent {
		found := newsText.FindStringSubmatch(t.text)
		if found == nil {
			f.t.Fatalf("a pager got %q", t.text)
		}
		n, _ := strconv.Atoi(found[2])
		reports[n].sent = append(reports[n].sent, t)
		if reports[n].wasFolded() && found[1] == "" {
			f.t.Errorf("%q was folded, and has no stamp", t.text)
		}
	}
	storms := map[string][]report{}
	for _, r := range reports {
		name := r.pages[0].To.String() + " " + r.pages[0].Alert.Key
		storms[name] = append(storms[name], r)
	}
	return storms
}

func (f flapping) check() {
	f.q.Stop()
	if f.t.Failed() {
		return
	}
	for _, storm := range f.storms() {
		f.checkNoFoldGoesLate(storm)
		f.checkTheLatestArrives(storm)
		f.checkTheLimit(storm)
	}
	(&audit{simulation: f.simulation}).checkEverythingEnded()
}

// checkNoFoldGoesLate checks that no transmission of a folded page starts once the carrier has taken a newer page of its alert.
func (f flapping) checkNoFoldGoesLate(storm []report) {
	for i, old := range storm {
		if !old.wasFolded() || len(old.sent) == 0 {
			continue
		}
		lastStart := old.sent[len(old.sent)-1].start
		for _, newer := range storm[i+1:] {
			wentBefore := func(t transmission) bool { return t.outcome == paging.Sent && t.end < lastStart }
			if slices.ContainsFunc(newer.sent, wentBefore) {
				f.t.Errorf("a folded page went after a newer one:\n%+v\n%+v", old.sent, newer.sent)
			}
		}
	}
}

// checkTheLatestArrives checks that the pager gets the alert's last word. A real-time page whose sender was told that it failed is none.
func (f flapping) checkTheLatestArrives(storm []report) {
	for _, r := range slices.Backward(storm) {
		if r.mayHaveArrived() {
			return
		}
		if r.pages[0].Mode != paging.RealTime {
			f.t.Errorf("%s was the latest of its alert, and did not go: %+v", r.pages[0].Parts, f.record(r.receipts[0].ID).Receipt)
			return
		}
	}
}

// checkTheLimit checks that real-time pages pass, and that ordinary ones are held to the limit. Any span of a window's length meets at most two windows.
func (f flapping) checkTheLimit(storm []report) {
	var passed []time.Duration
	for _, r := range storm {
		p := r.pages[0]
		if p.Mode != paging.Queued && r.wasFolded() {
			f.t.Errorf("%s is real-time, and was folded", p.Parts)
		}
		if p.Mode == paging.Queued && p.Priority == paging.Normal && !r.wasFolded() {
			passed = append(passed, r.submittedAt)
		}
	}
	most := 2 * f.config.Limits.AlertLimit
	for i := most; i < len(passed); i++ {
		if passed[i]-passed[i-most] < f.config.Limits.AlertWindow {
			f.t.Errorf("more than %d pages passed within a window: %v", most, passed)
		}
	}
}
