package roster

import (
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/when"
	"github.com/pagergw/pagergw/paging/directory"
)

// A Staffing says which names have somebody on duty at one time. A fallback that stands in does not count, but a cover does.
// It expands no name, so it is quick enough to ask of every roster.
type Staffing struct {
	roster *Roster
	at     time.Time
	covers map[string]string
	known  map[string]bool
}

// Staffing returns the staffing at a time.
func (r *Roster) Staffing(at time.Time) *Staffing {
	s := &Staffing{roster: r, at: at.In(r.Location), known: map[string]bool{}}
	if r.Overrides != nil {
		s.covers = r.Overrides().Covers(at)
	}
	return s
}

// Has reports whether somebody is on duty for a name.
func (s *Staffing) Has(name string) bool {
	isStaffed, isKnown := s.known[name]
	if isKnown {
		return isStaffed
	}
	s.known[name] = false // covers may go round in a circle
	cover, isCovered := s.covers[name]
	s.known[name] = slices.ContainsFunc(s.entriesOnDuty(name), s.hasEntry) || isCovered && s.hasEntry(cover)
	return s.known[name]
}

func (s *Staffing) hasEntry(entry string) bool {
	name := s.roster.NameOf(entry)
	return name == "" || s.Has(name)
}

// entriesOnDuty returns the entries of those of a name's rows that hold, and that no dated row replaces.
func (s *Staffing) entriesOnDuty(name string) []string {
	var entries []string
	highest := when.Regular
	for _, row := range s.roster.Names[name] {
		rank := row.Schedule.Rank(s.at)
		if rank > highest {
			highest, entries = rank, nil
		}
		if rank == highest {
			entries = append(entries, s.entriesOf(row)...)
		}
	}
	return entries
}

func (s *Staffing) entriesOf(row directory.Row) []string {
	if row.Calendar != nil {
		return row.Calendar.NamesAt(s.at)
	}
	return row.To
}
