package calendar

import (
	"errors"
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/when"
)

const (
	// staleAfter lets a server be down for a while before the gateway says that it is not ready.
	staleAfter = 30 * time.Minute
	// urgent is how near a shift for nobody known must be to make the gateway not ready.
	urgent = day
	// maxListed bounds the summaries that are named in warnings.
	maxListed = 5
)

// Failure returns why the source was not put in force at the last try, or nil.
func (f *Feed) Failure() error { return f.state.Load().failure }

// Status describes the feed for an operator.
func (f *Feed) Status(now time.Time) ledger.Calendar {
	s := f.state.Load()
	status := ledger.Calendar{Roster: f.Roster, Source: f.Source.String(), Read: s.read, Warnings: f.Warnings(now)}
	if problem := f.problem(s, now); problem != "" {
		status.Problem = fmt.Sprintf("the calendar of %s (%s) %s", f.Roster, f.Source, problem)
	}
	return status
}

// problem says why pages may now go to the wrong person or to nobody, or returns "".
func (f *Feed) problem(s *state, now time.Time) string {
	_, mayPass := errors.AsType[unreachableError](s.failure)
	switch {
	case s.timeline == nil && s.failure == nil:
		return "has not been read yet"
	case s.failure != nil && (s.timeline == nil || !mayPass || now.Sub(s.read) > staleAfter):
		return f.describeFailure(s)
	case now.Sub(s.read) > staleAfter: // the read hangs, as on a dead mount, or the gateway was long stopped
		return "is stale: it was last read at " + f.format(s.read)
	}
	t := f.timelineAt(now)
	const maxLookedAt = 200 // each costs a walk through the timeline
	strangers := t.strangers(window{now, now.Add(urgent)})
	for _, stranger := range strangers[:min(len(strangers), maxLookedAt)] {
		if !t.isCovered(window{latest(stranger.start, now), stranger.end}) {
			return f.describeStranger(stranger)
		}
	}
	if !t.lastKnownEnd().After(now) {
		return f.describeEnd(t, now)
	}
	return ""
}

// Warnings returns what is wrong with the feed now or within two weeks. Each follows the words "the calendar".
func (f *Feed) Warnings(now time.Time) []string {
	s := f.state.Load()
	var warnings []string
	if s.failure != nil {
		warnings = append(warnings, f.describeFailure(s))
	}
	if s.timeline == nil {
		return warnings
	}
	t := f.timelineAt(now)
	listed := map[string]bool{}
	for _, stranger := range t.strangers(window{now, now.Add(when.Notice)}) {
		if !listed[stranger.event.summary] && len(listed) < maxListed {
			warnings = append(warnings, f.describeStranger(stranger))
		}
		listed[stranger.event.summary] = true
	}
	if len(listed) > maxListed {
		warnings = append(warnings, fmt.Sprintf("names nobody known in %d more summaries", len(listed)-maxListed))
	}
	if t.lastKnownEnd().Before(now.Add(when.Notice)) {
		warnings = append(warnings, f.describeEnd(t, now))
	}
	return warnings
}

func (f *Feed) format(t time.Time) string { return t.In(f.site.Location).Format(when.Layout) }

func (f *Feed) describeFailure(s *state) string {
	if s.timeline == nil {
		return fmt.Sprintf("cannot be read, and there is no earlier copy: %v", s.failure)
	}
	return fmt.Sprintf("is stale, so its copy of %s stays in force: %v", f.format(s.read), s.failure)
}

func (f *Feed) describeStranger(s shift) string {
	return fmt.Sprintf("names nobody known in %.80q (line %d, from %s); the summary must be just one person's name or full_name",
		s.event.summary, s.event.line, f.format(s.start))
}

func (f *Feed) describeEnd(t *timeline, now time.Time) string {
	end := t.lastKnownEnd()
	if end.After(now) {
		return "runs out at " + f.format(end)
	}
	return "names nobody known from now on"
}

func latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// strangers returns the shifts in a window whose summaries name nobody known.
func (t *timeline) strangers(w window) []shift {
	var found []shift
	for _, s := range t.shifts[:t.started(w.end)] {
		if s.names == nil && s.overlaps(w) {
			found = append(found, s)
		}
	}
	return found
}

// isCovered reports whether somebody known is on duty all through a window.
func (t *timeline) isCovered(w window) bool {
	coveredTo := w.start
	for _, s := range t.shifts {
		if s.start.After(coveredTo) || !coveredTo.Before(w.end) {
			break
		}
		if s.names != nil {
			coveredTo = latest(coveredTo, s.end)
		}
	}
	return !coveredTo.Before(w.end) || !coveredTo.Before(t.end)
}

// lastKnownEnd returns when the last shift of somebody known ends, or the zero time.
func (t *timeline) lastKnownEnd() (end time.Time) {
	for _, s := range t.shifts {
		if s.names != nil {
			end = latest(end, s.end)
		}
	}
	return end
}
