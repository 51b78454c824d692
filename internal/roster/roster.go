// Package roster says who a name reaches at a given time, and whose a pager is.
// Addresses and the rows of pagers.csv are read by package directory, which is released.
package roster

import (
	"maps"
	"slices"
	"sync"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// A Roster is a directory that knows its people. It must not change while in use.
type Roster struct {
	*directory.Directory
	// Bearers returns the index of people, which is made on first use.
	Bearers func() *Bearers
	people  func() map[paging.Pager]string
	index   func() *index
}

// New returns the roster of a directory.
func New(d *directory.Directory) *Roster {
	r := &Roster{Directory: d}
	r.people = sync.OnceValue(r.findPeople)
	r.index = sync.OnceValue(r.buildIndex)
	r.Bearers = sync.OnceValue(r.findBearers)
	return r
}

// SortedNames returns every name that has a row.
func (r *Roster) SortedNames() []string { return slices.Sorted(maps.Keys(r.Names)) }

// Person returns whom a target's page is for: a name that stands for its own pager alone, at all times, or "".
// Of several such names it returns the one that led to the target, or else one with a full name, or else the first in the alphabet.
func (r *Roster) Person(t directory.Target) string {
	if t.Owner != "" {
		return t.Owner
	}
	return r.people()[t.OwnPager()]
}

func (r *Roster) findPeople() map[paging.Pager]string {
	people := map[paging.Pager]string{}
	for _, name := range slices.Backward(r.SortedNames()) {
		pager, isPerson := r.PagerOf(name)
		wouldHideFullName := r.hasFullName(people[pager]) && !r.hasFullName(name)
		if isPerson && !wouldHideFullName {
			people[pager] = name
		}
	}
	return people
}

func (r *Roster) hasFullName(name string) bool {
	return slices.ContainsFunc(r.Names[name], func(row directory.Row) bool { return row.FullName != "" })
}
