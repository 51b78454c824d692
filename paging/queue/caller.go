package queue

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

// storeRetry is the pause before a failed write is tried again.
const storeRetry = time.Second

var errOneWay = errors.New("this route is one-way")

// A job is one thing for an open call to do: a [pageJob], a [pollJob] or a [locateJob].
type job interface {
	// run is called on the caller's goroutine. ctx ends when the dispatcher
	// wants the line back. A failure ends the call.
	run(ctx context.Context, c *caller) *failure
}

// A caller is the goroutine that talks to the carrier for one [call].
type caller struct {
	// route, routeDropsPages and further are copies from when the call began.
	route           paging.Route
	routeDropsPages bool
	further         bool
	carrier         paging.Carrier
	line            paging.Line
	// handle names the call in events. Its fields, but for recording, are the dispatcher's.
	handle  *call
	events  chan<- event
	store   *store.Store
	router  paging.Router
	lengths *learntLengths
	log     *slog.Logger
	// lifetime is the dispatcher's.
	lifetime context.Context

	session  paging.Call
	recorder *wire.Recorder
	// tracing is set while the exchange is to be logged.
	tracing atomic.Bool

	transmissions, queries int
	// pageAnswered is set once the carrier has answered any page on this call.
	pageAnswered bool
	// next is the next report, in which a job notes what the carrier has answered.
	next event
	// sent holds the pages that the carrier has taken on this call.
	sent []paging.PageID
}

func (d *dispatcher) newCaller(handle *call) *caller {
	c := &caller{
		route: handle.route.Route, routeDropsPages: handle.route.health.dropsPages, further: handle.further, line: handle.line,
		handle: handle, events: d.events, store: d.store, log: d.log, lifetime: d.lifetime,
		carrier: handle.route.carrier, router: d.router, lengths: d.lengths,
	}
	c.tracing.Store(d.trace)
	return c
}

// run opens the call, does its jobs and hangs up. Cancelling ctx breaks off the dialling or a job.
func (c *caller) run(ctx context.Context, jobs <-chan job) {
	defer func() { c.events <- event{call: c.handle, phase: closed} }()
	ctx, c.recorder = wire.Record(ctx, c.logExchange)
	defer c.recorder.Take() // so that the carrier's last words are logged

	var err error
	c.session, err = c.route.Transport.Open(ctx, c.line)
	if err != nil {
		if ctx.Err() == nil {
			c.report(closing, &failure{cause: notOpened, err: err, trace: c.recorder.Take()})
		}
		return
	}
	failed := c.runJobs(ctx, jobs)
	c.report(closing, failed)
	c.hangUp()
}

// runJobs returns when a job fails, the dispatcher hangs up, or the call has carried as many pages as it may.
func (c *caller) runJobs(ctx context.Context, jobs <-chan job) *failure {
	for c.route.MaxPerCall == 0 || c.transmissions < c.route.MaxPerCall {
		c.report(idle, nil)
		next, more := <-jobs
		if !more {
			break
		}
		failed := next.run(ctx, c)
		if failed != nil {
			return failed
		}
	}
	return nil
}

func (c *caller) report(p phase, f *failure) {
	c.next.call, c.next.phase, c.next.failure = c.handle, p, f
	c.events <- c.next
	c.next = event{}
}

func (c *caller) logExchange(exchange string) {
	if c.tracing.Load() {
		c.log.Info("wire", "route", c.route.Name, "data", exchange)
	}
}

func (c *caller) hangUp() {
	err := c.session.Close()
	if !errors.Is(err, paging.ErrLateRejection) {
		return // every page has its outcome already
	}
	c.log.Error("late rejection: one of these pages was not sent, and none is sent again", "ids", c.sent, "route", c.route.Name, "error", err)
	c.persist(func() error { return c.store.MarkUnconfirmed(c.sent, c.route.Name+": "+err.Error()) })
}

// query runs a poll or a locate. Its exchange may hold a person's answer, so
// it is kept out of the log, and out of the trace of the call's next page.
func (c *caller) query(ask func(paging.TwoWayCall) error) *failure {
	session, twoWay := c.session.(paging.TwoWayCall)
	if !twoWay {
		return &failure{cause: queryFailed, err: errOneWay}
	}
	c.recorder.Take()
	wasTracing := c.tracing.Swap(false)
	err := ask(session)
	c.recorder.Take()
	c.tracing.Store(wasTracing)

	c.queries++
	if err != nil {
		return &failure{cause: queryFailed, err: err}
	}
	c.next.queryAnswered = true
	return nil
}

// persist retries a write that must not be lost, until the gateway stops.
func (c *caller) persist(write func() error) {
	err := write()
	if err != nil {
		c.log.Error("cannot record a result; will keep trying", "error", err)
	}
	for err != nil && pauseForStore(c.lifetime.Done()) {
		err = write()
	}
}

// pauseForStore waits until a failed write may be tried again. It returns false if stop closes first.
func pauseForStore(stop <-chan struct{}) bool {
	select {
	case <-time.After(storeRetry):
		return true
	case <-stop:
		return false
	}
}
