package queue

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// This file makes up schedules of messages and faults, and plays them against
// a real queue. invariants_test.go checks what happened.

var schedules = flag.Int("schedules", defaultSchedules, "how many seeded schedules to simulate")

const (
	// stormEvery is how many seeds there are for each one that is a storm of hundreds of pages.
	stormEvery = 50
	// watchedEvery is how many seeds there are for each one whose routes are probed.
	watchedEvery = 5
	// faultsEnd is when every terminal starts to behave, so that every queued page can be delivered.
	faultsEnd = 10 * time.Minute
	// passCode is that of every two-way page.
	passCode = "1"
	// personsAnswer is what every person says who answers a two-way page.
	personsAnswer = "Yes"
)

// TestSimulation checks the gateway's promises against what senders were told
// and what carriers got. A seed fixes the inputs, but not the order in which goroutines run.
func TestSimulation(t *testing.T) {
	for seed := range uint64(*schedules) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			inWorld(t, func(w *world) {
				if seed%badDayEvery == 1 {
					d := newBadDay(w, seed)
					d.play()
					d.checkInvariants()
					d.checkDelays()
					return
				}
				s := newSimulation(w, seed)
				if seed%watchedEvery == 2 {
					s.watchEveryCarrier()
				}
				s.play()
				s.checkInvariants()
			})
		})
	}
}

// watchEveryCarrier adds probes, which must keep every promise and every bound on delay.
func (s *simulation) watchEveryCarrier() {
	for carrier := range s.routes {
		s.watch(carrier, 20*time.Second)
	}
}

// A simulation is one seeded schedule. It is also the queue's [Observer].
type simulation struct {
	*world
	random *rand.Rand
	storm  bool
	// stepsClock is set if the wall clock jumps. Such a schedule has no holds
	// or repeats, since a jump rightly changes what becomes of those.
	stepsClock bool
	// reliable holds the routes that never fail and share no line. They are held to bounds on delay.
	reliable map[string]bool

	clients  sync.WaitGroup
	messages []*message
	pings    []*ping
	// stops holds the times during which the queue was stopping.
	stops []timeSpan

	// These are guarded by the world's mu.
	accepted, ended int
	fallbacksQueued []queuedFallback
	// answerTimes holds, by ticket, when the person answers.
	answerTimes map[string]time.Duration
	// answerHeard holds, by ticket, when a poll was first told the answer.
	answerHeard map[string]time.Duration
}

type timeSpan struct{ start, end time.Duration }

// A message is the pages of one call to [Queue.Submit]. They and their fallbacks have the same text, which no other message has.
type message struct {
	pages []paging.Page
	// copyOf is set if the message has the fingerprint of an earlier one. Its
	// text differs all the same, so that the checks can tell which of them went.
	copyOf *message
	copied bool

	submittedAt time.Duration
	// receipts is what the sender was told, at toldAt.
	receipts []paging.Receipt
	toldAt   time.Duration
}

// A ping is one call to [Queue.Locate].
type ping struct {
	timeSpan
	pager    paging.Pager
	sighting paging.Sighting
}

// A queuedFallback is a fallback page, as an [Observer] hears of it.
type queuedFallback struct {
	carrier paging.Carrier
	at      time.Duration
}

func (s *simulation) Accepted(door paging.Door, carrier paging.Carrier) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.accepted++
	if door == paging.DoorGateway {
		s.fallbacksQueued = append(s.fallbacksQueued, queuedFallback{carrier, s.now()})
	}
}

func (s *simulation) Ended(paging.Door, paging.Carrier, paging.Receipt, time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ended++
}

// newEmptySimulation returns a simulation that has no routes yet.
func newEmptySimulation(w *world, seed uint64) *simulation {
	s := &simulation{
		world: w, random: rand.New(rand.NewPCG(seed, 0)), storm: seed%stormEvery == 0,
		reliable: map[string]bool{}, answerTimes: map[string]time.Duration{}, answerHeard: map[string]time.Duration{},
	}
	s.stepsClock = s.oneIn(4)
	w.config.Observer = s
	limits := &w.config.Limits
	limits.SendTimeout = time.Second + s.upTo(90*time.Second)
	limits.Expire = 24 * time.Hour
	limits.ReplyWait = faultsEnd + 2*time.Minute
	// Every other time is whole milliseconds, so the odd fraction keeps a fallback from falling due just as its page ends.
	limits.FallbackAfter = 2*time.Minute + s.upTo(2*time.Minute) + 137*time.Microsecond
	return s
}

func newSimulation(w *world, seed uint64) *simulation {
	s := newEmptySimulation(w, seed)
	modems := []paging.Line{"m1", "m2"}[:1+s.random.IntN(2)]
	// A storm falls on carrier "a". Two storms in three give it a single two-way
	// route, on which polls and locates must compete with a long backlog.
	stormKind := seed / stormEvery % 3
	switch {
	case s.storm && stormKind == 0:
		s.addBusyRoute("a", faultRates{})
	case s.storm && stormKind == 1:
		s.addBusyRoute("a", faultRates{queries: 0.3})
	default:
		s.addRoutes("a", modems)
	}
	for _, carrier := range []paging.Carrier{"b", "c"} {
		s.addRoutes(carrier, modems)
		if s.oneIn(3) {
			s.addOutage(carrier)
		}
	}
	return s
}

func (s *simulation) oneIn(n int) bool { return s.random.IntN(n) == 0 }

// upTo returns a whole number of milliseconds below limit.
func (s *simulation) upTo(limit time.Duration) time.Duration {
	return time.Duration(s.random.Int64N(limit.Milliseconds())) * time.Millisecond
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// faultRates are the shares of a terminal's work that fail. calls covers both dialling and pages.
type faultRates struct{ calls, queries float64 }

// addRoutes gives a carrier one or two routes, each by network or by the modems that all carriers share.
func (s *simulation) addRoutes(carrier paging.Carrier, modems []paging.Line) {
	for range 1 + s.random.IntN(2) {
		far := &terminal{
			pageTime: s.upTo(2 * time.Second), queryTime: s.upTo(50 * time.Millisecond),
			maxPerCall: s.random.IntN(4), twoWay: s.oneIn(2), maxCalls: pick(s.random, 1, 1, 2, 3),
		}
		rates := faultRates{calls: s.random.Float64() * s.random.Float64(), queries: s.random.Float64()}
		if s.oneIn(4) {
			rates = faultRates{}
		}
		s.setBehaviour(far, rates)
		if s.oneIn(2) {
			far.dialTime = s.upTo(25 * time.Second)
			s.add(carrier, far, modems...)
			continue
		}
		s.add(carrier, far)
		s.reliable[far.name] = rates == faultRates{}
	}
}

// addBusyRoute gives a carrier a two-way route that is too slow to keep up with a storm.
func (s *simulation) addBusyRoute(carrier paging.Carrier, rates faultRates) {
	far := &terminal{pageTime: time.Second, queryTime: s.upTo(50 * time.Millisecond), twoWay: true}
	s.setBehaviour(far, rates)
	s.add(carrier, far)
	s.reliable[far.name] = rates == faultRates{}
}

// addOutage keeps all of a carrier's routes down for longer than FallbackAfter, which sets off chains of fallbacks.
func (s *simulation) addOutage(carrier paging.Carrier) {
	for _, route := range s.routes[carrier] {
		route.Transport.(*terminal).onOpen = s.downUntil(faultsEnd, errDown)
		s.reliable[route.Name] = false
	}
}

// setBehaviour has a terminal fail at the given rates, in every way that a terminal can, until faultsEnd.
func (s *simulation) setBehaviour(far *terminal, rates faultRates) {
	random := rand.New(rand.NewPCG(s.random.Uint64(), 0)) // its own, since calls run beside the schedule
	fails := func(rate float64) bool { return s.now() < faultsEnd && random.Float64() < rate }
	hangTime := func() time.Duration { return pick(random, 0, 15*time.Second) }
	far.onOpen = func(paging.Line) error {
		if fails(rates.calls) {
			return pick(random, errDown, paging.ErrBusy, paging.ErrLine)
		}
		return nil
	}
	far.onPage = func(n int, t paging.Transmission) response {
		if !fails(rates.calls) {
			return refuseBadPIN(n, t)
		}
		return pick(random,
			response{outcome: paging.Deferred},
			response{outcome: paging.Deferred, err: errDown},
			response{outcome: paging.Sent, err: errDown},
			response{outcome: paging.Unknown, err: errDown},
			response{outcome: paging.Unknown, err: errDown, taken: true},
			response{outcome: paging.Unknown, err: errDown, delay: 40 * time.Second},
		)
	}
	far.onPoll = func(_, ticket string) pollResponse {
		if fails(rates.queries) {
			return pollResponse{err: errDown, delay: hangTime()}
		}
		return pollResponse{report: s.report(ticket, random)}
	}
	far.onLocate = func(pagerID string) locateResponse {
		if fails(rates.queries) {
			return locateResponse{err: errDown, delay: hangTime()}
		}
		return locateResponse{sighting: paging.Sighting{Presence: paging.Online, Place: pagerID}}
	}
}

// report returns what a carrier knows of a two-way page. The person answers
// within two minutes of the page, or never.
func (s *simulation) report(ticket string, random *rand.Rand) paging.Report {
	const never = 1000 * time.Hour
	if _, decided := s.answerTimes[ticket]; !decided {
		page := slices.IndexFunc(s.sent, func(t transmission) bool { return t.ticket == ticket })
		s.answerTimes[ticket] = s.sent[page].end + pick(random, 0, 0, 0, 5*time.Second, 5*time.Second, 30*time.Second, 2*time.Minute, never)
	}
	if s.now() < s.answerTimes[ticket] {
		return paging.Report{}
	}
	if _, heard := s.answerHeard[ticket]; !heard {
		s.answerHeard[ticket] = s.now()
	}
	return paging.Report{Progress: paging.Answered, Answer: personsAnswer}
}

// play runs the schedule, and then lets the queue run until it has nothing left to do.
func (s *simulation) play() {
	steps, gaps := 2+s.random.IntN(8), []time.Duration{time.Millisecond, 5 * time.Second, 15 * time.Second}
	if s.storm {
		steps, gaps = stormMessages+s.random.IntN(stormMessages), []time.Duration{time.Millisecond, time.Second}
	}
	s.start()
	for range steps {
		s.wait(s.upTo(pick(s.random, gaps...)))
		if s.oneIn(3 * steps) {
			s.stopAndStart()
		}
		if s.stepsClock && s.oneIn(steps) {
			s.clockStep.Add(int64(s.random.IntN(100)-50) * int64(time.Hour))
		}
		if s.oneIn(5) {
			s.startPing()
		}
		s.startSubmit(s.newMessage())
		if !s.stepsClock && s.oneIn(5) {
			s.wait(s.upTo(pick(s.random, gaps...)))
			s.repeatAMessage()
		}
	}
	if !s.stepsClock && s.oneIn(4) {
		s.wait(s.upTo(2 * repeatWindow))
		s.repeatAMessage()
	}
	s.drain()
}

func (s *simulation) drain() {
	s.clients.Wait()
	for s.store.Pending() > 0 && s.now() < s.config.Limits.Expire {
		s.wait(time.Minute)
	}
	s.wait(s.config.Limits.ReplyWait + 10*time.Minute)
}

func (s *simulation) stopAndStart() {
	began := s.now()
	s.q.Stop()
	s.clients.Wait()
	s.stops = append(s.stops, timeSpan{began, s.now()})
	s.start()
}

// pickPagers returns n different pagers. A storm has more to choose from, and falls mostly on one carrier.
func (s *simulation) pickPagers(n int) []paging.Pager {
	var pagers []paging.Pager
	for len(pagers) < n {
		p := paging.Pager{Carrier: pick[paging.Carrier](s.random, "a", "b", "c"), ID: pick(s.random, "1", "1", "2", refusedPIN)}
		if s.storm && !s.oneIn(3) {
			p = paging.Pager{Carrier: "a", ID: fmt.Sprint(s.random.IntN(20))}
		}
		if !slices.Contains(pagers, p) {
			pagers = append(pagers, p)
		}
	}
	return pagers
}

// newText returns the parts of a text that no message has yet.
func (s *simulation) newText() []string {
	parts := make([]string, pick(s.random, 1, 1, 2))
	for i := range parts {
		parts[i] = fmt.Sprintf("m%d.%d", len(s.messages), i)
	}
	return parts
}

func (s *simulation) newMode() paging.Mode {
	return pick(s.random, paging.Queued, paging.Queued, paging.Queued, paging.RealTime, paging.RealTimeOrQueued)
}

func (s *simulation) newMessage() *message {
	model := paging.Page{
		Parts: s.newText(), Mode: s.newMode(), Sender: "monitor", Door: paging.DoorSMTP,
		Priority: pick(s.random, paging.Low, paging.Normal, paging.Normal, paging.High),
	}
	if model.Mode == paging.Queued && !s.stepsClock && s.oneIn(5) {
		model.Release = time.Now().Add(time.Second + s.upTo(faultsEnd))
	}
	recipients, standbys := pick(s.random, 1, 1, 1, 2, 3), pick(s.random, 0, 0, 1, 2, 4)
	if recipients == 1 && s.oneIn(2) {
		// A repeat is of its sender's latest message to a pager, so this sender sends no other.
		model.Sender, model.Fingerprint = fmt.Sprint("sender", len(s.messages)), "same"
	}
	var all []*paging.Page
	for _, pager := range s.pickPagers(recipients + standbys) {
		page := model
		page.To = pager
		all = append(all, &page)
	}
	if standbys > 0 {
		s.linkFallbacks(all)
	}
	m := &message{}
	for _, page := range all[:recipients] {
		if s.oneIn(4) {
			page.Ask = &paging.Ask{Reply: paging.YesNo, PassCode: passCode}
		}
		m.pages = append(m.pages, *page)
	}
	return m
}

// linkFallbacks makes each page fall back to the next, and some to any other as well, which makes chains, forks and loops.
func (s *simulation) linkFallbacks(pages []*paging.Page) {
	for i, page := range pages {
		// A refusal starts no fallback while the sender waits, and does afterwards.
		// The checks cannot tell which it was if both happen at one instant.
		if page.Mode == paging.RealTimeOrQueued && page.To.ID == refusedPIN {
			continue
		}
		next := pages[(i+1)%len(pages)]
		page.Fallbacks = []*paging.Page{next}
		other := pick(s.random, pages...)
		if other != next {
			page.Fallbacks = append(page.Fallbacks, other)
		}
	}
}

// repeatAMessage submits a copy of some earlier message that has a fingerprint, if there is one.
func (s *simulation) repeatAMessage() {
	candidates := slices.DeleteFunc(slices.Clone(s.messages), func(m *message) bool {
		return m.pages[0].Fingerprint == "" || m.copied || m.copyOf != nil
	})
	if len(candidates) == 0 {
		return
	}
	original := pick(s.random, candidates...)
	original.copied = true
	first := original.pages[0]
	again := paging.Page{
		To: first.To, Parts: s.newText(), Mode: s.newMode(), Priority: first.Priority,
		Sender: first.Sender, Fingerprint: first.Fingerprint, Door: first.Door,
	}
	s.startSubmit(&message{pages: []paging.Page{again}, copyOf: original})
}

// startSubmit submits a message from a sender who may leave before the result.
func (s *simulation) startSubmit(m *message) {
	s.startSubmitWithPatience(m, time.Second+s.upTo(200*time.Second))
}

func (s *simulation) startSubmitWithPatience(m *message, patience time.Duration) {
	m.submittedAt = s.now()
	s.messages = append(s.messages, m)
	q := s.q
	s.clients.Go(func() {
		ctx, cancel := context.WithTimeout(s.t.Context(), patience)
		defer cancel()
		var err error
		m.receipts, err = q.Submit(ctx, m.pages)
		m.toldAt = s.now()
		if err != nil {
			s.t.Error(err)
		}
	})
}

func (s *simulation) startPing() {
	q, p := s.q, &ping{pager: s.pickPagers(1)[0]}
	s.pings = append(s.pings, p)
	s.clients.Go(func() {
		p.start = s.now()
		p.sighting = q.Locate(s.t.Context(), p.pager.Carrier, paging.Transmission{PagerID: p.pager.ID})
		p.end = s.now()
	})
}
