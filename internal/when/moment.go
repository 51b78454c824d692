package when

import (
	"fmt"
	"strings"
	"time"
)

// ParseStart reads one moment, on the clock of now's location: "08:00", "8am", "Mon 08:00", "tomorrow 08:00",
// "2027-01-04 08:00", or RFC 3339. With no date it is the first such moment after now. A day with no time is its start.
func ParseStart(written string, now time.Time) (time.Time, error) {
	return parseMoment(written, now, 0)
}

// ParseEnd is like [ParseStart], but a day with no time is its end: "until Friday" includes Friday.
func ParseEnd(written string, now time.Time) (time.Time, error) {
	return parseMoment(written, now, day)
}

func parseMoment(written string, now time.Time, timeOfDay minute) (time.Time, error) {
	exact, err := time.Parse(time.RFC3339, strings.TrimSpace(written))
	if err == nil {
		return exact.In(now.Location()), nil
	}
	r, err := newReader(written)
	if err != nil {
		return time.Time{}, err
	}
	if r.sees(kindClock) && len(r.tokens) == 2 { // as in "8am tomorrow"
		r.tokens[0], r.tokens[1] = r.tokens[1], r.tokens[0]
	}
	isEmpty := r.sees(kindEnd)
	date, step := r.dayOfMoment(minuteOf(now) / day * day)
	switch {
	case r.sees(kindClock) && step == day && r.peek(0).clock.isMidnight:
		r.take()
		timeOfDay = day
	case r.sees(kindClock):
		timeOfDay, err = r.take().timeOnDay()
	}
	if err != nil {
		return time.Time{}, err
	}
	if isEmpty || !r.sees(kindEnd) {
		return time.Time{}, fmt.Errorf(`%q is not a time such as "08:00", "Mon 08:00" or "2027-01-04 08:00"`, written)
	}
	moment := (date + timeOfDay).in(now.Location())
	if step != 0 && !moment.After(now) {
		moment = (date + step + timeOfDay).in(now.Location())
	}
	return moment, nil
}

// dayOfMoment reads a day, if one comes next. step is how far on the same words apply again, or 0 if they do not.
func (r *reader) dayOfMoment(today minute) (date, step minute) {
	named, isOneDay := r.peek(0).days.single()
	switch {
	case r.sees(kindDate):
		return r.take().date, 0
	case r.skip("today"):
		return today, 0
	case r.skip("tomorrow"):
		return today + day, 0
	case isOneDay:
		r.take()
		return today + minute((named-today.reading().Weekday()+7)%7)*day, week
	}
	return today, day
}
