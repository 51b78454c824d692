package search

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/paging/directory"
)

func testRoster() *roster.Roster {
	row := func(fullName string, to ...string) []directory.Row {
		return []directory.Row{{To: to, FullName: fullName}}
	}
	shift := func(fullName, to string) directory.Row {
		return directory.Row{To: []string{to}, FullName: fullName, When: []directory.Shift{{End: time.Hour}}}
	}
	return roster.New(&directory.Directory{
		Carriers: []directory.Carrier{{Name: "a", MaxChars: 80}},
		Names: map[string][]directory.Row{
			"dana": row("Dana Müller", "a-1"), "bleep": row("", "a-1"), "sharer": row("Sal Sharer", "a-1"),
			"lee": row("", "a-2"), "dlee": row("Dana Lee", "a-3"), "two": row("Tom Two", "a-4", "a-5"),
			"swu": row("Sam Wu", "a-6"), "swu2": row("Sam Wu", "a-7"), "team": row("Code Team", "a-1", "a-2"),
			"days":  {shift("Day Person", "a-8")},
			"plant": {shift("Ann Early", "a-9"), shift("Bo Late", "a-10"), shift("Ann Early", "a-11")},
			"icu":   {shift("ICU on call", "a-12"), shift("ICU on call", "a-13")},
		},
	})
}

func TestWordsAreTakenForAPerson(t *testing.T) {
	r := testRoster()
	for typed, want := range map[string]string{
		"dana freezer":     "{[dana bleep] [a-1]} 1",
		"freezer dana lee": "{[dlee] [a-3]} 1",
		"Dana Mueller":     "{[dana bleep] [a-1]} 0",
		"bleep":            "{[bleep] [a-1]} 0",
		"Tom Two":          "{[two] [a-4 a-5]} 0",
		"sam wu":           "{[swu swu2] [a-6 a-7]} 0",
		"days":             "{[days] [a-8]} 0",
		"ann early":        "{[ann early] [a-9 a-11]} 0",
		"team":             "{[] []} 1",
		"plant":            "{[] []} 1",
		"icu on call":      "{[] []} 3",
		`"dana" müller`:    "{[] []} 2",
	} {
		plan, err := Query{Words: typed}.Plan(r, time.Now())
		got := fmt.Sprint(plan.Filter.For, len(plan.Filter.Words))
		if err != nil || got != want {
			t.Errorf("%s: got %s, %v, want %s", typed, got, err, want)
		}
	}
}

func TestAPageIsNamedByItsPersonOrElseItsPager(t *testing.T) {
	for _, c := range []struct {
		page ledger.Page
		want string
	}{
		{ledger.Page{To: "a-1"}, "Dana Müller"},
		{ledger.Page{To: "a-99", Replaces: "a-5"}, "Tom Two"},
		{ledger.Page{To: "a-1", Person: "bleep"}, "Dana Müller"},
		{ledger.Page{To: "a-1", Person: "sharer"}, "Sal Sharer"},
		{ledger.Page{To: "a-1", Person: "lee"}, "lee"},
		{ledger.Page{To: "a-1", Person: "has.left"}, "has.left"},
		{ledger.Page{To: "a-10"}, "Bo Late"},
		{ledger.Page{To: "a-12"}, "a-12"},
	} {
		pages := []ledger.Page{c.page}
		NamePeople(testRoster(), pages)
		if pages[0].Who() != c.want {
			t.Errorf("%s of %q: got %s, want %s", c.page.To, c.page.Person, pages[0].Who(), c.want)
		}
	}
}

func TestWhatIsTypedIsLookedForAsAPageSpellsIt(t *testing.T) {
	for typed, want := range map[string]string{
		"Müller":            "Müller|Muller|Mueller",
		"Mu\u0308ller":      "Müller|Muller|Mueller",
		"at −8 °C":          "at; −8 °C|-8 C|-8C",
		"5µg 🔥":             "5µg|5mcg; 🔥",
		`3/4" pipe "a  b"c`: `3/4"; pipe; a b; c`,
		"a\x00b\xffc":       "a; b; c",
	} {
		var got []string
		for _, term := range splitTerms(typed) {
			got = append(got, strings.Join(spellings(term.text), "|"))
		}
		if strings.Join(got, "; ") != want {
			t.Errorf("%q: got %q, want %q", typed, got, want)
		}
	}
}

func FuzzPlan(f *testing.F) {
	f.Add(`dana "bay 7" 8 °C`, "Dana Müller", "yesterday 5pm")
	r := testRoster()
	f.Fuzz(func(t *testing.T, words, person, since string) {
		plan, _ := Query{Words: words, Person: person, Sender: person, Since: since}.Plan(r, time.Now())
		names := plan.Filter.For.Names
		for _, word := range plan.Filter.Words {
			names = append(append(names, word.Spellings...), word.People.Names...)
		}
		for _, name := range names {
			if name == "" {
				t.Fatal("an empty name or word would match pages that have none")
			}
		}
	})
}
