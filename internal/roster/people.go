package roster

import (
	"cmp"
	"slices"
	"strings"
)

// A Listing is a name with who it is. Where a name's rows differ in full name or department, as a roster's may, that is "".
type Listing struct {
	Name, FullName, Department string
	Kind                       Kind
}

// Title is the full name, or else the name.
func (l Listing) Title() string { return cmp.Or(l.FullName, l.Name) }

// Listing says who a name is.
func (r *Roster) Listing(name string) Listing {
	var fullNames, departments []string
	for _, row := range r.Names[name] {
		fullNames, departments = append(fullNames, row.FullName), append(departments, row.Department)
	}
	return Listing{Name: name, FullName: agreed(fullNames), Department: agreed(departments), Kind: r.kindOf(name)}
}

// agreed returns the one value that is not empty, or "" if there are several.
func agreed(values []string) string {
	values = slices.Compact(slices.DeleteFunc(values, func(value string) bool { return value == "" }))
	if len(values) != 1 {
		return ""
	}
	return values[0]
}

// A closeness says how well a name matches a query. The lowest is the best.
type closeness int

const (
	isTheName closeness = iota
	hasWholeWords
	hasStartsOfWords
	isInDepartment
	hasPartsOfWords
	isNoMatch
)

// A query holds its words in each of the forms that are looked for.
type query struct {
	whole                string
	words, starts, parts []string
}

func newQuery(written string) query {
	q := query{whole: searchable(written)}
	q.parts = strings.Fields(q.whole)
	slices.Sort(q.parts)
	q.parts = slices.Compact(q.parts)
	for _, part := range q.parts {
		q.words, q.starts = append(q.words, " "+part+" "), append(q.starts, " "+part)
	}
	return q
}

func (q query) closenessOf(n *indexedName) closeness {
	switch {
	case !hasEach(q.parts, n.name, n.fullNames, n.departments):
		return isNoMatch
	case q.whole == n.name:
		return isTheName
	case hasEach(q.words, n.name, n.fullNames):
		return hasWholeWords
	case hasEach(q.starts, n.name, n.fullNames):
		return hasStartsOfWords
	case hasEach(q.starts, n.name, n.fullNames, n.departments):
		return isInDepartment
	}
	return hasPartsOfWords
}

// hasEach reports whether each wanted string is in one of some texts.
func hasEach(wanted []string, texts ...string) bool {
	for _, w := range wanted {
		if !slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(text, w) }) {
			return false
		}
	}
	return true
}

// Search returns the names that have each word of a query in the name itself, a full name or a department, the closest first.
// It ignores case and accents. An empty query finds every name.
func (r *Roster) Search(written string) []Listing {
	q := newQuery(written)
	if q.whole == "" && strings.TrimSpace(written) != "" {
		return nil
	}
	var found [isNoMatch][]Listing
	names := r.index().names
	for i := range names {
		c := q.closenessOf(&names[i])
		if c != isNoMatch {
			found[c] = append(found[c], names[i].Listing)
		}
	}
	return slices.Concat(found[:]...)
}

// WithFullName returns the names whose full name has just the words written, in any order.
// A name like priya.nair that has no full name is taken to be its own.
func (r *Roster) WithFullName(written string) []Listing {
	q := newQuery(written)
	if q.whole == "" {
		return nil
	}
	var found []Listing
	names := r.index().names
	for i := range names {
		n := &names[i]
		if hasEach(q.words, cmp.Or(n.fullNames, n.name)) && slices.Equal(newQuery(n.Title()).parts, q.parts) {
			found = append(found, n.Listing)
		}
	}
	return found
}

// Similar returns the names that a misspelt one may have been meant for, the likeliest first.
func (r *Roster) Similar(written string) []Listing {
	var found []Listing
	for _, name := range similarNames(r.Directory, written) {
		found = append(found, r.Listing(name))
	}
	return found
}
