package gateway

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/calendar"
	"github.com/pagergw/pagergw/internal/ledger"
)

// firstFetchWait is how long a start or a reload waits for a calendar that has no copy as new as freshEnough.
const firstFetchWait, freshEnough = 2 * time.Second, 10 * time.Minute

// A calendarWatch keeps the calendars of one config fresh.
type calendarWatch struct {
	mu     sync.Mutex
	cancel context.CancelFunc
	// isStopped keeps a late reload from starting the watch again.
	isStopped bool
}

// watch turns to a config's calendars. It waits briefly for those with an old copy, or none.
func (w *calendarWatch) watch(c *config.Config, log *slog.Logger) {
	ctx, cancel := context.WithCancel(context.Background())
	w.replace(cancel, false)
	calendar.RemoveUnusedCopies(c.CalendarDir(), c.Calendars, time.Now())
	firstFetches := make(chan struct{}, len(c.Calendars))
	awaited := 0
	for _, feed := range c.Calendars {
		tried := func() {}
		if time.Since(feed.LastRead()) > freshEnough {
			awaited++
			tried = func() { firstFetches <- struct{}{} }
		}
		go feed.Watch(ctx, log, tried)
	}
	deadline := time.After(firstFetchWait)
	for range awaited {
		select {
		case <-firstFetches:
		case <-deadline:
			return
		}
	}
}

// stop ends the watch. It does not wait, since a read of a dead mount may never return.
func (w *calendarWatch) stop() { w.replace(func() {}, true) }

func (w *calendarWatch) replace(cancel context.CancelFunc, isLast bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.cancel != nil {
		w.cancel()
	}
	if w.isStopped {
		cancel()
	}
	w.cancel, w.isStopped = cancel, w.isStopped || isLast
}

// addCalendars adds this gateway's calendars, and their problems, to a status.
func (g *Gateway) addCalendars(status *ledger.Status) {
	now := time.Now()
	for _, feed := range g.router.Load().config.Calendars {
		described := feed.Status(now)
		status.Calendars = append(status.Calendars, described)
		if described.Problem != "" {
			status.Problems = append(status.Problems, described.Problem)
		}
	}
}
