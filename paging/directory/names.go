package directory

import (
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/when"
)

// A Row is part of what a name stands for.
type Row struct {
	// To and Fallback hold addresses, CARRIER-PINs and other names.
	To, Fallback []string
	// When is the row's shifts. With none, it always holds.
	When []Shift
	// Schedule, if set, takes the place of When. Calendar, if set, takes the place of To.
	//
	// Deprecated: Schedule and Calendar are for pagergw's own use, since their types are internal.
	Schedule *when.Schedule
	Calendar rowCalendar
	// Email, if set, is the mailbox of those whom the row pages.
	Email string
	// Ack, if not 0, is the time within which a page through the row must be acknowledged.
	//
	// Deprecated: Ack is for pagergw's own use, since only a gateway acts on it.
	Ack time.Duration
	// FullName and Department say who the name is. They are shown and searched, but are no address.
	FullName, Department string
}

// A Shift is a stretch of each of some days, by the clock on the wall.
type Shift struct {
	// Days marks those on which it starts, by [time.Weekday].
	Days [7]bool
	// Start and End count from midnight. If End is not after Start, it is on the next day.
	Start, End time.Duration
}

// holds goes by the clock's reading, so a shift keeps its hours through daylight saving.
func (s Shift) holds(at time.Time) bool {
	clock := time.Duration(at.Hour())*time.Hour + time.Duration(at.Minute())*time.Minute
	today, yesterday := s.Days[at.Weekday()], s.Days[(at.Weekday()+6)%7]
	if s.End > s.Start {
		return today && clock >= s.Start && clock < s.End
	}
	return today && clock >= s.Start || yesterday && clock < s.End
}

// Holds reports whether the row is on duty at a time, by that time's own clock.
func (r Row) Holds(at time.Time) bool {
	if r.Schedule != nil {
		return r.Schedule.Holds(at)
	}
	return r.When == nil || slices.ContainsFunc(r.When, func(s Shift) bool { return s.holds(at) })
}

func (d *Directory) lists(name string) bool { return d.Names[person.Key(name)] != nil }

// NameOf returns the name, in lower case and without accents, that an entry of a row refers to, or "" if it is none.
func (d *Directory) NameOf(entry string) string {
	if name, _, err := d.split(entry); err == nil && d.lists(name) {
		return person.Key(name)
	}
	return ""
}
