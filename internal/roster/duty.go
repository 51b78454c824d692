package roster

import (
	"cmp"
	"slices"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// A Shift is a stretch of time throughout which a name reaches the same people.
type Shift struct {
	Reach
	// End is zero if nothing changes within two months.
	Start, End time.Time
}

// A Duty is whom a name reaches from now, and who is next.
type Duty struct {
	Shift
	Fallbacks []Holder
	// Next takes over at the shift's End.
	Next Reach
}

// Duty returns a name's duty at a time.
func (r *Roster) Duty(name string, now time.Time) Duty {
	duty := Duty{Shift: Shift{Reach: r.Reach(name, now), Start: now}, Fallbacks: r.fallbacks(name, now)}
	duty.End, duty.Next = r.nextChange(name, now, duty.Reach)
	return duty
}

// Shifts returns a name's shifts and gaps from one time until another. The first is cut at from, but the last has its own end.
func (r *Roster) Shifts(name string, from, until time.Time) []Shift {
	var shifts []Shift
	shift := Shift{Reach: r.Reach(name, from), Start: from}
	for {
		var next Reach
		shift.End, next = r.nextChange(name, shift.Start, shift.Reach)
		shifts = append(shifts, shift)
		if shift.End.IsZero() || !shift.End.Before(until) {
			return shifts
		}
		shift = Shift{Reach: next, Start: shift.End}
	}
}

// fallbacks returns all who may be paged if a name's own pages fail, in the order of the alphabet.
func (r *Roster) fallbacks(name string, at time.Time) []Holder {
	var found []Holder
	listed := map[*directory.Target]bool{}
	var add func(list []*directory.Target)
	add = func(list []*directory.Target) {
		for _, fallback := range list {
			if listed[fallback] {
				continue
			}
			listed[fallback] = true
			if fallback.Pager == (paging.Pager{}) { // it stands for a long list
				add(fallback.Fallbacks)
			} else {
				found = append(found, r.holder(*fallback, nil))
			}
		}
	}
	targets, _ := r.Expand(name, at) // with nobody on duty there are none
	for _, t := range targets {
		add(t.Fallbacks)
	}
	slices.SortStableFunc(found, func(a, b Holder) int { return cmp.Compare(a.Title(), b.Title()) })
	return found
}

// nextChange returns when a name next reaches others than the present ones, and whom.
func (r *Roster) nextChange(name string, now time.Time, present Reach) (at time.Time, next Reach) {
	const wholeWeek = 8 // days, with room for a change of the clocks
	horizon := now.AddDate(0, 2, 0)
	at = now
	for {
		search := r.searchEdge(name, at)
		weekLater := at.AddDate(0, 0, wholeWeek)
		if !search.isDated && weekLater.Before(horizon) {
			horizon = weekLater // from here on, every week is the same
		}
		at = search.edge
		if at.IsZero() || at.After(horizon) {
			return time.Time{}, Reach{}
		}
		next = r.Reach(name, at)
		if !next.equal(present) {
			return at, next
		}
	}
}

// HasUnreadCalendar reports whether a name leads to a calendar of which there is no good copy, so that its shifts are not known.
func (r *Roster) HasUnreadCalendar(name string, at time.Time) bool {
	isUnread := func(row directory.Row) bool { return row.Calendar != nil && !row.Calendar.IsRead() }
	for met := range r.searchEdge(name, at).seen {
		if slices.ContainsFunc(r.Names[met], isUnread) {
			return true
		}
	}
	return false
}
