package when

import (
	"errors"
	"fmt"
	"strconv"
)

// dated reads dates with their hours, and how they repeat.
func (r *reader) dated() ([]shift, error) {
	var all []shift
	r.skipFromBeforeRange()
	if !r.sees(kindDate) {
		return nil, r.unexpected()
	}
	for r.sees(kindDate) {
		read := r.datesWithHours
		if r.sees(kindDate, kindClock, kindTo, kindDate, kindClock) {
			read = r.spanOfDates
		}
		shifts, err := read()
		if err != nil {
			return nil, err
		}
		all = append(all, shifts...)
		if len(all) > maxShifts {
			return nil, errTooLong
		}
	}
	if r.sees(kindClock, kindTo, kindDate) || r.sees(kindClock, kindEnd) {
		return nil, errors.New(`give a time at both ends, like "2027-01-04 08:00-2027-01-11 08:00", or at neither`)
	}
	period, err := r.period()
	if err != nil || period == never {
		return all, err
	}
	return all, r.repeat(all, period)
}

// once returns a shift that does not repeat. extent is the length of the dates that it is part of.
func once(start, length, extent minute) shift {
	return shift{start: start, length: length, period: never, lastStart: start, rank: Rank(never - extent)}
}

// spanOfDates reads a shift like "2027-01-04 08:00-2027-01-11 08:00".
func (r *reader) spanOfDates() ([]shift, error) {
	fromDate, fromClock, _, toDate, toClock := r.take(), r.take(), r.take(), r.take(), r.take()
	start, end, err := timesOnDays(fromDate.date, fromClock, toDate.date, toClock)
	if err == nil && end <= start {
		err = backwards(fromDate, toDate)
	}
	return []shift{once(start, end-start, end-start)}, err
}

func backwards(from, to token) error {
	return fmt.Errorf("the span from %s to %s does not end after it starts", from.text, to.text)
}

// A dateRange is whole days, from the midnight that starts the first to the one that ends the last.
type dateRange struct {
	start, end minute
}

// dateRanges reads a list like "2027-01-04 to 2027-01-08, 2027-01-11".
func (r *reader) dateRanges() ([]dateRange, error) {
	var ranges []dateRange
	for r.sees(kindDate) {
		if ranges != nil && r.sees(kindDate, kindClock, kindTo, kindDate) {
			break // a span with times starts here
		}
		from := r.take()
		to := from
		if r.sees(kindTo, kindDate) {
			_, to = r.take(), r.take()
		} else if r.sees(kindClock, kindEnd) && r.peek(0).clock.minutes == 0 {
			r.take() // a spreadsheet may save a date as its midnight
		}
		if to.date < from.date {
			return nil, backwards(from, to)
		}
		ranges = append(ranges, dateRange{from.date, to.date + day})
	}
	return ranges, nil
}

// datesWithHours reads dates, which days of the week and hours may narrow.
func (r *reader) datesWithHours() ([]shift, error) {
	ranges, err := r.dateRanges()
	if err != nil {
		return nil, err
	}
	days, hasDays, err := r.days()
	if err != nil {
		return nil, err
	}
	_, isOneWeekday := days.single()
	isOneDate := len(ranges) == 1 && ranges[0].end-ranges[0].start == day
	if hasDays && !isOneWeekday && days != everyDay && isOneDate {
		return nil, errors.New(`a date alone is one day, and not a start; give the last date too, like "2027-01-04 to 2027-01-08 Mon-Fri 08:00-18:00"`)
	}
	r.skipFromBeforeRange()
	list, err := r.hoursList()
	if err != nil {
		return nil, err
	}
	var shifts []shift
	for _, dates := range ranges {
		if list == nil && !hasDays {
			shifts = append(shifts, once(dates.start, dates.end-dates.start, dates.end-dates.start))
			continue
		}
		within := dates.shifts(days, list)
		if within == nil {
			return nil, errors.New("the dates fall on none of those days; if you mean both, put ; between them")
		}
		shifts = append(shifts, within...)
		if len(shifts) > maxShifts {
			return nil, errTooLong
		}
	}
	return shifts, nil
}

// shifts returns those hours on each of those days that is in the range. It stops once there are too many.
func (d dateRange) shifts(days daySet, list []hours) []shift {
	if list == nil {
		list = wholeDay
	}
	var shifts []shift
	for date := d.start; date < d.end && len(shifts) <= maxShifts; date += day {
		if !days[date.reading().Weekday()] {
			continue
		}
		for _, h := range list {
			extent := d.end - d.start - day + h.length
			shifts = append(shifts, once(date+h.start, h.length, extent))
		}
	}
	return shifts
}

// period reads words like "every 3 weeks". It returns never if there are none.
func (r *reader) period() (minute, error) {
	const maxCount = 999
	switch {
	case r.skip("weekly"):
		return week, nil
	case !r.skip("every"):
		return never, nil
	}
	count := 1
	if r.skip("other") {
		count = 2
	} else if r.sees(kindClock) {
		count, _ = strconv.Atoi(r.take().text) // what is no number is refused below
	}
	isCount := count >= 1 && count <= maxCount
	switch {
	case isCount && r.skip("week", "weeks"):
		return minute(count) * week, nil
	case isCount && r.skip("day", "days"):
		return minute(count) * day, nil
	}
	return 0, errors.New(`"every" takes a number of weeks or days, like "every 3 weeks"`)
}

// repeat makes shifts repeat. It reads the date of the last start, if "until" follows.
func (r *reader) repeat(shifts []shift, period minute) error {
	lastStart := never
	if r.sees(kindTo, kindDate) {
		_, until := r.take(), r.take()
		lastStart = until.date + day - 1
	}
	for i, s := range shifts {
		if s.length > period {
			return errors.New("the span is longer than the time after which it repeats; a span of whole dates includes its last day")
		}
		if s.start > lastStart {
			return errors.New(`the date after "until" is before a first shift`)
		}
		shifts[i] = shift{start: s.start, length: s.length, period: period, lastStart: lastStart, rank: Regular}
	}
	return nil
}
