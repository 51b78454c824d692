package roster

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/when"
	"github.com/pagergw/pagergw/paging/directory"
)

// A Warning is something amiss with a name.
type Warning struct {
	Name, Text string
}

// Survey warns of each of some names that at some time reaches nobody or too many pagers, or that runs out.
// It looks at any week, or for a name that depends on dates or a calendar, at the two weeks from now.
func Survey(d *directory.Directory, names []string, now time.Time, groupLimit int) []Warning {
	now = now.In(d.Location).Truncate(time.Minute)
	weekly := newWeeklyPlan(d, names)
	datedNames := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !weekly.posts[name].isDated })
	dated := newPlan(d, now, now.Add(when.Notice))
	dated.add(datedNames)
	weeklySizes, datedSizes := newGroupSizes(weekly, groupLimit), newGroupSizes(dated, groupLimit)

	var warnings []Warning
	for _, name := range names {
		warn := func(format string, detail string) {
			warnings = append(warnings, Warning{name, fmt.Sprintf(format, name, detail)})
		}
		var largest int
		var gaps string
		if weekly.posts[name].isDated {
			end, runsOut := lastEnd(d.Names[name], d.Location)
			within := dated.whole
			switch {
			case runsOut && !end.After(now):
				warn("%s ran out at %s; add rows for the coming weeks", end.Format(when.Layout))
				within.end = within.start
			case runsOut && end.Unix() < within.end:
				warn("%s runs out at %s; add rows for the weeks after", end.Format(when.Layout))
				within.end = end.Unix()
			}
			largest, gaps = datedSizes.largest(dated.posts[name]), dated.describeDatedGaps(name, within)
		} else {
			largest, gaps = weeklySizes.largest(weekly.posts[name]), weekly.describeWeeklyGaps(name)
		}
		if largest > groupLimit {
			warn("%s has up to %s", fmt.Sprintf("%d pagers, and is refused while that is over limits.group_size (%d)", largest, groupLimit))
		}
		if gaps != "" {
			warn("nobody is on duty for %s: %s", gaps)
		}
	}
	return warnings
}

// lastEnd returns when the last of some rows ends, or false if one goes on for good. A calendar warns of its own end.
func lastEnd(rows []directory.Row, location *time.Location) (last time.Time, ends bool) {
	for _, row := range rows {
		end, ends := row.Schedule.End(location)
		if !ends {
			return last, false
		}
		if end.After(last) {
			last = end
		}
	}
	return last, true
}

func (p *plan) describeWeeklyGaps(name string) string {
	const layout = "Mon 15:04"
	var described []string
	for _, gap := range p.posts[name].covered.gaps(p.whole) {
		end := "Sun 24:00"
		if gap.end < p.whole.end {
			end = p.timeOf(gap.end).Format(layout)
		}
		described = append(described, p.timeOf(gap.start).Format(layout)+" to "+end)
	}
	return strings.Join(described, ", ")
}

// describeDatedGaps lists the first few gaps within a span.
func (p *plan) describeDatedGaps(name string, within span) string {
	const maxListed = 5
	gaps := appendOverlap(nil, p.posts[name].covered.gaps(p.whole), spans{within})
	var described []string
	for _, gap := range gaps[:min(len(gaps), maxListed)] {
		start, end := "now", " to "+p.timeOf(gap.end).Format(when.Layout)
		if gap.start > p.whole.start {
			start = p.timeOf(gap.start).Format(when.Layout)
		}
		if gap.end == p.whole.end {
			end = " on"
		}
		described = append(described, "from "+start+end)
	}
	if len(gaps) > maxListed {
		described = append(described, fmt.Sprintf("and %d more times within two weeks", len(gaps)-maxListed))
	}
	return strings.Join(described, ", ")
}
