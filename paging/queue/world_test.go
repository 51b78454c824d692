package queue

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

// A world is a queue on a fake clock, with carriers that do as they are told.
type world struct {
	t       *testing.T
	q       *Queue
	store   *store.Store
	limits  Limits
	routes  map[paging.Carrier][]paging.Route
	began   time.Time
	stepped atomic.Int64 // how far the wall clock has been moved

	mu     sync.Mutex
	inUse  map[paging.Line]bool
	dials  []string
	starts []transmission
}

// A transmission is something that a carrier was sent.
type transmission struct {
	route, pager, text string
	at                 time.Duration
	outcome            paging.Outcome
	taken              bool
}

// A peer is the far end of a route. Its zero value takes everything at once.
type peer struct {
	*world
	name          string
	dial, perPage time.Duration
	maxPerCall    int
	// opening and answering, if set, decide how things go. n counts the call's earlier pages.
	opening   func(paging.Line) error
	answering func(n int, t paging.Transmission) answer
	closing   error
}

type answer struct {
	outcome paging.Outcome
	err     error
	// taken is whether an Unknown page arrived.
	taken bool
	delay time.Duration
}

var errDown = errors.New("connection refused")

func inWorld(t *testing.T, f func(*world)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		const month = 30 * 24 * time.Hour
		w := &world{
			t: t, routes: map[paging.Carrier][]paging.Route{}, began: time.Now(), inUse: map[paging.Line]bool{},
			limits: Limits{SendTimeout: 2 * time.Minute, Expire: time.Hour, FallbackAfter: 5 * time.Minute, Location: time.UTC, Keep: month, KeepText: month},
		}
		wall := func() time.Time { return time.Now().Add(time.Duration(w.stepped.Load())) }
		var err error
		if w.store, err = openStore(store.InMemory, wall, Config{Log: slog.New(slog.DiscardHandler)}); err != nil {
			t.Fatal(err)
		}
		defer func() {
			if w.q != nil {
				w.q.Stop()
			}
			_ = w.store.Close()
		}()
		f(w)
	})
}

// add gives a carrier a route, on its own line unless some are named.
func (w *world) add(carrier paging.Carrier, p *peer, lines ...paging.Line) {
	p.world, p.name = w, fmt.Sprint(carrier, len(w.routes[carrier])+1)
	if lines == nil {
		lines = []paging.Line{paging.Line(p.name)}
	}
	w.routes[carrier] = append(w.routes[carrier], paging.Route{Name: p.name, Transport: p, Lines: lines, MaxPerCall: p.maxPerCall, Linger: 2 * time.Second})
}

func (w *world) start() {
	var err error
	w.q, err = start(w.store, Config{
		Routes: func(c paging.Carrier) []paging.Route { return w.routes[c] }, Log: slog.New(slog.DiscardHandler), Limits: w.limits,
	})
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w *world) now() time.Duration { return time.Since(w.began) }

// wait lets time pass, and everything settle.
func (w *world) wait(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// newPage makes a page for "CARRIER-PIN".
func newPage(to string, parts ...string) paging.Page {
	carrier, id, _ := strings.Cut(to, "-")
	return paging.Page{To: paging.Pager{Carrier: paging.Carrier(carrier), ID: id}, Parts: parts, LateParts: parts}
}

func (w *world) submit(pages ...paging.Page) []paging.Receipt {
	w.t.Helper()
	if w.q == nil {
		w.start()
	}
	receipts, err := w.q.Submit(w.t.Context(), pages)
	if err != nil {
		w.t.Fatal(err)
	}
	return receipts
}

func (w *world) mail(to string, parts ...string) paging.PageID {
	w.t.Helper()
	return w.submit(newPage(to, parts...))[0].ID
}

func (w *world) send(mode paging.Mode, to string, parts ...string) paging.Receipt {
	w.t.Helper()
	p := newPage(to, parts...)
	p.Mode = mode
	return w.submit(p)[0]
}

func (w *world) record(id paging.PageID) store.Record {
	ctx, cancel := context.WithCancel(w.t.Context())
	cancel()
	r, _ := w.store.Await(ctx, id, func(store.Record) bool { return true })
	return r
}

func (w *world) transmissions() []transmission {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.starts)
}

// taken lists the texts that carriers have taken.
func (w *world) taken() string {
	var texts []string
	for _, t := range w.transmissions() {
		if t.taken {
			texts = append(texts, t.text)
		}
	}
	return strings.Join(texts, " ")
}

func (w *world) dialled() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return strings.Join(w.dials, " ")
}

func expect[T comparable](w *world, what string, got, want T) {
	w.t.Helper()
	if got != want {
		w.t.Errorf("%s at %s: got %v, want %v", what, w.now(), got, want)
	}
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (w *world) hold(line paging.Line, held bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if held && w.inUse[line] {
		w.t.Errorf("two calls on %s", line)
	}
	w.inUse[line] = held
}

func (p *peer) Open(ctx context.Context, line paging.Line) (paging.Call, error) {
	p.hold(line, true)
	p.mu.Lock()
	p.dials = append(p.dials, p.name)
	p.mu.Unlock()
	err := pause(ctx, p.dial)
	if err == nil && p.opening != nil {
		err = p.opening(line)
	}
	if err != nil {
		p.hold(line, false)
		return nil, err
	}
	return &peerCall{peer: p, line: line}, nil
}

type peerCall struct {
	*peer
	line paging.Line
	n    int
	over bool
}

func (c *peerCall) Send(ctx context.Context, t paging.Transmission) (paging.Result, error) {
	if c.over || c.maxPerCall > 0 && c.n == c.maxPerCall {
		c.t.Errorf("%s was sent %q on a call that is over", c.name, t.Text)
	}
	a := answer{outcome: paging.Sent}
	if c.answering != nil {
		a = c.answering(c.n, t)
	}
	c.n++
	c.mu.Lock()
	i := len(c.starts)
	c.starts = append(c.starts, transmission{c.name, t.PagerID, t.Text, c.now(), a.outcome, a.outcome == paging.Sent || a.taken})
	c.mu.Unlock()
	if err := pause(ctx, c.perPage+a.delay); err != nil {
		a.outcome, a.err = paging.Unknown, err
		c.mu.Lock()
		c.starts[i].outcome = paging.Unknown
		c.mu.Unlock()
	}
	c.over = a.err != nil
	return paging.Result{Outcome: a.outcome, Detail: "says " + a.outcome.String()}, a.err
}

func (c *peerCall) Close() error {
	c.hold(c.line, false)
	return c.closing
}

// downUntil makes calls fail with err until the world is so old.
func (w *world) downUntil(age time.Duration, err error) func(paging.Line) error {
	return func(paging.Line) error {
		if w.now() < age {
			return err
		}
		return nil
	}
}

// answers gives each of the answers once, and then takes everything.
func answers(list ...answer) func(int, paging.Transmission) answer {
	return func(int, paging.Transmission) answer {
		if len(list) == 0 {
			return answer{outcome: paging.Sent}
		}
		a := list[0]
		list = list[1:]
		return a
	}
}
