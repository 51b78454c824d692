// Package when reads days, hours and dates as people write them, and says when they hold.
//
// Everything goes by the clock on the wall, in the location of the time that is asked about.
// So a shift keeps its hours through daylight saving, and shifts that meet leave no gap.
package when

import (
	"math"
	"time"
)

// Layout writes a time for people.
const Layout = "Mon 2006-01-02 15:04"

// Notice is how far ahead a roster's gaps and its end are warned of.
const Notice = 14 * 24 * time.Hour

// A minute is a reading of the wall clock, counted from the start of 1970, or a number of minutes.
type minute int64

const (
	hour minute = 60
	day         = 24 * hour
	week        = 7 * day
	// never is later than any date, and leaves room for sums.
	never minute = math.MaxInt32 * day
	// firstSunday is a Sunday before any time that is asked about, even the zero time.
	firstSunday = 3*day - 200_000*week
)

func minuteOf(t time.Time) minute {
	_, offset := t.Zone()
	return minute(t.Add(time.Duration(offset)*time.Second).Truncate(time.Minute).Unix() / 60)
}

// reading returns a time whose clock, in UTC, reads m.
func (m minute) reading() time.Time { return time.Unix(int64(m)*60, 0).UTC() }

// in returns the time at which a location's clock reads m. For a reading that the clock skips, it is just after the skip.
func (m minute) in(location *time.Location) time.Time {
	r := m.reading()
	t := time.Date(r.Year(), r.Month(), r.Day(), r.Hour(), r.Minute(), 0, 0, location)
	zoneStart, zoneEnd := t.ZoneBounds()
	switch {
	case minuteOf(t) < m:
		return zoneEnd
	case minuteOf(t) > m:
		return zoneStart
	}
	return t
}

// A Rank settles which of a name's rows are on duty: those of the highest rank above Off.
type Rank int64

// The ranks. A date that does not repeat ranks above Regular, and the shorter it is the higher.
const (
	Off Rank = iota
	Regular
)

// A shift is a stretch of time, which may repeat.
type shift struct {
	start, length minute
	// period is the time from one start to the next, and lastStart bounds the starts.
	// A shift that does not repeat has the period never.
	period, lastStart minute
	rank              Rank
}

func (s shift) isWeekly() bool { return s.start < firstSunday+week }

// latestStart returns the last start that is not after m, which must not be before the first.
func (s shift) latestStart(m minute) minute {
	m = min(m, s.lastStart)
	return m - (m-s.start)%s.period
}

func (s shift) holds(m minute) bool { return m >= s.start && m < s.latestStart(m)+s.length }

// nextEdge returns the first start or end after m, or never.
func (s shift) nextEdge(m minute) minute {
	if m < s.start {
		return s.start
	}
	start := s.latestStart(m)
	switch {
	case m < start+s.length:
		return start + s.length
	case start+s.period <= s.lastStart:
		return start + s.period
	}
	return never
}

// A Schedule is a parsed "when". A nil Schedule always holds.
type Schedule struct {
	shifts []shift
	doubt  string
}

// Doubt returns a warning that the schedule may not say what was meant, or "".
func (s *Schedule) Doubt() string {
	if s == nil {
		return ""
	}
	return s.doubt
}

// Holds reports whether the schedule holds at a time, by that time's own clock.
func (s *Schedule) Holds(at time.Time) bool { return s.Rank(at) != Off }

// Rank returns the highest rank of the schedule's parts that hold at a time.
func (s *Schedule) Rank(at time.Time) Rank {
	if s == nil {
		return Regular
	}
	m := minuteOf(at)
	rank := Off
	for _, shift := range s.shifts {
		if shift.rank > rank && shift.holds(m) {
			rank = shift.rank
		}
	}
	return rank
}

// HasDates reports whether any part of the schedule has a date. If none has, every week is the same.
func (s *Schedule) HasDates() bool {
	if s == nil {
		return false
	}
	for _, shift := range s.shifts {
		if !shift.isWeekly() {
			return true
		}
	}
	return false
}

// NextEdge returns the first time after a given one at which the rank may change, or false if there is none.
func (s *Schedule) NextEdge(after time.Time) (time.Time, bool) {
	if s == nil {
		return time.Time{}, false
	}
	now := minuteOf(after)
	next, nextIfClockGoesBack := never, never
	for _, shift := range s.shifts {
		next = min(next, shift.nextEdge(now))
		nextIfClockGoesBack = min(nextIfClockGoesBack, shift.nextEdge(now-day))
	}
	clockChange := nextClockChange(after)
	if next == never {
		mayHoldAgain := nextIfClockGoesBack != never && clockChange.After(after) && clockChange.Sub(after) < 24*time.Hour
		return clockChange, mayHoldAgain
	}
	_, offset := after.Zone()
	edge := time.Unix(int64(next)*60-int64(offset), 0).In(after.Location())
	if clockChange.After(after) && clockChange.Before(edge) {
		return clockChange, true
	}
	return edge, true
}

// nextClockChange returns a time before which the clock is not put forward or back, or the zero time if it never is.
func nextClockChange(after time.Time) time.Time {
	_, change := after.ZoneBounds()
	if !change.IsZero() && !change.After(after) {
		// On the last day of a leap year, ZoneBounds may give that day's start.
		return change.Add(24 * time.Hour)
	}
	return change
}

// NextChange returns the first time after a given one at which the schedule starts or stops holding.
// So if it holds now, that is when it ends. It returns false if the schedule stays as it is for good.
func (s *Schedule) NextChange(after time.Time) (time.Time, bool) {
	// Shifts that join up have edges without end. Two weeks show all that a weekly schedule does,
	// even if the clock skips a shift, and this many edges are years of any other.
	const maxEdges = 5000
	lastWeekly := after.AddDate(0, 0, 15)
	held, hasDates := s.Holds(after), s.HasDates()
	at := after
	for range maxEdges {
		edge, found := s.NextEdge(at)
		if !found || !hasDates && edge.After(lastWeekly) {
			break
		}
		if s.Holds(edge) != held {
			return edge, true
		}
		at = edge
	}
	return time.Time{}, false
}

// End returns when the schedule holds for the last time, or false if it goes on for good.
func (s *Schedule) End(location *time.Location) (time.Time, bool) {
	if s == nil {
		return time.Time{}, false
	}
	end := firstSunday
	for _, shift := range s.shifts {
		if shift.lastStart == never {
			return time.Time{}, false
		}
		end = max(end, shift.latestStart(never)+shift.length)
	}
	return end.in(location), true
}
