package roster

import (
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// A Bearer is a name that has pagers of its own: one, or several under a full name.
type Bearer struct {
	Name, FullName string
	Pagers         []paging.Pager
}

// Bearers finds people by their names and their pagers, for reading the record.
type Bearers struct {
	byName     map[string]*Bearer
	byFullName map[string][]*Bearer
	byWord     map[string][]*Bearer
	byPager    map[paging.Pager][]*Bearer
}

func (r *Roster) findBearers() *Bearers {
	all := &Bearers{
		byName: map[string]*Bearer{}, byFullName: map[string][]*Bearer{}, byWord: map[string][]*Bearer{}, byPager: map[paging.Pager][]*Bearer{},
	}
	plain := *r.Directory
	plain.Overrides = nil
	var people, unnamed, several []*Bearer
	for _, name := range r.SortedNames() {
		b := bearerOf(&plain, name)
		switch {
		case b == nil:
		case len(b.Pagers) > 1:
			several = append(several, b)
		case b.FullName == "":
			unnamed = append(unnamed, b)
		default:
			people = append(people, b)
		}
	}
	for _, b := range slices.Concat(people, unnamed) {
		all.add(b)
	}
	for _, b := range several {
		isGroup := slices.ContainsFunc(b.Pagers, func(pager paging.Pager) bool { return all.byPager[pager] != nil })
		if !isGroup {
			all.add(b)
		}
	}
	for _, name := range r.SortedNames() {
		all.addShiftWorkers(&plain, name)
	}
	return all
}

// addShiftWorkers adds those whose pager is written out only in rows that have times. A name with one pager is a person with working hours.
// In a roster of several, a row may give a full name of its own, which then serves as a name too.
func (all *Bearers) addShiftWorkers(d *directory.Directory, name string) {
	rows := d.Names[name]
	hasOnePager := !slices.ContainsFunc(rows, func(row directory.Row) bool { return !slices.Equal(row.To, rows[0].To) })
	var fullNames []string
	for _, row := range rows {
		fullNames = append(fullNames, row.FullName)
	}
	common := agreed(fullNames)
	for _, row := range rows {
		pager, isWrittenOut := writtenPager(d, row.To)
		if !isWrittenOut || all.byPager[pager] != nil {
			continue
		}
		key := person.Key(row.FullName)
		switch {
		case hasOnePager:
			all.add(&Bearer{Name: name, FullName: common, Pagers: []paging.Pager{pager}})
		case common != "" || key == "" || d.Names[key] != nil: // the full name is the roster's own, or could be taken for another's name
		case all.byName[key] == nil:
			all.add(&Bearer{Name: key, FullName: row.FullName, Pagers: []paging.Pager{pager}})
		default:
			known := all.byName[key]
			known.Pagers, all.byPager[pager] = append(known.Pagers, pager), []*Bearer{known}
		}
	}
}

// writtenPager returns the pager that some entries come to, if they are one pager and not a name.
func writtenPager(d *directory.Directory, entries []string) (pager paging.Pager, isWrittenOut bool) {
	if len(entries) != 1 || d.NameOf(entries[0]) != "" {
		return paging.Pager{}, false
	}
	targets, err := d.Expand(entries[0], anyTime)
	if err != nil {
		return paging.Pager{}, false
	}
	return targets[0].Pager, true
}

// bearerOf returns nil for a group, a roster, or another name's alias.
func bearerOf(d *directory.Directory, name string) *Bearer {
	b := &Bearer{Name: name}
	var fullNames []string
	for _, row := range d.Names[name] {
		if row.Schedule.HasDates() { // a person may have such rows for leave
			continue
		}
		if hasShifts(row) {
			return nil
		}
		fullNames = append(fullNames, row.FullName)
		for _, entry := range row.To {
			if d.NameOf(entry) != "" {
				return nil
			}
			pager, isWrittenOut := writtenPager(d, []string{entry})
			if isWrittenOut && !slices.Contains(b.Pagers, pager) {
				b.Pagers = append(b.Pagers, pager)
			}
		}
	}
	b.FullName = agreed(fullNames)
	if len(b.Pagers) == 0 || len(b.Pagers) > 1 && b.FullName == "" {
		return nil
	}
	return b
}

func (all *Bearers) add(b *Bearer) {
	all.byName[b.Name] = b
	for _, pager := range b.Pagers {
		all.byPager[pager] = append(all.byPager[pager], b)
	}
	spelledOut := person.SpellOutUmlauts(b.FullName)
	for _, key := range slices.Compact([]string{fullNameKey(b.FullName), fullNameKey(spelledOut)}) {
		if key != "" {
			all.byFullName[key] = append(all.byFullName[key], b)
		}
	}
	words := nameWords(person.Key(b.Name + " " + b.FullName + " " + spelledOut))
	slices.Sort(words)
	for _, word := range slices.Compact(words) {
		all.byWord[word] = append(all.byWord[word], b)
	}
}

// fullNameKey makes "Dr. Priya Nair" and "nair, priya" alike.
func fullNameKey(fullName string) string {
	words := nameWords(person.Key(fullName))
	if len(words) > 2 && slices.Contains([]string{"dr", "prof", "mr", "mrs", "ms"}, words[0]) {
		words = words[1:]
	}
	slices.Sort(words)
	return strings.Join(words, " ")
}

// Named returns the bearer that has a name in the directory, or nil.
func (all *Bearers) Named(name string) *Bearer { return all.byName[name] }

// Called returns those whose name in the directory, or else whose whole full name, is what was typed.
func (all *Bearers) Called(typed string) []*Bearer {
	b := all.byName[person.Key(typed)]
	if b != nil {
		return []*Bearer{b}
	}
	return all.byFullName[fullNameKey(typed)]
}

// PartlyCalled returns those who have each word that was typed as a word of their name or full name.
func (all *Bearers) PartlyCalled(typed string) []*Bearer {
	words := nameWords(person.Key(typed))
	if len(words) == 0 {
		return nil
	}
	found := slices.Clone(all.byWord[words[0]])
	for _, word := range words[1:] {
		found = slices.DeleteFunc(found, func(b *Bearer) bool { return !slices.Contains(all.byWord[word], b) })
	}
	return found
}

// OfPager returns those who have a pager today. Those with a full name come first, since any other name may be only an alias.
func (all *Bearers) OfPager(pager paging.Pager) []*Bearer { return all.byPager[pager] }
