package roster

import (
	"cmp"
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
	// Next takes over at Until, which is zero if nothing changes within two months.
	Until time.Time
	Next  []string
	// IsFarOff is set if the day of the week is not enough to say when Until is.
	IsFarOff bool
}

// Duty returns a name's duty at a time.
func (r *Roster) Duty(name string, now time.Time) Duty {
	duty := Duty{Name: name, HasShifts: r.searchEdge(name, now).hasShifts}
	duty.Now, duty.Fallbacks = r.reach(name, now)
	duty.Until, duty.Next = r.nextChange(name, now, duty.Now)
	duty.IsFarOff = duty.Until.After(now.AddDate(0, 0, 6))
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

// label writes one of a name's pagers, like "dana (pigeon-1)", or under overrides "lee for dana (spare pigeon-9)".
func (r *Roster) label(t directory.Target, name string) string {
	label := t.Pager.String()
	if t.OwnPager() != t.Pager {
		label = "spare " + label
	}
	person := r.Person(t)
	if t.CoveringFor != "" {
		person = cmp.Or(person, "somebody") + " for " + t.CoveringFor
	}
	if person == "" || person == name {
		return label
	}
	return person + " (" + label + ")"
}

// maxEdges bounds the search for the next change. It is two months of three shifts a day.
const maxEdges = 200

// nextChange returns when the pagers of a name next differ from the present ones, and what they become.
func (r *Roster) nextChange(name string, now time.Time, present []string) (until time.Time, next []string) {
	horizon := now.AddDate(0, 2, 0)
	at := now
	for range maxEdges {
		search := r.searchEdge(name, at)
		if !search.isDated {
			horizon = now.AddDate(0, 0, 8) // every week is the same
		}
		at = search.edge
		if at.IsZero() || at.After(horizon) {
			break
		}
		next, _ = r.reach(name, at)
		if !slices.Equal(next, present) {
			return at, next
		}
	}
	return time.Time{}, nil
}
