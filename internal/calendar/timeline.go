package calendar

import (
	"fmt"
	"slices"
	"sort"
	"time"
)

// maxShifts bounds a timeline. It is 800 a day.
const maxShifts = 50_000

// A shift is one occurrence of an event.
type shift struct {
	window
	event *event
	// names are those whom the summary names. There are none if it names nobody known.
	names []string
	// latestEnd is the latest end of this shift and those that start before it.
	latestEnd time.Time
}

// A timeline holds the shifts that touch a window, in the order of their starts.
type timeline struct {
	window
	shifts []shift
}

func newTimeline(events []*event, people *People, w window) (*timeline, error) {
	t := &timeline{window: w}
	var work budget
	for _, e := range events {
		if err := t.add(e, &work); err != nil {
			return nil, err
		}
		if len(t.shifts) > maxShifts {
			return nil, &lineError{e.line, fmt.Sprintf("there are over %d shifts in the coming weeks, up to this event; publish only the rota", maxShifts)}
		}
	}
	slices.SortStableFunc(t.shifts, func(a, b shift) int { return a.start.Compare(b.start) })
	namesOf := map[string][]string{}
	var latestEnd time.Time
	for i := range t.shifts {
		s := &t.shifts[i]
		if _, met := namesOf[s.event.summary]; !met {
			namesOf[s.event.summary] = people.Named(s.event.summary)
		}
		if s.end.After(latestEnd) {
			latestEnd = s.end
		}
		s.names, s.latestEnd = namesOf[s.event.summary], latestEnd
	}
	return t, nil
}

// add adds an event's shifts.
func (t *timeline) add(e *event, work *budget) error {
	occurrences := append([]occurrence{e.first}, e.extra...)
	if e.rule != nil {
		starts, err := e.rule.repeats(e.startsTouching(t.window), work)
		if err != nil {
			return err
		}
		for _, start := range starts {
			occurrences = append(occurrences, occurrence{start, e.first.length})
		}
	}
	for _, o := range occurrences {
		if e.skipped.has(o.start) {
			continue
		}
		o, version := e.revise(o)
		held := window{o.start.instant(), o.length.after(o.start)}
		if !version.isCancelled && held.end.After(held.start) && held.overlaps(t.window) {
			t.shifts = append(t.shifts, shift{window: held, event: version})
		}
	}
	return nil
}

// startsTouching returns the readings of the clock at which an occurrence could start, and yet touch a window.
func (e *event) startsTouching(w window) window {
	const anyOffset = 2 * day
	longest, farthest := e.first.length.byClock+e.first.length.exact, time.Duration(0)
	for _, revision := range e.revisions {
		longest = max(longest, revision.first.length.byClock+revision.first.length.exact)
		farthest = max(farthest, e.movedBy(revision).Abs())
	}
	return window{w.start.Add(-longest).Add(-farthest).Add(-anyOffset), w.end.Add(farthest).Add(anyOffset)}
}

// started returns how many shifts have started by a time.
func (t *timeline) started(at time.Time) int {
	return sort.Search(len(t.shifts), func(i int) bool { return t.shifts[i].start.After(at) })
}

// candidates returns some shifts, among which are all that hold at a time.
func (t *timeline) candidates(at time.Time) []shift {
	started := t.shifts[:t.started(at)]
	return started[sort.Search(len(started), func(i int) bool { return started[i].latestEnd.After(at) }):]
}

// namesAt returns who is on duty at a time. A name may be there twice. The caller must not change the list.
func (t *timeline) namesAt(at time.Time) []string {
	var names []string
	for _, s := range t.candidates(at) {
		switch {
		case !s.holds(at):
		case names == nil:
			names = slices.Clip(s.names)
		default:
			names = append(names, s.names...)
		}
	}
	return names
}

// nextEdge returns the first start or end of a shift after a time, or the timeline's end.
func (t *timeline) nextEdge(after time.Time) time.Time {
	edge := t.end
	next := t.started(after)
	if next < len(t.shifts) {
		edge = t.shifts[next].start
	}
	for _, s := range t.candidates(after) {
		if s.end.After(after) && s.end.Before(edge) {
			edge = s.end
		}
	}
	return edge
}
