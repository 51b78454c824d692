package search

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/audit"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/roster"
)

const (
	// maxTerms bounds the cost of a search. Further words are ignored, with a note.
	maxTerms = 8
	// maxPeople is the most people that one word can stand for. A word that fits more, such as "Dr", is only a word.
	maxPeople = 20
	// maxTyped is the most bytes in a field. SQLite refuses a very long pattern.
	maxTyped = 2000
)

// A Plan is a query as it was understood.
type Plan struct {
	Filter ledger.Filter
	// Named is set if words of the search were taken for a person.
	Named *Named
	// Candidates are people whom a word of the search may mean, although it was not taken for a person.
	Candidates []Candidate
	// Notes say what is surprising in how the query was read.
	Notes []string
}

// Named is the person whom a search is for.
type Named struct {
	// Typed is the words that named the person.
	Who, Typed string
	// Mentions is the search for pages that only have those words in them.
	Mentions Query
}

// A Candidate is a person, and the search that is for that person alone.
type Candidate struct {
	Who   string
	Query Query
}

// Plan works out what a query asks for. Its dates are read in now's time zone. An error says what to type instead.
//
// Words that are a person's name or whole full name pick that person's pages, and not those that mention the name.
// In quotes they are only words. Part of a full name finds both kinds, since "Ward" or "Blood" may mean nobody.
func (q Query) Plan(r *roster.Roster, now time.Time) (Plan, error) {
	if max(len(q.Words), len(q.Person), len(q.Sender)) > maxTyped {
		return Plan{}, fmt.Errorf("a search may have at most %d characters", maxTyped)
	}
	if !q.Tries.IsValid() {
		return Plan{}, fmt.Errorf("tries must be %q or %q", AllTries, LastTries)
	}
	period, err := audit.ParsePeriod(q.Since, q.Until, now)
	if err != nil {
		return Plan{}, err
	}
	p := planner{query: q, roster: r}
	p.Filter = ledger.Filter{Period: period, LastTries: q.Tries == LastTries, Before: q.Before, Limit: cmp.Or(q.Limit, audit.DefaultLimit)}
	err = p.Filter.Select(q.State)
	if err != nil {
		return Plan{}, err
	}
	sender := clean(q.Sender)
	if sender != "" {
		p.Filter.Sender = spellings(sender)
	}
	p.readPerson(clean(q.Person))
	p.readTerms(splitTerms(q.Words))
	return p.Plan, nil
}

type planner struct {
	Plan
	query  Query
	roster *roster.Roster
}

func (p *planner) readPerson(typed string) {
	if typed == "" {
		return
	}
	all := p.roster.Bearers()
	name := p.followAliases(cmp.Or(person.Key(typed), typed))
	bearers := all.Called(name)
	isListed := p.roster.Names[name] != nil
	if bearers == nil && !isListed {
		bearers = all.PartlyCalled(typed)
	}
	if len(bearers) > maxPeople {
		bearers = nil
	}
	p.Filter.For = p.peopleOf(bearers)
	if !slices.Contains(p.Filter.For.Names, name) {
		p.Filter.For.Names = append(p.Filter.For.Names, name) // somebody who has left is still on record
	}
	switch {
	case len(bearers) > 1:
		p.note("%q is more than one person: %s.", typed, namesOf(bearers))
	case len(bearers) == 1:
	case isListed:
		p.note("%s is a group or a roster, not a person. To find the pages that were sent to it, search for it as a word.", name)
	default:
		p.note("No one person in pagers.csv is called %q, so only pages on record under just that name are listed.", typed)
	}
}

// followAliases returns the name that a name always stands for, as oncall does in "oncall,dana". Any other is returned as it is.
func (p *planner) followAliases(name string) string {
	rows := p.roster.Names[name]
	isAlias := len(rows) == 1 && len(rows[0].To) == 1 && rows[0].Schedule == nil && rows[0].When == nil
	if !isAlias {
		return name
	}
	other := p.roster.NameOf(rows[0].To[0])
	if p.roster.Bearers().Named(other) == nil {
		return name
	}
	p.note("%s stands for %s today, so these are the pages for %[2]s.", name, other)
	return other
}

func (p *planner) note(format string, args ...any) {
	p.Notes = append(p.Notes, fmt.Sprintf(format, args...))
}

func (p *planner) readTerms(terms []term) {
	if len(terms) > maxTerms {
		terms = terms[:maxTerms]
		p.note("Only the first %d words were searched for.", maxTerms)
	}
	if p.Filter.For.IsEmpty() {
		terms = p.takePerson(terms)
	}
	for i, t := range terms {
		bearers := p.roster.Bearers().PartlyCalled(t.text)
		if len(bearers) > maxPeople {
			bearers = nil
		}
		word := ledger.Word{Spellings: spellings(t.text), IsQuoted: t.isQuoted}
		if !t.isQuoted {
			word.People = p.peopleOf(bearers)
			word.People.Names = append(word.People.Names, cmp.Or(person.Key(t.text), t.text))
		}
		p.Filter.Words = append(p.Filter.Words, word)
		if p.Filter.For.IsEmpty() {
			p.offer(bearers, slices.Concat(terms[:i], terms[i+1:]))
		}
	}
}

// takePerson finds the first person among some terms, by the longest name, and returns the other terms.
func (p *planner) takePerson(terms []term) []term {
	for start := range terms {
		for end := len(terms); end > start; end-- {
			words := terms[start:end]
			if slices.ContainsFunc(words, func(t term) bool { return t.isQuoted }) {
				continue
			}
			typed := join(words)
			bearers := p.roster.Bearers().Called(typed)
			if len(bearers) == 0 || len(bearers) > maxPeople {
				continue
			}
			mentions := p.query
			mentions.Words, mentions.Before = join(slices.Concat(terms[:start], []term{{typed, true}}, terms[end:])), 0
			p.Filter.For, p.Named = p.peopleOf(bearers), &Named{Who: namesOf(bearers), Typed: typed, Mentions: mentions}
			return slices.Concat(terms[:start], terms[end:])
		}
	}
	return terms
}

// offer adds a search for each of some people, with the other terms.
func (p *planner) offer(bearers []*roster.Bearer, others []term) {
	const mostOffered = 5
	for _, b := range bearers[:min(len(bearers), mostOffered-len(p.Candidates))] {
		q := p.query
		q.Words, q.Person, q.Before = join(others), b.Name, 0
		p.Candidates = append(p.Candidates, Candidate{cmp.Or(b.FullName, b.Name), q})
	}
}

// peopleOf returns all that some bearers' pages may be on record under. That includes an alias that writes out their pager.
func (p *planner) peopleOf(bearers []*roster.Bearer) (people ledger.People) {
	for _, b := range bearers {
		people.Names = append(people.Names, b.Name)
		people.Pagers = append(people.Pagers, b.Pagers...)
		for _, pager := range b.Pagers {
			for _, other := range p.roster.Bearers().OfPager(pager) {
				isAlias := other.FullName == "" || other.FullName == b.FullName
				if isAlias && !slices.Contains(people.Names, other.Name) {
					people.Names = append(people.Names, other.Name)
				}
			}
		}
	}
	return people
}

func join(terms []term) string {
	words := make([]string, len(terms))
	for i, t := range terms {
		words[i] = t.String()
	}
	return strings.Join(words, " ")
}

// namesOf is like "Dana Lee", or "Sam Wu (swu), Sam Wu (swu2)".
func namesOf(bearers []*roster.Bearer) string {
	var names []string
	for _, b := range bearers {
		name := cmp.Or(b.FullName, b.Name)
		if len(bearers) > 1 && b.FullName != "" {
			name += " (" + b.Name + ")"
		}
		names = append(names, name)
	}
	return strings.Join(names, ", ")
}

// AllNotes returns the notes for an answer that has no links to offer.
func (p Plan) AllNotes() []string {
	if p.Named == nil {
		return p.Notes
	}
	note := fmt.Sprintf(`These are the pages for %s. To find those that mention the name, put it in quotes: "%s".`, p.Named.Who, p.Named.Typed)
	return append([]string{note}, p.Notes...)
}
