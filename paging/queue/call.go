package queue

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// This file is the dispatcher's side of a call: it starts one, hands it jobs,
// and learns from its events. caller.go is the side that talks to the carrier.

// hangUpPause lets a carrier that takes one connection at a time notice a
// hang-up. It is kept before and after a call for queries, so that such a call
// never gets a page turned away, or a working route marked as failing.
const hangUpPause = 50 * time.Millisecond

// A phase is what a call is doing.
type phase int

const (
	opening phase = iota
	idle
	sending
	// querying is asking the carrier a poll or a locate.
	querying
	closing
	closed
)

// A call is the dispatcher's handle on a [caller], which holds a line.
type call struct {
	route *route
	line  paging.Line
	// jobs takes one job whenever the call is idle. Closing it hangs up.
	jobs chan job
	// cancel breaks off the dialling, or the job that is on the wire.
	cancel context.CancelCauseFunc

	phase      phase
	phaseSince time.Time
	openedAt   time.Time
	// lingerFrom is when the call opened or last sent a page. Queries do not keep a call open.
	lingerFrom time.Time

	// further is set if the route had another call when this one was made, until the carrier answers a job on it.
	further bool
	// claiming is set from when the call is given a page until it has taken one from the store. Only a route with several calls needs to know.
	claiming bool
	// recording is set by the caller when its page is off the wire. The store
	// then offers the pager's next page a moment before the call reports that it is idle.
	recording atomic.Bool
	// page is the bid that the call was last given.
	page bid
	// forQueries is set if the call was made for a query, or has carried one.
	forQueries bool
	// polling is set from when the call is given a poll until its next event.
	polling bool
	// besidePeer is set if the call was made while another gateway was calling the same route.
	besidePeer bool
	// lineWorked is set once the call has opened, or has failed for a reason beyond our own line.
	lineWorked bool
	// lineFailed is set if the call failed on our own line.
	lineFailed bool
	// isProbe is set for a call that was made only to log on, until it is given a job.
	isProbe bool
}

// dial starts a call. It is the only place where the queue takes a line.
func (d *dispatcher) dial(r *route, line paging.Line, now time.Time) *call {
	cancellable, cancel := context.WithCancelCause(d.lifetime)
	c := &call{route: r, line: line, jobs: make(chan job, 1), cancel: cancel, phase: opening, phaseSince: now}
	c.further = len(r.calls) > 0
	r.calls = append(r.calls, c)
	d.calls[line] = c
	d.board.updateRoute(r)
	d.board.updateLine(c)
	go d.newCaller(c).run(cancellable, c.jobs)
	return c
}

// start gives an idle call a job, which puts it in a phase.
func (c *call) start(j job, p phase, now time.Time) {
	c.phase, c.phaseSince = p, now
	c.isProbe = false
	c.jobs <- j
}

// hangUp ends a call, unless a page or a query is on the wire.
func (c *call) hangUp() {
	if c.phase == opening || c.phase == idle {
		c.end(context.Canceled)
	}
}

// interruptPage ends a call that has a page on the wire. The page is tried again, and so may arrive twice.
func (c *call) interruptPage() { c.end(errNoAnswerInTime) }

// interruptQuery ends a call that has a query on the wire. The query fails with why.
func (c *call) interruptQuery(why error) {
	if c.phase == querying {
		c.end(why)
	}
}

func (c *call) end(why error) {
	c.phase = closing
	c.cancel(why)
	close(c.jobs)
}

// onEvent brings the call, its route and its line up to date with a caller's report.
func (d *dispatcher) onEvent(e event) {
	now, c, r := time.Now(), e.call, e.call.route
	c.claiming = false
	if e.phase == sending {
		return // the caller has only claimed its page
	}
	wasDown, wasWorking := r.health.down, r.health.knownToWork()
	switch c.phase {
	case opening:
		if e.phase == idle {
			d.onOpened(c, now)
		}
	case sending:
		c.lingerFrom = now
		r.rest(e.rest, now)
		// A page that a query may have spoilt goes first on the next call, before any more queries.
		if !e.failure.is(spoiltByQuery) {
			r.queries.endPageDelay()
		}
	default:
	}
	if c.polling {
		c.polling = false
		d.onPollDone(r, e.failure)
	}
	d.recordSuccess(e, now)
	if e.failure != nil {
		d.onFailure(c, e.failure, now)
	}
	// A call that has been told to hang up may still report that it is idle.
	if c.phase != closing || e.phase == closed {
		c.phase, c.phaseSince = e.phase, now
	}
	if e.phase == closed {
		d.onClosed(c, now)
	}
	if r.health.down != wasDown || r.health.knownToWork() != wasWorking {
		d.unannounced[r.carrier] = true
	}
	d.board.updateRoute(r)
	d.board.updateLine(c)
}

func (d *dispatcher) onOpened(c *call, now time.Time) {
	r := c.route
	if !r.health.loggedAfterLogon {
		d.logRecovery(r)
	}
	r.health.problem = ""
	r.health.forgiveProbes()
	r.dialTime = now.Sub(c.phaseSince)
	c.openedAt, c.lingerFrom, c.lineWorked = now, now, true
}

// logRecovery says that a route is back, if the log has said that it is down.
func (d *dispatcher) logRecovery(r *route) {
	if r.health.logged != "" {
		d.log.Info("route is back", "route", r.Name)
	}
	r.health.logged = ""
}

func (d *dispatcher) onClosed(c *call, now time.Time) {
	r := c.route
	c.cancel(nil)
	delete(d.calls, c.line)
	r.calls = slices.DeleteFunc(r.calls, func(other *call) bool { return other == c })
	r.lastCallEnded = now
	d.noteCallForWatch(c, now)
	if c.forQueries {
		r.redialAt = now.Add(hangUpPause)
	}
}

// recordSuccess credits a route and its line with whatever an event shows to be working.
func (d *dispatcher) recordSuccess(e event, now time.Time) {
	c, r := e.call, e.call.route
	endedCleanly := e.phase == closing && (e.failure == nil || e.failure.is(queryFailed))
	switch {
	case e.pageAnswered:
		r.pageTime = now.Sub(c.phaseSince)
		r.health.recordPageAnswered(now)
		d.logRecovery(r)
	case e.queryAnswered:
		r.health.recordQueryAnswered()
	case endedCleanly:
		r.health.recordCleanCall()
	}
	if e.pageAnswered || e.queryAnswered {
		r.failedLines = nil
		d.lineFaults[c.line] = 0
		c.further = false
	}
}

// onFailure decides whether a failed call counts against its line, its route, or neither.
func (d *dispatcher) onFailure(c *call, f *failure, now time.Time) {
	r := c.route
	lineFailed := errors.Is(f.err, paging.ErrLine)
	if lineFailed {
		d.board.lineFailed(c.line, f.err, now)
	}
	c.lineWorked, c.lineFailed = !lineFailed, lineFailed
	// A server with no logon may turn away the first of several calls that reach it together.
	lostToFurtherCall := f.cause == pageDropped && !f.silent && len(r.calls) > 1
	if c.further && f.mayBeRefusal() || lostToFurtherCall {
		d.onFurtherCallFailed(c, f, now)
		return
	}
	if f.harmless() {
		return // whatever is waiting redials at once
	}
	if f.cause == poisonPage {
		r.poison.recordDrop(f, now, now.Sub(c.phaseSince)+r.dialTime)
	}
	if c.phaseSince.Before(r.health.failedAt) {
		return // calls that fail together count once
	}
	if lineFailed {
		d.lineFaults[c.line]++
		r.failedLines = append(r.failedLines, c.line)
		if len(r.usableLines()) > 0 {
			d.log.Warn("line failed; trying another", "line", string(c.line), "error", f.err)
			return
		}
	}
	r.failedLines = nil
	if f.blocksRoute() {
		d.failQueries(r, f.err)
	}
	// A carrier that takes one connection at a time may only have been busy with the other gateway.
	if f.is(notOpened) && c.besidePeer {
		return
	}
	d.onRouteFailure(r, f, now)
	if c.isProbe {
		r.health.probeFailures++
	}
}

func (d *dispatcher) onRouteFailure(r *route, f *failure, now time.Time) {
	problem := r.Name + ": " + f.err.Error()
	if problem != r.health.logged {
		d.log.Warn("route is down", "route", r.Name, "error", f.err)
	}
	r.health.logged, r.health.loggedAfterLogon = problem, !f.blocksRoute()
	r.health.recordFailure(f, problem, now, cmp.Or(r.MaxBackoff, maxBackoff))
	if !f.blocksRoute() {
		r.refusedAt = time.Time{} // what dropped this call may be what dropped the further calls
		return
	}
	// Every real-time page that is waiting has now had its try of this route, unless the number was only busy.
	tried := r.bit
	if errors.Is(f.err, paging.ErrBusy) {
		tried = 0
	}
	if err := d.store.RouteFailed(r.carrier, tried, problem); err != nil {
		r.health.busyUntil = r.health.retryAt // or those pages would redial without a pause
	}
}
