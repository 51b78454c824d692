package console

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/paging/directory"
)

// A picker is a text field for names, which the template "picker" shows on a screen whose frame is With "picker".
// Its script offers names as they are typed.
// Without the script, or if nothing was picked, [visit.pick] works out who was meant, or asks.
type picker struct {
	// ID is the field's id, and Name its name in the form.
	ID, Name                         string
	Label, Placeholder               string
	IsMultiple, IsRequired, HasFocus bool
	// OffersAll shows an operator every name, and not only those that the operator may page.
	OffersAll bool

	Value string
	// Picked says who the names in Value are.
	Picked []candidate
	// Question is set if Value has words that are not plainly one name. The form must then be shown again, and not acted on.
	Question string
	Choices  []choice
	// MoreChoices counts those that are left out.
	MoreChoices int
}

// A choice is one answer to a picker's question.
type choice struct {
	candidate
	// Value is all that the field is then to hold.
	Value string
}

// maxLookedUp bounds the searches that one field can cause. Entries beyond it are taken as they are written.
const maxLookedUp = 50

// pick fills in a picker from a form, and returns the addresses in it. A whole full name becomes that person's name.
// Words that match nobody are returned as they were written. Do not act on the addresses if the picker has a Question.
func (v *visit) pick(p *picker, form url.Values) []string {
	p.Value = form.Get(p.Name)
	answer := form.Get(p.Name + "-choice")
	isAnswered := answer != "" && form.Get(p.Name+"-asked") == p.Value // an edit after the question outranks the answer
	if isAnswered {
		p.Value = answer
	}
	isShown := v.shownNames(p.OffersAll)
	reading := v.readNames(p.Value, isShown)
	if reading.ambiguity != nil {
		v.askWhoIsMeant(p, reading)
	} else if reading.hasFullNames {
		p.Value = strings.Join(reading.entries, ", ")
	}
	p.Picked = v.picked(reading.entries, isShown)
	return reading.entries
}

// pickOne is [visit.pick] for a field that takes one name or pager.
func (v *visit) pickOne(p *picker, form url.Values) string {
	entries := v.pick(p, form)
	if len(entries) == 1 {
		return entries[0]
	}
	return strings.TrimSpace(p.Value)
}

// askWhoIsMeant has a picker ask about the first ambiguity in what was written.
func (v *visit) askWhoIsMeant(p *picker, r reading) {
	a := r.ambiguity
	before, after := r.entries[:a.start], r.entries[a.end:]
	valueWith := func(entries ...string) string { return strings.Join(slices.Concat(before, entries, after), ", ") }
	p.Question = fmt.Sprintf("Who is meant by “%s”?", a.words)
	for _, c := range v.candidates(a.matches) {
		p.Choices = append(p.Choices, choice{c, valueWith(c.Name)})
	}
	p.MoreChoices = len(a.matches) - len(p.Choices)
	if a.couldBeList && p.IsMultiple {
		list := r.entries[a.start:a.end]
		p.Choices = append(p.Choices, choice{candidate{Title: strings.Join(list, " and "), Detail: "each of them"}, valueWith(list...)})
	}
}

// A reading is what the text of a picker comes to.
type reading struct {
	names   *roster.Roster
	isShown func(name string) bool
	lookups int

	entries      []string
	hasFullNames bool
	// ambiguity is the first part that needs a choice, or nil.
	ambiguity *ambiguity
}

// An ambiguity is some words that match people, but are not plainly one of them.
type ambiguity struct {
	words   string
	matches []roster.Listing
	// start and end say which of the reading's entries the words are.
	start, end int
	// couldBeList is set if each word is a name too, as in "dana lee".
	couldBeList bool
}

func (v *visit) readNames(text string, isShown func(name string) bool) reading {
	r := reading{names: v.Intake.Roster, isShown: isShown}
	items := strings.FieldsFunc(text, func(c rune) bool { return c == ',' || c == ';' })
	for i := 0; i < len(items); i++ {
		if i+1 < len(items) && r.isSurnameFirst(items[i], items[i+1]) {
			r.read(items[i] + "," + items[i+1])
			i++
			continue
		}
		r.read(items[i])
	}
	return r
}

// isSurnameFirst reports whether two items are one full name, like "Nair, Priya", and not two addresses.
func (r *reading) isSurnameFirst(first, second string) bool {
	both := first + "," + second
	return !r.areAddresses(r.split(both)) && len(r.lookUp(r.names.WithFullName, both)) > 0
}

// read takes in what stands between two commas.
func (r *reading) read(item string) {
	entries := r.split(item)
	areAddresses := r.areAddresses(entries)
	if areAddresses && len(entries) <= 1 {
		r.entries = append(r.entries, entries...)
		return
	}
	people := r.lookUp(r.names.WithFullName, item)
	mayBeTwoPeople := len(people) == 1 && strings.Contains(item, ",") && r.namesAnother(entries, people[0].Name)
	if len(people) == 1 && !areAddresses && !mayBeTwoPeople {
		r.entries, r.hasFullNames = append(r.entries, people[0].Name), true
		return
	}
	if len(people) == 0 && !areAddresses {
		people = r.lookUp(r.names.Search, item)
	}
	if len(people) == 0 && len(entries) > 1 {
		for _, entry := range entries {
			r.read(entry)
		}
		return
	}
	start := len(r.entries)
	r.entries = append(r.entries, entries...)
	if len(people) > 0 && r.ambiguity == nil {
		r.ambiguity = &ambiguity{strings.TrimSpace(item), people, start, len(r.entries), areAddresses}
	}
}

// namesAnother reports whether one of some entries is a name, and not the one given.
func (r *reading) namesAnother(entries []string, name string) bool {
	return slices.ContainsFunc(entries, func(entry string) bool {
		other := r.names.NameOf(entry)
		return other != "" && other != name
	})
}

func (r *reading) split(text string) []string { return roster.SplitEntries(r.names.Directory, text) }

func (r *reading) lookUp(search func(string) []roster.Listing, words string) []roster.Listing {
	r.lookups++
	if r.lookups > maxLookedUp {
		return nil
	}
	return onlyShown(search(words), r.isShown)
}

// areAddresses reports whether each entry is a name or is written as a pager, whether or not it can be paged now.
func (r *reading) areAddresses(entries []string) bool {
	return !slices.ContainsFunc(entries, func(entry string) bool {
		if r.names.NameOf(entry) != "" || strings.Contains(entry, "@") {
			return false
		}
		_, err := r.names.Expand(entry, time.Now())
		return errors.Is(err, directory.ErrUnknown) || errors.Is(err, directory.ErrBadAddress)
	})
}
