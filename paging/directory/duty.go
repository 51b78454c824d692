package directory

import (
	"iter"
	"time"

	"github.com/pagergw/pagergw/internal/when"
)

// This file says which of a name's rows are on duty, and whom they stand for.

// A rowCalendar gives a row's names, which change with time.
type rowCalendar interface {
	// IsRead reports whether there is a good copy of the calendar.
	IsRead() bool
	// NamesAt returns the names on duty. The caller must not change the list.
	NamesAt(at time.Time) []string
	// NextEdge returns a later time before which the names do not change.
	NextEdge(after time.Time) time.Time
}

func (r *Row) rank(at time.Time) when.Rank {
	switch {
	case r.Schedule != nil:
		return r.Schedule.Rank(at)
	case r.Holds(at):
		return when.Regular
	}
	return when.Off
}

// rowsOnDuty returns those of a name's rows that hold at a time, and that no dated row replaces.
func rowsOnDuty(rows []Row, at time.Time) iter.Seq[*Row] {
	return func(yield func(*Row) bool) {
		highest := when.Regular
		for i := range rows {
			highest = max(highest, rows[i].rank(at))
		}
		for i := range rows {
			if rows[i].rank(at) == highest && !yield(&rows[i]) {
				return
			}
		}
	}
}

// entriesAt returns whom the row stands for at a time.
func (r *Row) entriesAt(at time.Time) []string {
	if r.Calendar != nil {
		return r.Calendar.NamesAt(at)
	}
	return r.To
}

// ownRow returns a name's only row, if that always holds. It leaves dated rows out of account, since a person may have them for leave.
func ownRow(rows []Row) *Row {
	var own *Row
	for i := range rows {
		row := &rows[i]
		if row.Schedule.HasDates() {
			continue
		}
		if own != nil || row.When != nil || row.Schedule != nil {
			return nil
		}
		own = row
	}
	return own
}
