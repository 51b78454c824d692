package roster

import (
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/person"
)

// A Listing is a name with who it is.
type Listing struct {
	Name string
	// Description is like "Sam García, Cardiology", or "".
	Description string
}

// Describe returns a name's full name and department. Where its rows differ in one of them, as a roster's may, it leaves that out.
func (r *Roster) Describe(name string) string {
	var fullNames, departments []string
	for _, row := range r.Names[name] {
		fullNames, departments = append(fullNames, row.FullName), append(departments, row.Department)
	}
	return strings.Join(slices.Concat(agreed(fullNames), agreed(departments)), ", ")
}

// agreed returns the one value that is not empty, or nothing if there are several.
func agreed(values []string) []string {
	values = slices.Compact(slices.DeleteFunc(values, func(value string) bool { return value == "" }))
	if len(values) != 1 {
		return nil
	}
	return values
}

// Search returns, in order, the names that have each word of a query in the name itself, a full name or a department.
// It ignores case and accents. An empty query finds every name.
func (r *Roster) Search(query string) []Listing {
	wanted := nameWords(person.Key(query))
	var found []Listing
	for _, name := range r.SortedNames() {
		if len(wanted) == 0 || r.mentions(name, wanted) {
			found = append(found, Listing{Name: name, Description: r.Describe(name)})
		}
	}
	return found
}

func (r *Roster) mentions(name string, wanted []string) bool {
	known := []string{name}
	for _, row := range r.Names[name] {
		known = append(known, row.FullName, row.Department)
	}
	all := person.Key(strings.Join(known, " "))
	return !slices.ContainsFunc(wanted, func(word string) bool { return !strings.Contains(all, word) })
}
