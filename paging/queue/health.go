package queue

import (
	"errors"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

const (
	firstBackoff = time.Second
	// maxBackoff is how long a page can wait for a carrier that is already back.
	maxBackoff = 30 * time.Second
	// busyPause is the wait before a busy number is dialled again.
	busyPause = 2 * time.Second
	// downAfter is how many failed calls in a row make a route down. One failure may be chance.
	downAfter = 2
	// busyDownAfter replaces downAfter when the number is busy, which a working number often is.
	busyDownAfter = 10
	// yieldFor is the longest that a failing route yields its line to working routes, or suspects to other pages.
	yieldFor = 2 * time.Minute
	// hangUpDoubt and silenceDoubt are what a dropped page adds to a route's doubt. Silence weighs more, since it also makes the page late.
	hangUpDoubt, silenceDoubt = 1, 4
	// maxTrialPause is the longest wait between trials of a route that drops pages.
	maxTrialPause = 10 * time.Minute
)

// backoff returns a pause that doubles with each failure, up to longest.
func backoff(failures int, longest time.Duration) time.Duration {
	const maxDoublings = 20 // more could overflow
	doublings := min(max(failures-1, 0), maxDoublings)
	return min(firstBackoff<<doublings, longest)
}

// A health is all that is known of whether a route works. Every call on the
// route adds to it, whether it was made for a page, a poll, a locate or a probe.
// The planner, the status and the outage notices all read it.
type health struct {
	// problem is why the last call failed, with the route's name. It is cleared when a call opens.
	problem string
	// lastError and lastTrace describe the last failure for the status, and are never cleared.
	lastError, lastTrace string
	failedAt             time.Time
	// logged is the problem that the log last gave, until the log says that the route is back.
	logged string
	// loggedAfterLogon is set if that problem came after the logon. A call that opens then shows nothing.
	loggedAfterLogon bool

	// failures counts failed calls since the carrier last answered a request, and sets the backoff.
	failures int
	// probeFailures counts those of them that were probes of a watched route, since a call last opened.
	probeFailures int
	// retryAt is when the backoff ends. A client who is waiting ignores it, but not busyUntil.
	retryAt, busyUntil time.Time

	// strikes counts failed calls since the route last worked. Enough of them make it down.
	strikes int
	down    bool
	// hasWorked is set once any call has worked.
	hasWorked bool
	// dropsPages is set if the last strike came after the logon. Only an answered page then shows that the route works.
	dropsPages bool

	// doubt weighs the pages that the route has dropped since it last answered one, at answeredAt.
	// No logon lowers it. Pages go by the least doubtful route, and trialAt is when one may next try this route instead.
	doubt               int
	answeredAt, trialAt time.Time
	// unproven is set if the route has had a strike for a dropped page since answeredAt.
	unproven bool
}

// state sums the health up for an operator.
func (h *health) state() ledger.Health {
	switch {
	case h.down:
		return ledger.Down
	case h.strikes > 0 || h.unproven:
		return ledger.Failing
	case h.hasWorked:
		return ledger.Up
	}
	return ledger.Untried
}

// knownToWork reports whether a call has worked, and the route has not gone down since.
func (h *health) knownToWork() bool { return h.hasWorked && !h.down }

// recordPageAnswered notes that the carrier took, refused or deferred a page.
func (h *health) recordPageAnswered(now time.Time) {
	h.dropsPages, h.unproven, h.doubt, h.answeredAt = false, false, 0, now
	h.problem = ""
	h.recordQueryAnswered()
}

// recordQueryAnswered notes that the carrier answered a poll or a locate.
func (h *health) recordQueryAnswered() {
	if !h.dropsPages {
		h.failures = 0
	}
	h.recordCleanCall()
}

// recordCleanCall notes a call that logged on, and showed no fault in the route.
func (h *health) recordCleanCall() {
	if !h.dropsPages {
		h.strikes, h.down, h.hasWorked = 0, false, true
	}
}

// forgiveProbes takes back the failures of probes, once a call has opened. Otherwise they
// would add up over months with no page, and hold a page back from a route that works.
func (h *health) forgiveProbes() {
	if h.probeFailures > 0 {
		h.failures = max(h.failures-h.probeFailures, 0)
		h.probeFailures, h.retryAt = 0, time.Time{}
	}
}

// recordFailure backs the route off for at most longestBackoff, and counts a strike if the route is to blame.
func (h *health) recordFailure(f *failure, problem string, now time.Time, longestBackoff time.Duration) {
	h.problem, h.lastError, h.lastTrace, h.failedAt = problem, f.err.Error(), f.trace, now
	h.addDoubt(f, now)
	if f.droppedPage() {
		// The page has a pause of its own, which other pagers must not share.
		h.failures = max(h.failures, 1)
		h.retryAt = now.Add(firstBackoff)
	} else {
		h.failures++
		h.retryAt = now.Add(backoff(h.failures, longestBackoff))
	}
	if f.cause == poisonPage {
		return
	}
	if f.cause == storeFailed {
		h.busyUntil = now.Add(busyPause)
		return
	}
	limit := downAfter
	if errors.Is(f.err, paging.ErrBusy) {
		h.busyUntil = now.Add(busyPause)
		limit = busyDownAfter
	}
	h.strikes++
	h.down = h.down || h.strikes >= limit
	h.dropsPages = !f.blocksRoute()
	h.unproven = h.unproven || h.dropsPages
}

// addDoubt lowers the trust in a route that has dropped a page, and puts off its next trial.
func (h *health) addDoubt(f *failure, now time.Time) {
	weight := hangUpDoubt
	if f.silent {
		weight = silenceDoubt
	}
	switch {
	case f.cause == poisonPage && h.doubt >= weight:
		return // a bad page that is tried again is no more evidence against the route
	case f.cause == poisonPage:
		h.doubt = weight
	case f.cause == pageDropped && f.reachedCarrier():
		h.doubt += weight
	}
	h.trialAt = now.Add(backoff(h.doubt, maxTrialPause))
}

// cannotLogOn reports whether the route is down because its calls do not open.
func (h *health) cannotLogOn() bool { return h.down && !h.dropsPages }

// wastesLine reports whether a call would probably just tie up a line.
func (h *health) wastesLine(now time.Time) bool {
	keepsFailing := max(h.failures, h.strikes) >= downAfter && h.problem != ""
	onlyBusy := h.busyUntil.After(h.failedAt)
	return keepsFailing && !onlyBusy && now.Sub(h.failedAt) < yieldFor
}

// needsProbe reports whether the route is in doubt, and a logon could show that it is back.
func (h *health) needsProbe() bool { return (h.strikes > 0 || h.down) && !h.dropsPages }
