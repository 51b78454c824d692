package roster

import (
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

// An edgeSearch finds the next time at which a name may come to reach somebody else.
type edgeSearch struct {
	*Roster
	after time.Time
	// covers holds who covers for each name.
	covers map[string]string
	seen   map[string]bool

	// edge is zero if there is no such time.
	edge time.Time
	// hasShifts is set if a row on the way has a "when" or a calendar, and isDated if not every week is the same.
	hasShifts, isDated bool
}

func (r *Roster) searchEdge(name string, after time.Time) *edgeSearch {
	var overrides ledger.Overrides
	if r.Overrides != nil {
		overrides = r.Overrides()
	}
	s := &edgeSearch{Roster: r, after: after.In(r.Location), covers: overrides.Covers(after), seen: map[string]bool{}}
	s.visit(name)
	for _, o := range overrides {
		// A person's pager may be written out in a group, so only a cover of a group or a roster can be ruled out.
		_, isPerson := r.PagerOf(o.Name)
		if o.Kind == ledger.Swap || isPerson || s.seen[o.Name] {
			s.isDated = s.isDated || !o.IsOver(after)
			s.consider(o.From)
			s.consider(o.Until)
		}
	}
	return s
}

func (s *edgeSearch) consider(edge time.Time) {
	if edge.After(s.after) && (s.edge.IsZero() || edge.Before(s.edge)) {
		s.edge = edge.In(s.Location)
	}
}

// visit takes in a name's rows and those that they lead to.
func (s *edgeSearch) visit(name string) {
	if name == "" || s.seen[name] {
		return
	}
	s.seen[name] = true
	s.visitAll([]string{s.covers[name]})
	isPlain := true
	for _, row := range s.Names[name] {
		if edge, found := row.Schedule.NextEdge(s.after); found {
			s.consider(edge)
		}
		if row.Calendar != nil {
			s.consider(row.Calendar.NextEdge(s.after))
			s.visitAll(row.Calendar.NamesAt(s.after))
		}
		s.visitAll(row.To)
		isPlain = isPlain && row.Schedule == nil && row.Calendar == nil
		s.isDated = s.isDated || row.Calendar != nil || row.Schedule.HasDates()
	}
	s.hasShifts = s.hasShifts || !isPlain
	if !s.hasShifts {
		return // the name always reaches somebody, so no fallback stands in
	}
	for _, row := range s.Names[name] {
		s.visitAll(row.Fallback)
	}
}

func (s *edgeSearch) visitAll(entries []string) {
	for _, entry := range entries {
		s.visit(s.NameOf(entry))
	}
}
