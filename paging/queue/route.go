package queue

import (
	"cmp"
	"slices"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

const (
	firstBackoff = time.Second
	// maxBackoff is how long a page can wait for a carrier that is already back.
	maxBackoff = 30 * time.Second
	// maxPagePause is the longest rest for a page that every route has deferred.
	maxPagePause = time.Minute
	busyPause    = 2 * time.Second
	// A route that keeps failing yields its line to others, but not for longer than this.
	suspectFor = 2 * time.Minute
)

func backoff(failures int, most time.Duration) time.Duration {
	return min(firstBackoff<<min(max(failures-1, 0), 20), most)
}

// A route is a [paging.Route] with what the dispatcher has learnt of it.
type route struct {
	paging.Route
	carrier paging.Carrier
	bit     store.Routes
	call    *call

	// trouble is why the last call failed; empty once one has opened.
	trouble string
	// lastError stays after that, with the trace of the last call that could not be opened.
	lastError, trace string
	// failures counts failed calls since the carrier last answered a page.
	failures int
	failedAt time.Time
	retryAt  time.Time
	// busyUntil holds back real-time pages too, which ignore retryAt.
	busyUntil time.Time
	// misses counts failed calls in a row, until it counts as down. proven is set once a call has worked.
	misses       int
	down, proven bool
	// dropsPages is set if the last miss came after the logon, so that only a page can show it mended.
	dropsPages bool
	// badLines have failed this round. The route itself fails when all have.
	badLines []paging.Line
	// lastUsed is when its last call ended, and wanted when a page last could have used it.
	lastUsed, wanted time.Time
}

// fail backs the route off. If the page may be at fault it does so only
// briefly: the page has its own pause, and other pagers must not share it.
func (r *route) fail(now time.Time, trouble string, poisoned bool) {
	r.trouble, r.failedAt, r.badLines = trouble, now, nil
	if poisoned {
		r.failures, r.retryAt = max(r.failures, 1), now.Add(firstBackoff)
		return
	}
	r.failures++
	r.retryAt = now.Add(backoff(r.failures, cmp.Or(r.MaxBackoff, maxBackoff)))
}

// suspect reports whether a call would probably just tie up a line.
func (r *route) suspect(now time.Time) bool {
	engaged := r.busyUntil.After(r.failedAt)
	return r.failures >= 2 && r.trouble != "" && !engaged && now.Sub(r.failedAt) < suspectFor
}

// usableLines returns the lines that have not failed this round.
func (r *route) usableLines() []paging.Line {
	return slices.DeleteFunc(slices.Clone(r.Lines), func(l paging.Line) bool { return slices.Contains(r.badLines, l) })
}
