package when

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/internal/lazy"
)

// A clock is a time of day, with what its spelling tells.
type clock struct {
	minutes minute
	// certain is set unless the time could be of either half of the day, like 8 or 8:30.
	certain bool
	// isBare is set for a number alone, like 8, and isCompact for one like 0830.
	isBare, isCompact bool
	// hasHalf is set if it has am or pm.
	hasHalf    bool
	isMidnight bool
}

var (
	// clockShape captures the leading digits, the minutes, and the a or p of am or pm.
	// Seconds may follow if they are zero, since a spreadsheet adds them.
	clockShape = lazy.Regexp(`^(\d+)(?:[:.h](\d\d)(?::00(?:\.0+)?)?)?(?: ?([ap])(?:\.m\b\.?|m?\b)| ?(?:hrs|h)\b)?`)
	// serialDate is a date of this century as a spreadsheet keeps it: the days since 1900.
	serialDate = lazy.Regexp(`^[3-7][\d,]{4,5}(?:\.\d+)?$`)
)

// scanClock reads the time of day at the start of s, which is a digit. A count, as in "every 30 days", is one too.
func scanClock(s string) (token, error) {
	if serialDate().MatchString(s) {
		return token{}, fmt.Errorf("%q looks like a date that a spreadsheet turned into a number; %s", s, dateAdvice)
	}
	m := clockShape().FindStringSubmatch(s)
	hours, minutes, half := m[1], m[2], m[3]
	c := clock{hasHalf: half != "", isBare: m[0] == hours}
	if minutes == "" && (len(hours) == 3 || len(hours) == 4) {
		hours, minutes = hours[:len(hours)-2], hours[len(hours)-2:]
		c.isBare, c.isCompact = false, true
	}
	h := number(hours)
	c.certain = c.hasHalf || h > 12 || strings.HasPrefix(hours, "0") || strings.Contains(m[0], "h")
	isValid := len(hours) <= 2 && number(minutes) < 60 && (!c.hasHalf || h >= 1 && h <= 12)
	if c.hasHalf {
		h %= 12
	}
	if half == "p" {
		h += 12
	}
	c.minutes = minute(h)*hour + minute(number(minutes))
	if !isValid {
		c.minutes = never
	}
	return token{kind: kindClock, text: m[0], clock: c}, nil
}

// timeOfDay returns the time since midnight that a clock token gives.
func (t token) timeOfDay() (minute, error) {
	if t.clock.minutes > day {
		return 0, fmt.Errorf("%q is not a time from 00:00 to 24:00", t.text)
	}
	return t.clock.minutes, nil
}

// timeOnDay is timeOfDay for a time that stands alone beside a day, with no other to show what it means.
func (t token) timeOnDay() (minute, error) {
	switch {
	case t.clock.isMidnight:
		return 0, errors.New("midnight could be the start of that day or its end; write 00:00 or 24:00")
	case t.clock.isBare && !t.clock.certain:
		return 0, t.eitherHalf()
	}
	return t.timeOfDay()
}

func (t token) eitherHalf() error {
	morning := t.clock.minutes % (12 * hour)
	return fmt.Errorf("%q could be %s or %s; write which", t.text, morning.clockText(), (morning + 12*hour).clockText())
}

func (m minute) clockText() string { return m.reading().Format("15:04") }

// An hours is a stretch that starts on some day, and may run into the next.
type hours struct {
	start, length minute
}

var wholeDay = []hours{{0, day}}

// hoursBetween reads a range like 08:00-18:00. It refuses one like 9-5, which the 24-hour clock would misread.
func hoursBetween(from, to token) (hours, error) {
	start, err := from.timeOfDay()
	if err != nil {
		return hours{}, err
	}
	end, err := to.timeOfDay()
	if err != nil {
		return hours{}, err
	}
	first, last := from.clock, to.clock
	// In 8-6pm the start must be in the morning. In 1-5pm it need not be.
	startsInMorning := end >= 12*hour && start > end-12*hour && start < 12*hour
	switch {
	case start == day:
		return hours{}, fmt.Errorf("a shift cannot start at %s; write 00:00 on the next day", from.text)
	case first.isCompact && last.isBare:
		return hours{}, fmt.Errorf(`"%s-%s" is neither hours nor a whole date`, from.text, to.text)
	case !first.certain && last.hasHalf && !startsInMorning:
		return hours{}, from.eitherHalf()
	case !last.certain && first.hasHalf:
		return hours{}, to.eitherHalf()
	case last.isBare && !last.certain && end <= start && start <= 12*hour:
		return hours{}, to.eitherHalf()
	case last.isBare && !last.certain && !first.certain && end != 12*hour:
		return hours{}, from.eitherHalf()
	}
	if end <= start {
		end += day
	}
	return hours{start, end - start}, nil
}

// hoursList reads any number of ranges, like "08:00-12:00, 13:00-17:00".
func (r *reader) hoursList() ([]hours, error) {
	var list []hours
	for r.sees(kindClock, kindTo, kindClock) {
		from, _, to := r.take(), r.take(), r.take()
		h, err := hoursBetween(from, to)
		if err != nil {
			return nil, err
		}
		r.doubt = cmp.Or(r.doubt, doubtAbout(from, to))
		list = append(list, h)
	}
	return list, nil
}

// looksLikeAfternoon reports whether a time is like 5:00, which is read as of the morning but seldom means that.
func (c clock) looksLikeAfternoon() bool { return !c.certain && c.minutes < 6*hour }

// doubtAbout returns a warning for hours that seem to be of the 12-hour clock, or "". Files have long had such hours for a night, so they cannot be refused.
func doubtAbout(from, to token) string {
	start, end := from.clock.minutes, to.clock.minutes
	const warning = `"%s-%s" is read as %s to %s%s; write %[3]s-%[4]s to say so, or %[6]s-%[7]s`
	warn := func(nextDay string, likelyStart minute) string {
		return fmt.Sprintf(warning, from.text, to.text, start.clockText(), end.clockText(), nextDay, likelyStart.clockText(), (end + 12*hour).clockText())
	}
	switch {
	case to.clock.certain:
		return ""
	case end <= start && start < 13*hour && end < 10*hour:
		return warn(" on the next day", start)
	case start < end && from.clock.looksLikeAfternoon():
		return warn("", start+12*hour)
	}
	return ""
}
