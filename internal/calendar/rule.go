package calendar

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/teambition/rrule-go"
)

// maxWork bounds the days and repeats that one reading of a calendar's rules may step through.
const maxWork = 10_000_000

// A budget counts work done.
type budget int

// spend adds work, and reports whether that is too much.
func (b *budget) spend(work int) bool {
	*b += budget(work)
	return *b > maxWork
}

// A window is the time from start up to end.
type window struct {
	start, end time.Time
}

func (w window) holds(t time.Time) bool { return !t.Before(w.start) && t.Before(w.end) }

func (w window) overlaps(other window) bool {
	return w.start.Before(other.end) && other.start.Before(w.end)
}

// A rule is an RRULE. It is stepped through on the wall clock, and only then put in its zone.
type rule struct {
	line    int
	first   stamp
	options rrule.ROption
	// count and until are kept from the library, which would not say why it had stopped.
	count int
	until time.Time
}

func (z *zones) readRule(p property, first stamp) (*rule, error) {
	const maxLength = 400 // the library looks through each list for each day
	if len(p.value) > maxLength {
		return nil, p.mistake("is too long")
	}
	r := &rule{line: p.line, first: first}
	var parts []string
	for part := range strings.SplitSeq(strings.ToUpper(strings.ReplaceAll(p.value, " ", "")), ";") {
		until, isUntil := strings.CutPrefix(part, "UNTIL=")
		switch {
		case isUntil:
			last, err := z.stamp(property{line: p.line, name: "UNTIL", value: until}, first.zone)
			if err != nil {
				return nil, err
			}
			r.until = lastStart(first, last)
		case part != "" && !strings.HasPrefix(part, "X-"):
			parts = append(parts, part)
		}
	}
	options, err := rrule.StrToROption(strings.Join(parts, ";"))
	if err != nil {
		return nil, p.badValue("a rule like FREQ=WEEKLY;INTERVAL=3")
	}
	if cause := whyUnfit(options); cause != "" {
		return nil, p.mistake(cause)
	}
	r.count, options.Count = options.Count, 0
	options.Interval = max(options.Interval, 1)
	options.Dtstart, options.Until = first.clock, time.Date(rrule.MAXYEAR+1, 1, 1, 0, 0, 0, 0, time.UTC)
	r.options = *options
	if _, err := rrule.NewRRule(r.options); err != nil {
		return nil, p.mistake("is wrong: " + err.Error())
	}
	return r, nil
}

// lastStart returns the latest time at which an UNTIL lets a repeat start.
func lastStart(first, until stamp) time.Time {
	meansDate := first.isDate && until.clock.Equal(until.clock.Truncate(day))
	if until.isDate || meansDate {
		return first.zone.instant(until.clock.Add(day - time.Second))
	}
	return until.instant()
}

// whyUnfit says why a rule cannot be a rota's, or returns "". On such rules the library
// may never return, fill the memory or panic, and nothing can interrupt it.
func whyUnfit(o *rrule.ROption) string {
	const maxPerDay, maxInterval, maxPositions, weeksInMonth = 24, 10_000, 5, 5
	perDay := max(len(o.Byhour), 1) * max(len(o.Byminute), 1) * max(len(o.Bysecond), 1)
	isWithinMonth := o.Freq == rrule.MONTHLY || o.Bymonth != nil
	isPastMonth := func(d rrule.Weekday) bool { return d.N() > weeksInMonth || d.N() < -weeksInMonth }
	switch {
	case o.Freq > rrule.HOURLY || perDay > maxPerDay:
		return "repeats more than once an hour, which no shift does"
	case o.Freq == rrule.HOURLY && (o.Byhour != nil || perDay > 1):
		return "picks times within FREQ=HOURLY; use FREQ=DAILY with BYHOUR"
	case o.Bysetpos != nil && (o.Freq >= rrule.DAILY || len(o.Bysetpos) > maxPositions):
		return fmt.Sprintf("may have BYSETPOS only with a weekly, monthly or yearly FREQ, and with up to %d positions", maxPositions)
	case o.Interval < 0 || o.Interval > maxInterval || o.Count < 0:
		return "has an INTERVAL or a COUNT that is out of range"
	case o.Byeaster != nil:
		return "has BYEASTER, which is not iCalendar"
	case isWithinMonth && slices.ContainsFunc(o.Byweekday, isPastMonth):
		return "has a BYDAY that no month has"
	}
	return ""
}

// repeats returns the starts after the first whose clock reads within a window.
func (r *rule) repeats(w window, work *budget) ([]stamp, error) {
	const repeatCost, keptCost = 4, 100
	hasEnded := !r.until.IsZero() && r.until.Add(day).Before(w.start)
	if hasEnded || !r.first.clock.Before(w.end) {
		return nil, nil
	}
	options := r.options
	options.Dtstart = r.startNear(w.start)
	stepper, _ := rrule.NewRRule(options) // readRule has checked the options
	next := stepper.Iterator()
	var starts []stamp
	previous := options.Dtstart
	for count := 1; count != r.count; { // the first start counts, even if the rule does not give it
		clock, found := next()
		if !found {
			work.spend(maxWork / 2) // the library has searched up to the year 9999
			return nil, &lineError{r.line, "RRULE gives no further date in thousands of years, so it is mistyped"}
		}
		days := int((clock.Unix() - previous.Unix()) / int64(day/time.Second))
		previous = clock
		if work.spend(days + repeatCost) {
			return nil, &lineError{r.line, "the calendar's events repeat too often, up to this one; publish only the rota"}
		}
		start := stamp{clock: clock, zone: r.first.zone, isDate: r.first.isDate}
		if !clock.Before(w.end) || !r.until.IsZero() && start.instant().After(r.until) {
			break
		}
		if clock.Equal(r.first.clock) {
			continue
		}
		count++
		if w.holds(clock) {
			starts = append(starts, start)
			work.spend(keptCost)
		}
	}
	return starts, nil
}

// startNear returns a start that gives the same repeats from a time on, to spare stepping through the years before.
func (r *rule) startNear(t time.Time) time.Time {
	if r.count != 0 || r.options.Freq < rrule.WEEKLY {
		return r.first.clock
	}
	// So many weeks are a whole number of a weekly, a daily or an hourly rule's periods.
	cycle := int64(r.options.Interval) * int64(7*day/time.Second)
	cycles := max((t.Unix()-r.first.clock.Unix())/cycle-1, 0)
	return time.Unix(r.first.clock.Unix()+cycles*cycle, 0).UTC()
}
