package queue

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pagergw/pagergw/paging"
)

var schedules = flag.Int("schedules", defaultSchedules, "how many seeded schedules to simulate")

// calmAfter is when a simulated world's faults end.
const calmAfter = 10 * time.Minute

// TestSimulation runs seeded storms of pages and faults, and checks the
// promises against what senders were told and what carriers got.
func TestSimulation(t *testing.T) {
	for seed := range uint64(*schedules) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			inWorld(t, func(w *world) {
				random := rand.New(rand.NewPCG(seed, 0))
				w.limits.SendTimeout = time.Duration(1+random.IntN(90)) * time.Second
				w.buildCarriers(random)
				w.check(w.storm(random))
			})
		})
	}
}

func (w *world) buildCarriers(random *rand.Rand) {
	pool := []paging.Line{"m1", "m2"}[:1+random.IntN(2)]
	for _, carrier := range []paging.Carrier{"a", "b", "c"} {
		for range 1 + random.IntN(2) {
			p := &peer{perPage: time.Duration(random.IntN(2000)) * time.Millisecond, maxPerCall: random.IntN(4)}
			w.misbehave(p, rand.New(rand.NewPCG(random.Uint64(), 0)), random.Float64())
			if random.IntN(2) == 0 {
				w.add(carrier, p)
				continue
			}
			p.dial = time.Duration(random.IntN(25)) * time.Second
			w.add(carrier, p, pool...)
		}
	}
}

func (w *world) misbehave(p *peer, random *rand.Rand, rate float64) {
	faulty := func() bool { return w.now() < calmAfter && random.Float64() < rate*rate }
	p.opening = func(paging.Line) error {
		if faulty() {
			return []error{errDown, paging.ErrBusy, paging.ErrLine}[random.IntN(3)]
		}
		return nil
	}
	p.answering = func(_ int, t paging.Transmission) answer {
		switch {
		case faulty():
			return []answer{
				{}, {err: errDown}, {outcome: paging.Sent, err: errDown}, {outcome: paging.Unknown, err: errDown},
				{outcome: paging.Unknown, err: errDown, taken: true}, {outcome: paging.Unknown, err: errDown, delay: 40 * time.Second},
			}[random.IntN(6)]
		case t.PagerID == "bad":
			return answer{outcome: paging.Refused}
		}
		return answer{outcome: paging.Sent}
	}
}

// A submission is a page with what its sender was told, and when.
type submission struct {
	paging.Page
	paging.Receipt
	toldAt time.Duration
}

func (w *world) storm(random *rand.Rand) []*submission {
	var all []*submission
	var senders sync.WaitGroup
	w.start()
	for n := range 2 + random.IntN(8) {
		w.wait(time.Duration(random.IntN(4)*random.IntN(5000)) * time.Millisecond)
		switch random.IntN(16) {
		case 0:
			w.q.Stop()
			senders.Wait()
			w.start()
		case 1:
			w.stepped.Add(int64(random.IntN(100)-50) * int64(time.Hour))
		}
		s := &submission{Page: newPage(fmt.Sprintf("%c-%s", 'a'+random.IntN(3), []string{"1", "1", "2", "bad"}[random.IntN(4)]))}
		for part := range 1 + random.IntN(3)/2 {
			s.Parts = append(s.Parts, fmt.Sprintf("p%d.%d", n, part))
		}
		s.Priority = []paging.Priority{paging.Low, paging.Normal, paging.Normal, paging.High}[random.IntN(4)]
		s.Mode = []paging.Mode{paging.Queued, paging.Queued, paging.RealTime, paging.RealTimeOrQueued}[random.IntN(4)]
		patience, q := time.Duration(1+random.IntN(200))*time.Second, w.q
		all = append(all, s)
		senders.Go(func() {
			ctx, cancel := context.WithTimeout(w.t.Context(), patience)
			defer cancel()
			receipts, err := q.Submit(ctx, []paging.Page{s.Page})
			if err != nil {
				w.t.Error(err)
				return
			}
			s.Receipt, s.toldAt = receipts[0], w.now()
		})
	}
	senders.Wait()
	w.wait(calmAfter + 20*time.Minute)
	return all
}

func (w *world) check(all []*submission) {
	log := w.transmissions()
	lastOfLane := map[string]int{}
	for _, s := range all {
		fail := func(why string) { w.t.Errorf("%s: %+v\non record: %+v\n%+v", why, *s, w.record(s.ID).Receipt, log) }
		first, last, complete := w.checkTransmissions(s, log, fail)
		final := w.record(s.ID)
		switch {
		case final.State.Pending() || final.Reason == "":
			fail("it did not end with a reason")
		case s.Outcome == paging.Sent && !complete, final.State == paging.StateSent && !complete:
			fail("it is said to be sent, but the carrier does not have it")
		case s.Mode == paging.RealTime && complete && s.Outcome != paging.Sent && s.Outcome != paging.Unknown:
			fail("it is said to have failed, but the carrier has it")
		case s.Mode == paging.RealTime && s.Receipt != final.Receipt:
			fail("the record is not what the sender was told")
		case s.Mode != paging.RealTime && s.To.ID != "bad" && final.State != paging.StateSent:
			fail("a queued page was not delivered")
		}
		if lane := fmt.Sprint(s.To, s.Priority); s.Mode == paging.Queued && first >= 0 {
			if first < lastOfLane[lane] {
				fail("it overtook an earlier page")
			}
			lastOfLane[lane] = last
		}
	}
}

// checkTransmissions returns where a page's transmissions begin and end in log, and whether all its parts arrived.
func (w *world) checkTransmissions(s *submission, log []transmission, fail func(string)) (first, last int, complete bool) {
	first, acknowledged, arrived := -1, 0, map[string]bool{}
	for i, t := range log {
		part := slices.IndexFunc(s.Parts, func(p string) bool { return strings.HasSuffix(t.text, p) })
		if part < 0 {
			continue
		}
		if part != acknowledged {
			fail("a part was sent out of order, or again after its acknowledgement")
		}
		if s.Mode == paging.RealTime && t.at > s.toldAt {
			fail("a transmission started after the sender was answered")
		}
		if t.outcome == paging.Sent {
			acknowledged++
		}
		if t.taken {
			arrived[s.Parts[part]] = true
		}
		if last = i; first < 0 {
			first = i
		}
	}
	return first, last, len(arrived) == len(s.Parts)
}
