package when

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

const examples = `write it like "Mon-Fri 08:00-18:00", "Fri 17:00-Mon 08:00" or "2027-01-04 08:00-2027-01-11 08:00 every 3 weeks", with ; between several`

// maxShifts bounds a schedule, since each page looks through it. A year of two shifts a day fits.
const maxShifts = 1000

var errTooLong = fmt.Errorf(`it has over %d shifts; use "every", or a calendar`, maxShifts)

// Parse reads a schedule like "Mon-Fri 08:00-18:00; 2027-01-04". It returns nil, which always holds, for an empty one.
func Parse(written string) (*Schedule, error) {
	var all []shift
	doubt := ""
	for part := range strings.SplitSeq(written, ";") {
		if strings.TrimSpace(part) == "" {
			continue
		}
		r, err := newReader(part)
		if err != nil {
			return nil, err
		}
		shifts, err := r.shifts()
		if err != nil {
			return nil, err
		}
		all, doubt = append(all, shifts...), cmp.Or(doubt, r.doubt)
		if len(all) > maxShifts {
			return nil, errTooLong
		}
	}
	if all == nil {
		return nil, nil
	}
	return &Schedule{shifts: slices.Clip(all), doubt: doubt}, nil
}

// shifts reads the whole of one part of a schedule.
func (r *reader) shifts() ([]shift, error) {
	read := r.weekly
	if slices.ContainsFunc(r.tokens, func(t token) bool { return t.kind == kindDate }) {
		read = r.dated
	}
	shifts, err := read()
	if err == nil && !r.sees(kindEnd) {
		err = r.unexpected()
	}
	return shifts, err
}

// unexpected returns the error for a next token that does not fit.
func (r *reader) unexpected() error {
	if r.sees(kindTo, kindWord) {
		r.take()
	}
	t := r.peek(0)
	switch {
	case t.text == "every":
		return errors.New(`"every" needs a first date before it, like "2027-01-04 08:00-2027-01-11 08:00 every 3 weeks"`)
	case t.kind == kindWord:
		return fmt.Errorf("%q is not a day, a date or a time; %s", t.text, examples)
	case t.kind == kindEnd:
		return errors.New("something is missing at the end; " + examples)
	case r.sees(kindClock, kindEnd):
		return fmt.Errorf("%q needs a start and an end; %s", t.text, examples)
	}
	return fmt.Errorf("%q is out of place; %s", t.text, examples)
}

// weekly reads days and hours, like "Mon-Fri 08:00-18:00, Sat 09:00-12:00".
func (r *reader) weekly() ([]shift, error) {
	var all []shift
	for {
		before := len(r.tokens)
		shifts, err := r.weeklyGroup(all == nil)
		if err != nil {
			return nil, err
		}
		all = append(all, shifts...)
		switch {
		case r.sees(kindEnd):
			return all, nil
		case len(r.tokens) == before:
			return nil, r.unexpected()
		case len(all) > maxShifts:
			return nil, errTooLong
		}
	}
}

func (r *reader) weeklyGroup(isFirst bool) ([]shift, error) {
	r.skipEveryBeforeDays()
	r.skipFromBeforeRange()
	if r.sees(kindClock, kindDays, kindTo, kindClock, kindDays, kindEnd) { // as in "5pm Fri - 8am Mon"
		t := r.tokens
		t[0], t[1], t[3], t[4] = t[1], t[0], t[4], t[3]
	}
	if r.sees(kindDays, kindClock, kindTo, kindDays, kindClock) {
		return r.spanOfDays()
	}
	days, hasDays, err := r.days()
	if err != nil {
		return nil, err
	}
	r.skipFromBeforeRange()
	list, err := r.hoursList()
	if err != nil {
		return nil, err
	}
	if !hasDays && list != nil && r.sees(kindDays) {
		// With a comma or further hours, there is no telling which hours go with which days.
		isPlain := isFirst && !r.peek(0).afterComma
		days, _, err = r.days()
		if err == nil && (!isPlain || !r.sees(kindEnd)) {
			err = errors.New("put the days before their hours, and ; between shifts")
		}
	}
	if list == nil {
		list = wholeDay
	}
	var shifts []shift
	for d, isOn := range days {
		for _, h := range list {
			if isOn {
				shifts = append(shifts, weeklyShift(minute(d)*day+h.start, h.length))
			}
		}
	}
	return shifts, err
}

// skipEveryBeforeDays drops the "every" of "every Monday" and of "every day".
func (r *reader) skipEveryBeforeDays() {
	if r.peek(0).text != "every" {
		return
	}
	if r.peek(1).text == "day" {
		r.tokens[1] = wordToken("daily")
	}
	if r.peek(1).kind == kindDays {
		r.take()
	}
}

// skipFromBeforeRange drops the "from" of "from 8 to 18". With no end in sight it stays, and is refused.
func (r *reader) skipFromBeforeRange() {
	if r.peek(2).kind == kindTo || r.peek(3).kind == kindTo {
		r.skip("from")
	}
}

func weeklyShift(sinceSunday, length minute) shift {
	return shift{start: firstSunday + sinceSunday%week, length: length, period: week, lastStart: never, rank: Regular}
}

// days reads a list like "Mon-Wed,Sat". With no list it returns every day, and false.
func (r *reader) days() (days daySet, found bool, err error) {
	for r.sees(kindDays) {
		if found && r.sees(kindDays, kindClock, kindTo, kindDays) {
			break // a span across days starts here
		}
		found = true
		from := r.take()
		for d, isOn := range from.days {
			days[d] = days[d] || isOn
		}
		if !r.sees(kindTo, kindDays) {
			continue
		}
		_, to := r.take(), r.take()
		first, last, err := dayRange(from, to)
		if err != nil {
			return days, true, err
		}
		for d := first; d != last; d = (d + 1) % 7 {
			days[d] = true
		}
		days[last] = true
	}
	if !found {
		days = everyDay
	}
	return days, found, nil
}

func dayRange(from, to token) (first, last minute, err error) {
	firstDay, firstIsOne := from.days.single()
	lastDay, lastIsOne := to.days.single()
	if !firstIsOne || !lastIsOne {
		return 0, 0, fmt.Errorf(`"%s-%s" is not from one day to another, such as Mon-Fri`, from.text, to.text)
	}
	return minute(firstDay), minute(lastDay), nil
}

// spanOfDays reads a shift like "Fri 17:00-Mon 08:00".
func (r *reader) spanOfDays() ([]shift, error) {
	fromDay, fromClock, _, toDay, toClock := r.take(), r.take(), r.take(), r.take(), r.take()
	first, last, err := dayRange(fromDay, toDay)
	if err != nil {
		return nil, err
	}
	start, end, err := timesOnDays(first*day, fromClock, last*day, toClock)
	for _, t := range []token{fromClock, toClock} {
		if t.clock.looksLikeAfternoon() {
			r.doubt = fmt.Sprintf(`%q is read as %s; write %[2]s to say so, or %s`, t.text, t.clock.minutes.clockText(), (t.clock.minutes + 12*hour).clockText())
		}
	}
	length := (end - start + 2*week) % week
	if length == 0 {
		length = week
	}
	return []shift{weeklyShift(start, length)}, err
}

// timesOnDays returns the ends of a span, each of which is a day and a time on it.
func timesOnDays(firstDay minute, from token, lastDay minute, to token) (start, end minute, err error) {
	start, err = from.timeOnDay()
	if err != nil {
		return 0, 0, err
	}
	end, err = to.timeOnDay()
	switch {
	case err != nil:
	case from.clock.hasHalf && !to.clock.certain:
		err = to.eitherHalf()
	case to.clock.hasHalf && !from.clock.certain:
		err = from.eitherHalf()
	}
	return firstDay + start, lastDay + end, err
}
