package calendar

import (
	"errors"
	"strconv"
	"strings"
	"time"
)

// An event is a VEVENT, which may repeat.
type event struct {
	line    int
	summary string
	first   occurrence
	rule    *rule
	// extra holds the RDATEs.
	extra []occurrence
	// skipped holds the EXDATEs, and the starts that other events replace.
	skipped *startSet
	// revisions are the events that replace one of this one's occurrences and all later ones.
	revisions []*event

	uid         string
	sequence    int
	isCancelled bool
	// replaces is the RECURRENCE-ID, if there is one. replacesLater is set by RANGE=THISANDFUTURE.
	replaces      *stamp
	replacesLater bool
}

type occurrence struct {
	start  stamp
	length length
}

// parse reads a calendar's events, with the exceptions to each tied in.
// It passes over a mistake in an event that was over before now, since nobody would go back to mend it.
func parse(content string, site *time.Location, now time.Time) ([]*event, error) {
	components, err := readComponents(content)
	if err != nil {
		return nil, err
	}
	z := newZones(components, site)
	var events []*event
	for _, c := range components {
		if c.name != "VEVENT" {
			continue
		}
		e, err := z.readEvent(c)
		if err == nil {
			events = append(events, e)
		} else if !isOver(c, now) {
			return nil, err
		}
	}
	if events == nil {
		return nil, errors.New("it has no events")
	}
	return tieExceptions(events), nil
}

// isOver reports whether an event that cannot be read plainly lies in the past.
func isOver(c *component, now time.Time) bool {
	const dateLayout = "20060102"
	_, hasEnd := c.first("DTEND")
	for _, p := range c.properties {
		switch p.name {
		case "RRULE", "RDATE":
			return false
		case "DTSTART", "DTEND", "RECURRENCE-ID":
			date, err := time.Parse(dateLayout, p.value[:min(len(p.value), len(dateLayout))])
			if err != nil || p.reach != "" || date.Add(3*day).After(now) {
				return false
			}
		}
	}
	return hasEnd
}

func (z *zones) readEvent(c *component) (*event, error) {
	value := func(name string) string {
		p, _ := c.first(name)
		return p.text()
	}
	e := &event{line: c.line, summary: value("SUMMARY"), uid: value("UID"), isCancelled: strings.EqualFold(value("STATUS"), "CANCELLED")}
	e.sequence, _ = strconv.Atoi(value("SEQUENCE")) // with none, it is the first version
	id, isException := c.first("RECURRENCE-ID")
	if isException {
		replaces, err := z.stamp(id, z.site)
		if err != nil {
			return nil, err
		}
		e.replaces, e.replacesLater = &replaces, id.reach == "THISANDFUTURE"
	}
	if e.isCancelled {
		return e, nil
	}
	var err error
	e.first, err = z.readTimes(c)
	if err != nil || isException {
		return e, err
	}
	return e, z.readRepeats(c, e)
}

// readTimes reads an event's start, and its end or duration.
func (z *zones) readTimes(c *component) (o occurrence, err error) {
	p, err := c.required("DTSTART")
	if err != nil {
		return o, err
	}
	o.start, err = z.stamp(p, z.site)
	if err != nil {
		return o, err
	}
	end, hasEnd := c.first("DTEND")
	duration, hasDuration := c.first("DURATION")
	switch {
	case hasEnd:
		o.length, err = z.lengthTo(o.start, end)
	case hasDuration:
		o.length, err = readDuration(duration)
	}
	if o.start.isDate && o.length == (length{}) {
		o.length.byClock = day
	}
	return o, err
}

func (z *zones) lengthTo(start stamp, p property) (length, error) {
	end, err := z.stamp(p, start.zone)
	if err != nil {
		return length{}, err
	}
	if end.instant().Before(start.instant()) {
		return length{}, p.mistake("ends the event before it starts")
	}
	return lengthBetween(start, end), nil
}

// maxDates bounds an event's RDATEs, and its EXDATEs.
const maxDates = 10_000

func (z *zones) readRepeats(c *component, e *event) (err error) {
	p, hasExRule := c.first("EXRULE")
	if hasExRule {
		return p.mistake("is no longer iCalendar; use EXDATE")
	}
	for p := range c.all("RRULE") {
		if p.value == "" {
			continue
		}
		if e.rule != nil {
			return p.mistake("is this event's second; make two events")
		}
		e.rule, err = z.readRule(p, e.first.start)
		if err != nil {
			return err
		}
	}
	for p := range c.values("RDATE") {
		o, err := z.readExtra(p, e.first)
		if err != nil {
			return err
		}
		e.extra = append(e.extra, o)
		if len(e.extra) > maxDates {
			return p.mistake("has too many dates")
		}
	}
	for p := range c.values("EXDATE") {
		start, err := z.stamp(p, e.first.start.zone)
		if err != nil {
			return err
		}
		e.skip(start)
		if e.skipped.size() > maxDates {
			return p.mistake("has too many dates")
		}
	}
	return nil
}

// readExtra reads one RDATE, which may be a period like 20270104T080000/PT12H.
func (z *zones) readExtra(p property, first occurrence) (o occurrence, err error) {
	start, end, isPeriod := strings.Cut(p.value, "/")
	p.value = start
	o.length = first.length
	o.start, err = z.stamp(p, first.start.zone)
	p.value = end
	switch {
	case err != nil:
	case isPeriod && strings.ContainsAny(end, "Pp"):
		o.length, err = readDuration(p)
	case isPeriod:
		o.length, err = z.lengthTo(o.start, p)
	case o.start.isDate: // it takes the event's time of day
		o.start.clock = o.start.clock.Add(first.start.clock.Sub(first.start.clock.Truncate(day)))
	}
	return o, err
}
