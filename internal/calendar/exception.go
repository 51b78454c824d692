package calendar

import (
	"slices"
	"time"
)

// A startSet holds some of an event's starts, each as a date or as an instant in Unix time.
type startSet struct {
	dates, instants map[int64]bool
}

func (s *startSet) size() int { return len(s.dates) + len(s.instants) }

func (s *startSet) has(start stamp) bool {
	return s != nil && (s.dates[start.clock.Truncate(day).Unix()] || s.instants[start.instant().Unix()])
}

// skip leaves out the occurrence that an EXDATE or a RECURRENCE-ID names.
func (e *event) skip(start stamp) {
	if e.skipped == nil {
		e.skipped = &startSet{dates: map[int64]bool{}, instants: map[int64]bool{}}
	}
	switch {
	case start.isDate:
		e.skipped.dates[start.clock.Unix()] = true
	case e.first.start.isDate:
		e.skipped.dates[e.dateMeant(start).Unix()] = true
	default:
		e.skipped.instants[start.instant().Unix()] = true
	}
}

// dateMeant returns the day of an all-day event that a time names. Outlook names one by its midnight, which may be given in UTC.
func (e *event) dateMeant(start stamp) time.Time {
	clock := start.clock
	if start.zone == utc && !clock.Equal(clock.Truncate(day)) {
		clock = clock.Add(e.first.start.zone.offsetAt(clock))
	}
	return clock.Truncate(day)
}

// tieExceptions returns the events that stand, each knowing which of its occurrences others replace.
func tieExceptions(events []*event) []*event {
	events = latestVersions(events)
	series := map[string]*event{}
	for _, e := range events {
		known := series[e.uid]
		// Some programs give many events one UID. An exception is then for the one that repeats.
		if e.replaces == nil && e.uid != "" && (known == nil || known.rule == nil) {
			series[e.uid] = e
		}
	}
	var standing []*event
	for _, e := range events {
		parent := series[e.uid]
		switch {
		case e.replaces == nil || parent == nil:
		case parent.isCancelled:
			continue
		case e.replacesLater:
			parent.revisions = append(parent.revisions, e)
			continue
		default:
			parent.skip(*e.replaces)
		}
		if !e.isCancelled {
			standing = append(standing, e)
		}
	}
	for _, e := range standing {
		slices.SortFunc(e.revisions, func(a, b *event) int { return a.replaces.instant().Compare(b.replaces.instant()) })
	}
	return standing
}

// latestVersions drops each event of which there is a version with a higher SEQUENCE.
func latestVersions(events []*event) []*event {
	type identity struct {
		uid      string
		replaces int64
	}
	identify := func(e *event) identity {
		if e.replaces == nil {
			return identity{uid: e.uid}
		}
		return identity{e.uid, e.replaces.instant().Unix()}
	}
	latest := map[identity]int{}
	for _, e := range events {
		if e.sequence > 0 && e.uid != "" {
			latest[identify(e)] = max(latest[identify(e)], e.sequence)
		}
	}
	return slices.DeleteFunc(events, func(e *event) bool { return max(e.sequence, 0) < latest[identify(e)] })
}

// revise returns an occurrence as the revision in force has it, and the event that gives its summary.
func (e *event) revise(o occurrence) (occurrence, *event) {
	if e.revisions == nil {
		return o, e
	}
	next, _ := slices.BinarySearchFunc(e.revisions, o.start.instant().Add(time.Second), func(revision *event, t time.Time) int {
		return revision.replaces.instant().Compare(t)
	})
	if next == 0 {
		return o, e
	}
	revision := e.revisions[next-1]
	o.start.clock, o.length = o.start.clock.Add(e.movedBy(revision)), revision.first.length
	return o, revision
}

// movedBy returns how far a revision moves the occurrences, on the event's own clock.
func (e *event) movedBy(revision *event) time.Duration {
	if revision.isCancelled {
		return 0
	}
	reading := func(s stamp) time.Time {
		t := s.instant()
		return t.Add(e.first.start.zone.offsetAt(t))
	}
	return reading(revision.first.start).Sub(reading(*revision.replaces))
}
