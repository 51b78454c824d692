package roster

import (
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// An edgeSearch finds the next time at which a name may come to reach somebody else.
type edgeSearch struct {
	*Roster
	after time.Time
	// covers holds who covers for each name.
	covers map[string]string
	seen   map[string]bool
	// pagers holds those that were met, and their spares. It is nil if there are no overrides.
	pagers map[paging.Pager]bool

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
	if len(overrides) > 0 {
		s.pagers = map[paging.Pager]bool{}
	}
	s.visit(name)
	for _, o := range overrides {
		if !o.IsOver(after) && s.meets(o) {
			s.isDated = true
			s.consider(o.From)
			s.consider(o.Until)
		}
	}
	return s
}

// meets reports whether an override is of a name or a pager that the search has met.
func (s *edgeSearch) meets(o ledger.Override) bool {
	if o.Kind == ledger.Swap {
		return s.pagers[o.Lost]
	}
	own, isPerson := s.PagerOf(o.Name)
	return s.seen[o.Name] || isPerson && s.pagers[own]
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
	if cover, isCovered := s.covers[name]; isCovered {
		s.visitAll([]string{cover})
	}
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
		name := s.NameOf(entry)
		if name != "" || s.pagers == nil {
			s.visit(name)
			continue
		}
		targets, err := s.Expand(entry, s.after)
		if err == nil {
			s.pagers[targets[0].Pager], s.pagers[targets[0].OwnPager()] = true, true
		}
	}
}
