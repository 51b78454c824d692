package calendar

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sort"
	"strings"
	"time"
)

// A zone knows how far its clock is ahead of UTC at any time.
type zone struct {
	offsetAt func(time.Time) time.Duration
}

var utc = zoneOf(time.UTC)

func zoneOf(location *time.Location) *zone {
	return &zone{func(t time.Time) time.Duration {
		_, seconds := t.In(location).Zone()
		return time.Duration(seconds) * time.Second
	}}
}

// instant returns when the zone's clock has a reading. A reading that comes twice is the first,
// and one that is skipped takes the offset from before the skip (RFC 5545, 3.3.5).
func (z *zone) instant(clock time.Time) time.Time {
	before := z.offsetAt(clock.Add(-day))
	after := z.offsetAt(clock.Add(-before))
	if after != before && z.offsetAt(clock.Add(-after)) == after {
		return clock.Add(-after)
	}
	return clock.Add(-before)
}

// zones finds the zones that one calendar names.
type zones struct {
	// site is the zone of all-day events, and of times that name none.
	site    *zone
	defined map[string]*component
	found   map[string]*zone
	// failures spares many events in one bad zone the work of reading it again.
	failures map[string]error
	work     budget
}

func newZones(components []*component, site *time.Location) *zones {
	z := &zones{site: zoneOf(site), defined: map[string]*component{}, found: map[string]*zone{}, failures: map[string]error{}}
	for _, c := range components {
		id, hasID := c.first("TZID")
		if c.name == "VTIMEZONE" && hasID {
			z.defined[strings.Trim(id.text(), `"`)] = c
		}
	}
	return z
}

// named returns the zone of a property's TZID.
func (z *zones) named(p property) (*zone, error) {
	if z.found[p.zoneID] == nil && z.failures[p.zoneID] == nil {
		z.found[p.zoneID], z.failures[p.zoneID] = z.find(p)
	}
	if errors.Is(z.failures[p.zoneID], errUnknownZone) {
		return nil, p.mistake(fmt.Sprintf("is in the time zone %.60q, %v", p.zoneID, errUnknownZone))
	}
	return z.found[p.zoneID], z.failures[p.zoneID]
}

var errUnknownZone = errors.New("which is no IANA or Windows name, and has no VTIMEZONE")

func (z *zones) find(p property) (*zone, error) {
	const maxZones = 1000 // each may cost a look in the zone database
	id := property{value: p.zoneID}.text()
	if z.work.spend(maxWork / maxZones) {
		return nil, p.mistake("names one time zone too many")
	}
	location := knownLocation(id, z.defined[id] != nil)
	switch {
	case location != nil:
		return zoneOf(location), nil
	case z.defined[id] != nil:
		return z.readZone(z.defined[id])
	}
	return nil, errUnknownZone
}

// knownLocation finds a zone by name, or returns nil. The zone database is preferred to a
// calendar's own definition, which is often partial, except for a loose name like EST.
func knownLocation(id string, isDefined bool) *time.Location {
	name := cmp.Or(windowsZone(id), id)
	// Some programs put their own path first, as in /mozilla.org/20050126_1/Europe/Paris.
	steps := strings.Split(strings.Trim(name, "/"), "/")
	for keep := min(len(steps), 3); keep > 0; keep-- {
		name = strings.Join(steps[len(steps)-keep:], "/")
		isLoose := keep == 1 && (isDefined || len(steps) > 1)
		if isLoose || name == "" || name == "Local" {
			break
		}
		location, err := time.LoadLocation(name)
		if err == nil {
			return location
		}
	}
	return nil
}

// A transition is a change of a zone's offset.
type transition struct {
	at       time.Time
	from, to time.Duration
}

// readZone works out a VTIMEZONE's changes for the years that a rota can be about.
func (z *zones) readZone(c *component) (*zone, error) {
	var transitions []transition
	for _, observance := range c.children {
		more, err := z.readObservance(observance)
		if err != nil {
			return nil, err
		}
		transitions = append(transitions, more...)
	}
	if transitions == nil {
		return nil, &lineError{c.line, "this VTIMEZONE has no STANDARD or DAYLIGHT"}
	}
	slices.SortStableFunc(transitions, func(a, b transition) int { return a.at.Compare(b.at) })
	return &zone{func(t time.Time) time.Duration {
		next := sort.Search(len(transitions), func(i int) bool { return transitions[i].at.After(t) })
		if next == 0 {
			return transitions[0].from
		}
		return transitions[next-1].to
	}}, nil
}

var zoneYears = window{time.Date(1970, 1, 1, 0, 0, 0, 0, time.UTC), time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC)}

// readObservance reads a STANDARD or a DAYLIGHT.
func (z *zones) readObservance(c *component) ([]transition, error) {
	from, err := readOffset(c, "TZOFFSETFROM")
	if err != nil {
		return nil, err
	}
	to, err := readOffset(c, "TZOFFSETTO")
	if err != nil {
		return nil, err
	}
	if _, err := c.required("DTSTART"); err != nil {
		return nil, err
	}
	before := zoneOf(time.FixedZone("", int(from/time.Second)))
	var starts []stamp
	for _, name := range []string{"DTSTART", "RDATE"} {
		for p := range c.values(name) {
			p.zoneID = "" // a zone that named itself would never be finished
			start, err := z.stamp(p, before)
			if err != nil {
				return nil, err
			}
			starts = append(starts, start)
		}
	}
	p, repeats := c.first("RRULE")
	if repeats && starts != nil {
		r, err := z.readRule(p, starts[0])
		if err != nil {
			return nil, err
		}
		repeats, err := r.repeats(zoneYears, &z.work)
		if err != nil {
			return nil, err
		}
		starts = append(starts, repeats...)
	}
	transitions := make([]transition, len(starts))
	for i, start := range starts {
		transitions[i] = transition{start.instant(), from, to}
	}
	return transitions, nil
}

func readOffset(c *component, name string) (time.Duration, error) {
	p, err := c.required(name)
	if err != nil {
		return 0, err
	}
	for _, layout := range []string{"-0700", "-070000"} {
		t, err := time.Parse(layout, p.value)
		if err == nil {
			_, seconds := t.Zone()
			return time.Duration(seconds) * time.Second, nil
		}
	}
	return 0, p.badValue("an offset like -0500")
}
