package directory

import (
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// A Row is part of what a name stands for.
type Row struct {
	// To and Fallback hold addresses, CARRIER-PINs and other names.
	To, Fallback []string
	// When is the row's shifts. With none, it always holds.
	When []Shift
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

func (r Row) holds(at time.Time) bool {
	return r.When == nil || slices.ContainsFunc(r.When, func(s Shift) bool { return s.holds(at) })
}

func (d *Directory) lists(name string) bool { return d.Names[strings.ToLower(name)] != nil }

// NameOf returns the name, in lower case, that an entry of a row refers to, or "" if it is none.
func (d *Directory) NameOf(entry string) string {
	if name, _, err := d.split(entry); err == nil && d.lists(name) {
		return strings.ToLower(name)
	}
	return ""
}

// maxFallbacks bounds a chain of fallbacks, each of which is fitted before the page is stored.
const maxFallbacks = 200

// An expansion turns entries into pagers at one time.
type expansion struct {
	*Directory
	at time.Time
	// path holds the names being expanded. Fallbacks may lead back to one, as when two people cover for each other.
	path      []string
	fallbacks int
}

// all returns the pagers of entries, each once, with every fallback that it has by any way.
func (e *expansion) all(entries []string) []Target {
	var targets []Target
	for _, entry := range entries {
		targets = merge(targets, e.one(entry))
	}
	return targets
}

func (e *expansion) one(entry string) []Target {
	name := e.NameOf(entry)
	if name == "" {
		_, target, err := e.parse(entry)
		return only(target, err)
	}
	if slices.Contains(e.path, name) {
		return nil
	}
	e.path = append(e.path, name)
	defer func() { e.path = e.path[:len(e.path)-1] }()

	var targets []Target
	for _, row := range e.Names[name] {
		if !row.holds(e.at) {
			continue
		}
		found := e.all(row.To)
		if len(found) == 0 {
			found = e.all(row.Fallback)
		} else if len(row.Fallback) > 0 && e.fallbacks < maxFallbacks {
			e.fallbacks++
			fallbacks := e.all(row.Fallback)
			for i := range found {
				found[i].Fallbacks = merge(slices.Clone(found[i].Fallbacks), without(fallbacks, found[i].Pager))
			}
		}
		targets = merge(targets, found)
	}
	if len(targets) == 0 {
		for _, row := range e.Names[name] {
			targets = merge(targets, e.all(row.Fallback))
		}
	}
	return targets
}

func merge(targets, more []Target) []Target {
	for _, t := range more {
		if i := slices.IndexFunc(targets, func(known Target) bool { return known.Pager == t.Pager }); i >= 0 {
			targets[i].Fallbacks = merge(slices.Clone(targets[i].Fallbacks), t.Fallbacks)
		} else {
			targets = append(targets, t)
		}
	}
	return targets
}

func without(targets []Target, pager paging.Pager) []Target {
	return slices.DeleteFunc(slices.Clone(targets), func(t Target) bool { return t.Pager == pager })
}
