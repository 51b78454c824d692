package calendar

import (
	"slices"
	"strings"
	"unicode"

	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/paging/directory"
)

// People finds whom a summary names, among the names of pagers.csv.
type People struct {
	// exact holds the names that a summary may name, and the mailboxes of people, each with its names.
	exact map[string][]string
	// byWords holds the names by their words, and by those of their full names.
	byWords map[string][]string
	// labels holds the words of each department, group and roster, which may stand beside a person's name.
	labels map[string]bool
}

// NewPeople indexes a directory's names.
func NewPeople(d *directory.Directory) *People {
	p := &People{exact: map[string][]string{}, byWords: map[string][]string{}, labels: map[string]bool{}}
	for name, rows := range d.Names {
		hasCalendar := slices.ContainsFunc(rows, func(row directory.Row) bool { return row.Calendar != nil })
		if !hasCalendar { // an event that is only called "oncall" names nobody
			p.exact[name] = []string{name}
			index(p.byWords, wordKey(name), name)
		}
		isPerson := !hasCalendar && isPerson(d, rows)
		if !isPerson {
			p.labels[wordKey(name)] = true
		}
		for _, row := range rows {
			p.labels[wordKey(row.Department)] = true
			switch {
			case !isPerson:
				p.labels[wordKey(row.FullName)] = true
			case row.Schedule == nil: // any other row may be a stand-in's
				index(p.byWords, wordKey(givenNameFirst(row.FullName)), name)
				index(p.exact, person.Key(row.Email), name)
			}
		}
	}
	return p
}

// isPerson reports whether a name always has pagers of its own: one, or several under a full name.
// A person may also have dated rows, for leave.
func isPerson(d *directory.Directory, rows []directory.Row) bool {
	pagers, hasFullName := 0, false
	for _, row := range rows {
		if row.Schedule.HasDates() {
			continue
		}
		if slices.ContainsFunc(row.To, func(entry string) bool { return d.NameOf(entry) != "" }) {
			return false
		}
		pagers += len(row.To)
		hasFullName = hasFullName || row.FullName != ""
	}
	return pagers == 1 || hasFullName
}

func index(names map[string][]string, key, name string) {
	const enoughToBeAmbiguous = 2
	if key != "" && len(names[key]) < enoughToBeAmbiguous && !slices.Contains(names[key], name) {
		names[key] = append(names[key], name)
	}
}

// words returns a text's words, in lower case and without accents or apostrophes.
func words(s string) []string {
	return strings.FieldsFunc(strings.ReplaceAll(person.Key(s), "'", ""), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

var titles = []string{"dr", "doctor", "prof", "mr", "mrs", "ms", "md", "rn", "np", "phd"}

// wordKey makes "Dr. Sam García" and "sam.garcia" alike. It keeps the title of "Dr. Lee", who is not the name lee.
func wordKey(s string) string {
	list := words(s)
	if len(list) > 2 && slices.Contains(titles, list[0]) {
		list = list[1:]
	}
	if len(list) > 2 && slices.Contains(titles, list[len(list)-1]) {
		list = list[:len(list)-1]
	}
	return strings.Join(list, " ")
}

// givenNameFirst turns "García, Sam" round, and drops the letters of "Sam García, MD".
func givenNameFirst(s string) string {
	parts := strings.Split(s, ",")
	if len(parts) > 1 && slices.Contains(titles, strings.Join(words(parts[len(parts)-1]), "")) && len(words(s)) > 2 {
		parts = parts[:len(parts)-1]
	}
	if len(parts) == 2 {
		return parts[1] + " " + parts[0]
	}
	return strings.Join(parts, ",")
}

// one returns the name that a text is, in full, or "" if it is none or could be two.
func (p *People) one(s string) string {
	names := p.exact[person.Key(s)]
	if names == nil {
		names = p.byWords[wordKey(givenNameFirst(s))]
	}
	if len(names) != 1 {
		return ""
	}
	return names[0]
}
