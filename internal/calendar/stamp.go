package calendar

import (
	"strconv"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/lazy"
)

const day = 24 * time.Hour

// A stamp is a date, or a date and a time, as a calendar writes one.
type stamp struct {
	// clock is the reading of the wall clock, held as if it were in UTC.
	clock  time.Time
	zone   *zone
	isDate bool
}

func (s stamp) instant() time.Time { return s.zone.instant(s.clock) }

// stamp reads a property's date or time. One that names no zone is in the zone floating.
func (z *zones) stamp(p property, floating *zone) (stamp, error) {
	const dateLayout, timeLayout = "20060102", "20060102T150405"
	written, isUTC := strings.CutSuffix(strings.ToUpper(p.value), "Z")
	s := stamp{zone: floating, isDate: len(written) == len(dateLayout)}
	layout := timeLayout
	if s.isDate {
		layout = dateLayout
	}
	var err error
	s.clock, err = time.Parse(layout, written)
	switch {
	case err != nil:
		return s, p.badValue("a date like 20270104 or a time like 20270104T080000")
	case s.isDate:
	case isUTC:
		s.zone = utc
	case p.zoneID != "":
		s.zone, err = z.named(p)
	}
	return s, err
}

// A length is how long an event lasts: so long by the wall clock, and then so long exactly.
type length struct {
	byClock, exact time.Duration
}

func (l length) after(start stamp) time.Time {
	return start.zone.instant(start.clock.Add(l.byClock)).Add(l.exact)
}

// lengthBetween keeps to the wall clock where it can. RFC 5545 gives each repeat the first one's exact
// length, which would leave an hour with nobody on duty when the clocks go back.
func lengthBetween(start, end stamp) length {
	if start.zone == end.zone {
		return length{byClock: end.clock.Sub(start.clock)}
	}
	return length{exact: end.instant().Sub(start.instant())}
}

var durationShape = lazy.Regexp(`^\+?P(?:(\d{1,4})W)?(?:(\d{1,4})D)?(?:T(?:(\d{1,5})H)?(?:(\d{1,7})M)?(?:(\d{1,9})S)?)?$`)

// readDuration reads a value like P1DT12H. Its weeks and days go by the wall clock (RFC 5545, 3.3.6).
func readDuration(p property) (length, error) {
	m := durationShape().FindStringSubmatch(strings.ToUpper(p.value))
	if m == nil || !strings.ContainsAny(p.value, "0123456789") {
		return length{}, p.badValue("a length of time like PT12H or P7D")
	}
	count := func(group int) time.Duration {
		n, _ := strconv.Atoi(m[group]) // a part that is left out is 0
		return time.Duration(n)
	}
	return length{byClock: (7*count(1) + count(2)) * day, exact: count(3)*time.Hour + count(4)*time.Minute + count(5)*time.Second}, nil
}
