package roster

import (
	"slices"
	"strings"
	"unicode"

	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// A Kind says what sort of thing a name stands for.
type Kind string

const (
	// KindPerson is one person or one pager, or another name for that.
	KindPerson Kind = "person"
	// KindRoster is a name with shifts or a calendar, or another name for that.
	KindRoster Kind = "roster"
	// KindGroup is several names or pagers.
	KindGroup Kind = "group"
)

// An index holds the names ready for searching. It is built when a screen first needs it.
type index struct {
	// names is in the order of the alphabet.
	names []indexedName
	// owners holds, for each pager, the names that stand for it alone.
	owners map[paging.Pager][]string
	// heldBy says who has a pager, where a row gives a full name but its name is more than that one pager.
	heldBy map[paging.Pager]Listing
}

// An indexedName has each of its texts in the form that [searchable] gives.
type indexedName struct {
	Listing
	name, fullNames, departments string
}

func (r *Roster) buildIndex() *index {
	x := &index{names: make([]indexedName, 0, len(r.Names))}
	x.owners, x.heldBy = map[paging.Pager][]string{}, map[paging.Pager]Listing{}
	for _, name := range r.SortedNames() {
		entry := indexedName{Listing: r.Listing(name), name: searchable(name)}
		for _, row := range r.Names[name] {
			entry.fullNames += searchable(row.FullName)
			entry.departments += searchable(row.Department)
		}
		x.names = append(x.names, entry)
		pager, hasOnePager := r.PagerOf(name)
		switch {
		case hasOnePager:
			x.owners[pager] = append(x.owners[pager], name)
		case entry.Kind != KindGroup:
			r.noteHeldPagers(x, entry.Listing)
		}
	}
	return x
}

// noteHeldPagers covers a person with two pagers or with working hours, and a roster whose rows write out their pagers and say whose they are.
func (r *Roster) noteHeldPagers(x *index, listing Listing) {
	plain := r.WithoutOverrides()
	for _, row := range r.Names[listing.Name] {
		if row.FullName == "" {
			continue
		}
		for _, entry := range row.To {
			pager, isWrittenOut := writtenPager(plain, []string{entry})
			if !isWrittenOut || x.heldBy[pager].Kind == KindPerson {
				continue
			}
			holder := listing
			if listing.FullName == "" { // each row is somebody else
				holder = Listing{FullName: row.FullName, Kind: KindPerson}
			}
			x.heldBy[pager] = holder
		}
	}
}

func hasShifts(row directory.Row) bool {
	return row.Schedule != nil || row.When != nil || row.Calendar != nil
}

func (r *Roster) kindOf(name string) Kind {
	rows := r.Names[name]
	_, hasOnePager := r.PagerOf(name)
	isName := func(entry string) bool { return r.NameOf(entry) != "" }
	switch {
	case hasOnePager || len(rows) == 0:
		return KindPerson
	case slices.ContainsFunc(rows, hasShifts):
		return KindRoster
	case len(rows) == 1 && len(rows[0].To) == 1:
		return r.kindOf(r.NameOf(rows[0].To[0])) // the config refuses names that go round in a circle
	case len(rows) == 1 && rows[0].FullName != "" && len(rows[0].To) == 2 && !slices.ContainsFunc(rows[0].To, isName):
		return KindPerson // with a second pager, or a mailbox
	}
	return KindGroup
}

// searchable returns the words of a text with a space on either side of each, like " sam garcia ".
// They have no capitals, accents or apostrophes. Letters that have no Latin spelling stay as they are.
func searchable(s string) string {
	var spelt strings.Builder
	for _, r := range strings.ToLower(s) {
		switch {
		case r == '\'' || r == '’' || unicode.IsMark(r):
		case !unicode.IsLetter(r) && !unicode.IsDigit(r):
			spelt.WriteByte(' ')
		case r > unicode.MaxASCII && unicode.Is(unicode.Latin, r):
			spelt.WriteString(person.Key(string(r)))
		default:
			spelt.WriteRune(r)
		}
	}
	words := strings.Fields(spelt.String())
	if len(words) == 0 {
		return ""
	}
	return " " + strings.Join(words, " ") + " "
}
