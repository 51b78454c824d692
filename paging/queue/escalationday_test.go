package queue

import (
	"context"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/step"
	"github.com/pagergw/pagergw/paging"
)

// This file plays schedules of messages that ask for acknowledgement, with crashes, and with acknowledgements that race
// their deadline. escalationaudit_test.go checks promise 8 against what happened.

const (
	// escalationDayEvery is how many ordinary schedules there are for each of these, which need a queue on disk.
	escalationDayEvery = 10
	// longestWithin is the most time that a person is given.
	longestWithin = 25 * time.Second
)

func TestSimulatedEscalations(t *testing.T) {
	for seed := range uint64(max(2, *schedules/escalationDayEvery)) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			inWorld(t, func(w *world) {
				d := newEscalationDay(w, seed)
				d.play()
				d.checkPromise()
			})
		})
	}
}

// An escalationDay is one seeded schedule. It is also the queue's roster and its [paging.Courier].
type escalationDay struct {
	*simulation
	path string
	// fallbacks holds each pager's, by CARRIER-PIN. They make chains, forks and loops.
	fallbacks map[string][]string
	// habits holds what each two-way pager answers, or "" if it never does.
	habits map[string]string
	// outages holds the times from each crash until the next start.
	outages []timeSpan

	// searches is guarded by the world's mu, as their fields are.
	searches []*search
}

// A search is one message that asks for acknowledgement, and what the world outside the store has seen of it.
type search struct {
	name       string
	recipients []string
	within     time.Duration
	mode       paging.Mode
	release    time.Time

	submittedAt, toldAt time.Duration
	// receipts is nil if a crash came before the message was stored.
	receipts []paging.Receipt
	steps    []takenStep
	// phonedAt is when a code was taken, and yesAt when a pager's yes was first given to the gateway. Each is 0 if none was.
	phonedAt, yesAt time.Duration
	gaveUpAt        []time.Duration
	// mails holds the IDs of the errands that told the sender. One whose end a crash lost is delivered again.
	mails map[int64]bool
}

// A takenStep is a step, as the roster is asked about it.
type takenStep struct {
	at      time.Duration
	because string
}

func newEscalationDay(w *world, seed uint64) *escalationDay {
	d := &escalationDay{simulation: newEmptySimulation(w, seed), path: filepath.Join(w.t.TempDir(), databaseName)}
	d.fallbacks, d.habits = map[string][]string{}, map[string]string{}
	w.config.Observer = nil
	w.config.Limits.AckRounds, w.config.Limits.SendTimeout = 1+d.random.IntN(3), 10*time.Second
	w.config.Resume, w.config.Unacknowledged = d.resume, d.onGiveUp
	w.config.Courier = func() paging.Courier { return d }

	for _, pager := range escalationPagers {
		for range pick(d.random, 0, 1, 1, 1, 2) {
			d.fallbacks[pager] = append(d.fallbacks[pager], pick(d.random, escalationPagers...))
		}
		d.habits[pager] = pick(d.random, "", "", "Yes", "No", "Auto-reply: I am driving")
	}
	for _, carrier := range []paging.Carrier{"a", "b", "desk"} {
		far := &terminal{pageTime: d.upTo(time.Second), twoWay: carrier == "b"}
		d.setBehaviour(far, faultRates{calls: pick(d.random, 0, 0, 0.3)})
		far.onPoll = d.poll
		d.add(carrier, far)
	}
	return d
}

var escalationPagers = []string{"a-1", "a-2", "a-3", "a-" + refusedPIN, "b-1", "b-2"}

// page makes a message's page for a pager, as the intake would.
func (d *escalationDay) page(s *search, pager string) paging.Page {
	p := newPage(pager, s.name)
	p.LateParts, p.Sender = nil, "lab"
	p.Ack = &paging.Ack{Within: s.within, ShowsCode: true, AsksPager: p.To.Carrier == "b"}
	if d.fallbacks[pager] != nil {
		p.Steps = []*step.Step{{Message: step.Message(s.name), Names: d.fallbacks[pager]}}
	}
	return p
}

// searchFor returns the search that a page's text is of, or nil. The caller holds mu.
func (d *escalationDay) searchFor(text string) *search {
	name, _, _ := strings.Cut(text, " ")
	i := slices.IndexFunc(d.searches, func(s *search) bool { return s.name == name })
	if i < 0 {
		return nil
	}
	return d.searches[i]
}

func (d *escalationDay) resume(m step.Message) func(step.Due) []paging.Page {
	return func(due step.Due) (pages []paging.Page) {
		d.mu.Lock()
		defer d.mu.Unlock()
		s := d.searchFor(string(m))
		s.steps = append(s.steps, takenStep{d.now(), due.Escalation.Because})
		for _, pager := range due.Names {
			pages = append(pages, d.page(s, pager))
		}
		return pages
	}
}

func (d *escalationDay) onGiveUp(e ledger.Escalation) ([]paging.Page, []paging.FollowUp) {
	d.mu.Lock()
	defer d.mu.Unlock()
	s := d.searchFor(e.Recipient)
	s.gaveUpAt = append(s.gaveUpAt, d.now())
	news := newPage("desk-1", "news of "+s.name)
	news.LateParts = nil
	return []paging.Page{news}, nil
}

func (d *escalationDay) Deliver(_ context.Context, e paging.Errand) paging.Result {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.searchFor(e.Envelope).mails[e.ID] = true
	return paging.Result{Outcome: paging.Sent}
}

// poll gives a pager's usual answer, five seconds after its page.
func (d *escalationDay) poll(_, ticket string) pollResponse {
	page := d.sent[slices.IndexFunc(d.sent, func(t transmission) bool { return t.ticket == ticket })]
	answer := d.habits[page.to.String()]
	if answer == "" || d.now() < page.end+5*time.Second {
		return pollResponse{report: paging.Report{Progress: paging.Read}}
	}
	s := d.searchFor(page.text)
	if answer == "Yes" && s.yesAt == 0 {
		s.yesAt = d.now()
	}
	return pollResponse{report: paging.Report{Progress: paging.Answered, Answer: answer}}
}

// boot opens the queue's file, and starts a queue on it.
func (d *escalationDay) boot() {
	var err error
	d.store, err = openStore(d.path, time.Now, d.config)
	if err != nil {
		d.t.Fatal(err)
	}
	d.start()
}

// crash takes the store from under the running queue, so that nothing in hand is recorded. It starts again after a while.
func (d *escalationDay) crash() {
	began := d.now()
	_ = d.store.Close()
	d.q.Stop()
	d.clients.Wait()
	d.wait(pick(d.random, 0, time.Second, 2*longestWithin))
	d.boot()
	d.outages = append(d.outages, timeSpan{began, d.now()})
}

func (d *escalationDay) play() {
	d.boot()
	for range 12 {
		switch d.random.IntN(6) {
		case 0:
			d.crash()
		case 1:
			d.atADeadline(func(ledger.Escalation) { d.crash() })
		case 2, 3:
			d.atADeadline(d.phoneIn)
		}
		d.startSearch()
		d.wait(d.upTo(10 * time.Second))
	}
	d.clients.Wait()
	for d.now() < time.Hour && (d.openEscalations().Waiting > 0 || d.store.Pending() > 0) {
		d.wait(10 * time.Second)
	}
	d.wait(time.Second)
}

func (d *escalationDay) openEscalations() ledger.Escalations {
	open, err := d.store.OpenEscalations(d.t.Context())
	if err != nil {
		d.t.Fatal(err)
	}
	return open
}

// atADeadline acts just before an escalation's next step, just after it, or at the same instant. For one that has given up, it acts now.
func (d *escalationDay) atADeadline(act func(ledger.Escalation)) {
	open := d.openEscalations().Open
	if len(open) == 0 {
		return
	}
	e := pick(d.random, open...)
	if !e.Due.IsZero() {
		time.Sleep(time.Until(e.Due) + pick(d.random, -time.Millisecond, 0, 0, 0, time.Millisecond)) // and not wait, which would let the queue go first
	}
	act(e)
}

func (d *escalationDay) phoneIn(e ledger.Escalation) {
	taken, err := d.q.Book().Acknowledge(e.Code, ack.Caller{Name: "the switchboard"})
	if err != nil || taken.Message != e.Message || taken.Open() {
		d.t.Errorf("code %s of page %d gave %+v, %v", e.Code, e.Message, taken, err)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if taken.State == ledger.Acknowledged {
		d.searchFor(e.Recipient).phonedAt = d.now()
	}
}

func (d *escalationDay) startSearch() {
	s := &search{
		name: fmt.Sprint("m", len(d.searches)), within: 5*time.Second + d.upTo(longestWithin-5*time.Second), mode: d.newMode(),
		recipients: pickSome(d.random, escalationPagers, pick(d.random, 1, 1, 2, 3)), submittedAt: d.now(), mails: map[int64]bool{},
	}
	if s.mode == paging.Queued && d.oneIn(4) {
		s.release = time.Now().Add(time.Second + d.upTo(2*longestWithin))
	}
	again := &step.Step{Message: step.Message(s.name), Names: s.recipients}
	ifNone := &paging.FollowUp{On: paging.OnUnacknowledged, Source: &paging.Source{Envelope: s.name}}
	var pages []paging.Page
	for _, pager := range s.recipients {
		p := d.page(s, pager)
		p.Recipient, p.Mode, p.Release = s.name, s.mode, s.release
		p.Ack.Again, p.Ack.IfNone = again, ifNone
		pages = append(pages, p)
	}
	d.mu.Lock()
	d.searches = append(d.searches, s)
	d.mu.Unlock()
	q := d.q
	d.clients.Go(func() {
		s.receipts, _ = q.Submit(d.t.Context(), pages) // it fails if a crash comes first
		s.toldAt = d.now()
	})
}

func pickSome(random *rand.Rand, from []string, n int) (some []string) {
	for _, i := range random.Perm(len(from))[:n] {
		some = append(some, from[i])
	}
	return some
}
