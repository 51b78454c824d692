package roster

import (
	"slices"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// A Duty is who a name reaches now, and who is next. Each is written like "dana (pigeon-98765)".
type Duty struct {
	Name           string
	HasShifts      bool
	Now, Fallbacks []string
	// Next takes over at Until, which is zero if nothing changes within a week.
	Until time.Time
	Next  []string
}

// Duty returns a name's duty at a time.
func (r *Roster) Duty(name string, now time.Time) Duty {
	changes := r.shiftChanges(name, now, map[string]bool{})
	duty := Duty{Name: name, HasShifts: changes != nil}
	changes = append(changes, r.overrideChanges(name, now)...)
	slices.SortFunc(changes, time.Time.Compare)
	duty.Now, duty.Fallbacks = r.reach(name, now)
	for _, at := range slices.Compact(changes) {
		next, _ := r.reach(name, at)
		if !slices.Equal(next, duty.Now) {
			duty.Until, duty.Next = at, next
			break
		}
	}
	return duty
}

func (r *Roster) reach(name string, at time.Time) (direct, fallbacks []string) {
	targets, _ := r.Expand(name, at) // with nobody on duty there are none
	listed := map[*directory.Target]bool{}
	var addFallbacks func(list []*directory.Target)
	addFallbacks = func(list []*directory.Target) {
		for _, fallback := range list {
			if listed[fallback] {
				continue
			}
			listed[fallback] = true
			if fallback.Pager == (paging.Pager{}) { // it stands for a long list
				addFallbacks(fallback.Fallbacks)
			} else {
				fallbacks = append(fallbacks, r.label(*fallback, name))
			}
		}
	}
	for _, t := range targets {
		direct = append(direct, r.label(t, name))
		addFallbacks(t.Fallbacks)
	}
	slices.Sort(fallbacks)
	return direct, fallbacks
}

// label writes one of a name's pagers, like "dana (pigeon-1)", or under overrides "lee (spare pigeon-9) for dana".
func (r *Roster) label(t directory.Target, name string) string {
	label := t.Pager.String()
	if t.OwnPager() != t.Pager {
		label = "spare " + label
	}
	person := r.Person(t.OwnPager())
	if person != "" && person != name {
		label = person + " (" + label + ")"
	}
	if t.CoveringFor != "" {
		label += " for " + t.CoveringFor
	}
	return label
}

// shiftChanges returns when, in the coming week, a shift may start or end for a name or one that it leads to.
func (r *Roster) shiftChanges(name string, now time.Time, seen map[string]bool) (times []time.Time) {
	if name == "" || seen[name] {
		return nil
	}
	seen[name] = true
	year, month, today := now.In(r.Location).Date()
	for _, row := range r.Names[name] {
		for _, shift := range row.When {
			for day := range 8 {
				for _, clock := range []time.Duration{shift.Start, shift.End} {
					times = append(times, time.Date(year, month, today+day, 0, int(clock/time.Minute), 0, 0, r.Location))
				}
			}
		}
		for _, entry := range row.To {
			times = append(times, r.shiftChanges(r.NameOf(entry), now, seen)...)
		}
	}
	return slices.DeleteFunc(times, func(at time.Time) bool { return !at.After(now) })
}
