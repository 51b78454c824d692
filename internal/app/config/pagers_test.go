package config_test

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

const roster = `name,to,when,fallback,email
dana,pigeon-1,,lee,dana@example.com
lee,pigeon-2,,dana,
oncall,dana,Mon-Fri 08:00-18:00,boss,
oncall,lee,Mon-Sun 18:00-08:00,,
oncall,lee,"Sat,Sun 8:00 – 18:00",,
boss,3,,,
ICU,oncall; Dana pigeon-1 pager-numeric@14155550100.iddd.tpc.int,,,
friday,pigeon-4,Fri 22:00-06:00,,
early,pigeon-5,Sun 01:00-03:00,boss,
`

func loadPagers(t *testing.T, toml, csv string) (*config.Config, error) {
	t.Helper()
	path := t.TempDir() + "/pagers.csv"
	if err := os.WriteFile(path, []byte(csv), 0o600); err != nil {
		t.Fatal(err)
	}
	return load(t, "pagers = '"+path+"'\ntimezone = 'America/New_York'\ndomains = 'pager.example.com'\n"+toml, "name,ixo,via\npigeon,18005551234,snpp://h")
}

// reach describes the pagers that an address reaches, with the first fallbacks of each in brackets.
func reach(targets []directory.Target) string {
	short := func(t *directory.Target) string { return strings.TrimPrefix(t.Pager.String(), "pigeon-") }
	var all []string
	for _, t := range targets {
		var fallbacks []string
		for _, fallback := range t.Fallbacks {
			fallbacks = append(fallbacks, short(fallback))
		}
		slices.Sort(fallbacks)
		all = append(all, strings.TrimSuffix(short(&t)+"("+strings.Join(fallbacks, " ")+")", "()"))
	}
	return strings.Join(all, " ")
}

func TestAPagerThatIsReachedTwiceKeepsItsFallbacks(t *testing.T) {
	c, err := loadPagers(t, "", "name,to,fallback\nfirst,1,second\nsecond,1,9\nother,2,third\nthird,3,9\nteam,other pigeon-3,")
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"first": "1(9)", "team": "2(3) 3(9)"} {
		targets, _ := c.Directory.Resolve(name, time.Now())
		if reach(targets) != want {
			t.Errorf("%s: %s, want %s", name, reach(targets), want)
		}
	}
}

func TestATeamThatAllCoverForEachOther(t *testing.T) {
	const people = 40
	rows, team := "name,to,when,fallback\n", ""
	for i := range people {
		rows += fmt.Sprintf("n%d,pigeon-%d,Mon-Fri 08:00-18:00,team\n", i, i)
		team += fmt.Sprint(" n", i)
	}
	c, err := loadPagers(t, "", rows+"team,"+team)
	if err != nil {
		t.Fatal(err)
	}
	monday := time.Date(2026, 3, 2, 17, 0, 0, 0, time.UTC)
	targets, _ := c.Directory.Resolve("team", monday)
	composed := 0
	pages := directory.Pages(targets, func(t directory.Target) paging.Page {
		composed++
		return paging.Page{To: t.Pager}
	})
	if composed != people || len(pages) != people || len(pages[people-1].Fallbacks) != people-1 {
		t.Errorf("%d pages from %d compositions", len(pages), composed)
	}
	if _, err := c.Directory.Resolve("n1", monday.AddDate(0, 0, -1)); !errors.Is(err, directory.ErrOffDuty) {
		t.Errorf("on Sunday: %v", err)
	}
}

func TestWhoIsOnDuty(t *testing.T) {
	c, err := loadPagers(t, "", roster)
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []struct{ address, utc, reach string }{
		{"dana@pager.example.com", "2026-03-02 12:00", "1(2)"},
		{"oncall", "2026-03-06 12:59", "2(1)"}, // Friday, 07:59
		{"oncall", "2026-03-06 13:00", "1(2 3)"},
		{"oncall", "2026-03-09 12:00", "1(2 3)"}, // Monday, 08:00, with the clocks forward
		{"oncall", "2026-03-07 17:00", "2(1)"},
		{"icu", "2026-03-06 13:00", "1(2 3) tones:+14155550100"},
		{"friday", "2026-03-07 10:59", "4"}, // Saturday, 05:59
		{"friday", "2026-03-07 11:00", "off duty"},
		{"friday", "2026-03-06 10:00", "off duty"}, // Friday, 05:00, belongs to Thursday
		{"early", "2026-03-08 06:59", "5(3)"},
		{"early", "2026-03-08 07:00", "3"},    // 02:00 is 03:00
		{"early", "2026-11-01 05:30", "5(3)"}, // 01:30, twice
		{"early", "2026-11-01 06:30", "5(3)"},
		{"early", "2026-11-01 08:00", "3"},
	} {
		at, _ := time.Parse("2006-01-02 15:04", want.utc)
		targets, err := c.Directory.Resolve(want.address, at)
		got := reach(targets)
		if errors.Is(err, directory.ErrOffDuty) {
			got = "off duty"
		}
		if got != want.reach {
			t.Errorf("%s at %s: %s (%v), want %s", want.address, want.utc, got, err, want.reach)
		}
	}
	warnings := c.Warnings.Error()
	if !strings.Contains(warnings, "pagers.csv:9: nobody is on duty for friday: Mon 00:00 to Fri 22:00, Sat 06:00 to Sun 24:00") || strings.Count(warnings, "nobody") != 1 {
		t.Error(warnings)
	}
}

func TestCatchAllAndPostmaster(t *testing.T) {
	monday := time.Date(2026, 3, 2, 17, 0, 0, 0, time.UTC)
	for _, want := range []struct{ catchAll, address, page string }{
		{"boss", "nobody@pager.example.com", "3 For nobody: x"},
		{"boss", "friday", "3 For friday: x"},
		{"boss", "dana", "1(2) x"},
		{"boss", "Postmaster@tpc.int", "3 For Postmaster: x"},
		{"boss", "nobody@example.org", "foreign domain"},
		{"boss", "pager.crow-1@1.tpc.int", "unknown pager"},
		{"friday", "nobody", "nobody is on duty"},
		{"friday", "postmaster", "postmaster x"},
	} {
		c, err := loadPagers(t, "catch_all = '"+want.catchAll+"'", roster)
		if err != nil {
			t.Fatal(err)
		}
		targets, err := c.Directory.Resolve(want.address, monday)
		if err == nil {
			parts, _ := targets[0].Fit(func(int) []string { return []string{"x"} })
			err = errors.New(reach(targets) + " " + parts[0])
		}
		if !strings.HasPrefix(err.Error(), want.page) {
			t.Errorf("%+v: got %v", want, err)
		}
	}
}

func TestMistakesInPagers(t *testing.T) {
	for rows, want := range map[string]string{
		"a,b\nb,c pigeon-1\nc,a":     ":4: to: a loop: a -> b -> c -> a",
		"a,a@pager.example.com":      ":2: to: a loop: a -> a",
		"a,bob":                      ":2: to: bob: unknown pager",
		"a,1,,crow-1":                ":2: fallback: crow-1: unknown pager",
		"a,x@example.org":            ":2: to: x@example.org is no pager's address",
		"a,pager.1@911.iddd.tpc.int": ":2: to: pager.1@911.iddd.tpc.int: bad address",
		"a,4.15555E+09":              `:2: to: "4.15555E+09" has lost its digits`,
		"a,555 0100":                 `:2: to: "555 0100" could be one PIN or several`,
		"a,":                         ":2: to: is empty",
		"a b,1":                      `:2: name: "a b" is not a name`,
		"a,1,Mon-Fry":                `:2: when: "fry" is not a day`,
		"a,1,Mon 08:00-25:00":        ":2: when: ",
		"a,1,Mon 9-5":                ":2: when: ",
		"a,1,,,nobody":               `:2: email: "nobody" is not a mail address`,
	} {
		_, err := loadPagers(t, "", "name,to,when,fallback,email\n"+rows)
		if err == nil || !strings.Contains(err.Error(), "pagers.csv"+want) {
			t.Errorf("%q:\n got %v\nwant %s", rows, err, want)
		}
	}
	_, err := loadPagers(t, "catch_all = 'bob'", roster)
	if err == nil || !strings.Contains(err.Error(), "catch_all: bob: unknown pager") {
		t.Errorf("got %v", err)
	}
}
