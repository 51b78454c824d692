package config_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	duty "github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/paging"
)

// holders writes whom a name reaches, like "[lee for dana (pigeon-2)]".
func holders(reach duty.Reach) string {
	var all []string
	if reach.IsStandIn {
		all = append(all, "stand-in")
	}
	for _, h := range reach.Holders {
		who := h.Name
		if h.CoveringFor.Name != "" {
			who += " for " + h.CoveringFor.Name
		}
		all = append(all, fmt.Sprintf("%s (%s)", who, h.Pager))
	}
	return fmt.Sprint(all)
}

func term(from, until string) ledger.Term {
	return ledger.Term{From: inNewYork(from), Until: inNewYork(until)}
}

func TestTheComingWeek(t *testing.T) {
	now := inNewYork("2027-03-10 12:00") // the clocks go forward on the 14th
	site, err := loadAt(t, now, `turns,dana,2027-01-04 08:00-2027-01-11 08:00 every 2 weeks
turns,lee,2027-01-11 08:00-2027-01-18 08:00 every 2 weeks
turns,sam,2027-03-13 20:00-2027-03-14 08:00
rota,calendar:rota.ics,,sam
weekend,dana,Sat 08:00-Mon 08:00
outer,weekend,,lee
skipped,dana,Sun 02:30-06:00`, event("SUMMARY:Dana|DTSTART:20270309|DTEND:20270312")+event("SUMMARY:Lee|DTSTART:20270313|DTEND:20270320"))
	if err != nil {
		t.Fatal(err)
	}
	overrides := ledger.Overrides{
		{Term: term("2027-03-11 09:00", "2027-03-11 17:00"), Kind: ledger.Cover, Name: "lee", To: "sam"},
		{Term: term("2027-03-12 06:00", "2027-03-12 18:00"), Kind: ledger.Cover, Name: "rota", To: "lee"},
		{
			Term: term("2027-03-16 00:00", "2027-03-16 12:00"), Kind: ledger.Swap,
			Lost: paging.Pager{Carrier: "pigeon", ID: "1"}, Spare: paging.Pager{Carrier: "pigeon", ID: "9"},
		},
	}
	site.Directory.Overrides = func() ledger.Overrides { return overrides }
	for name, want := range map[string]string{
		"turns": `[lee (pigeon-2)] to 11 09:00 EST
[sam for lee (pigeon-3)] to 11 17:00 EST
[lee (pigeon-2)] to 13 20:00 EST
[sam (pigeon-3)] to 14 08:00 EDT
[lee (pigeon-2)] to 15 08:00 EDT
[dana (pigeon-1)] to 16 00:00 EDT
[dana (pigeon-9)] to 16 12:00 EDT
[dana (pigeon-1)] to 22 08:00 EDT`,
		"rota": `[dana (pigeon-1)] to 12 00:00 EST
[stand-in sam (pigeon-3)] to 12 06:00 EST
[lee for rota (pigeon-2)] to 12 18:00 EST
[stand-in sam (pigeon-3)] to 13 00:00 EST
[lee (pigeon-2)] to 20 00:00 EDT`,
		"weekend": `[] to 13 08:00 EST
[dana (pigeon-1)] to 15 08:00 EDT
[] to 20 08:00 EDT`,
		"outer": `[stand-in lee (pigeon-2)] to 11 09:00 EST
[stand-in sam for lee (pigeon-3)] to 11 17:00 EST
[stand-in lee (pigeon-2)] to 13 08:00 EST
[dana (pigeon-1)] to 15 08:00 EDT
[stand-in lee (pigeon-2)] to 20 08:00 EDT`,
		"skipped": `[] to 14 03:00 EDT
[dana (pigeon-1)] to 14 06:00 EDT
[] to 21 02:30 EDT`,
	} {
		names := site.Intake(nil).Roster
		shifts := names.Shifts(name, now, now.AddDate(0, 0, 7))
		var got []string
		for _, shift := range shifts {
			got = append(got, holders(shift.Reach)+" to "+shift.End.Format("2 15:04 MST"))
			// A page at any time in the shift must go to those whom it shows.
			for at := shift.Start; at.Before(shift.End); at = at.Add(30 * time.Minute) {
				paged, _ := names.Expand(name, at)
				if len(paged) != len(shift.Holders) || len(paged) > 0 && paged[0].Pager != shift.Holders[0].Pager {
					t.Fatalf("%s at %s: the week shows %s, and a page goes to %v", name, at, holders(shift.Reach), paged)
				}
			}
		}
		if strings.Join(got, "\n") != want {
			t.Errorf("%s: got\n%s\nwant\n%s", name, strings.Join(got, "\n"), want)
		}
	}
}

func TestAnotherNameForAPagerDoesNotReplaceThePerson(t *testing.T) {
	site, err := loadPagers(t, "", `name,to,when,full_name
bleep,pigeon-1,,
dana,pigeon-1,,Dana Wu
cardiology,dana,,
pins,pigeon-1,Mon-Sun,
aide,pigeon-2,,Ward Aide
lee,pigeon-2,,Lee Park
lee,dana,2001-01-01,
oncall,lee,Mon-Sun,
sam,pigeon-3 pigeon-4,,Sam Ray
nights,sam,Mon-Sun,
written,pigeon-5,Mon-Wed,Al Fox
written,pigeon-6,Thu-Sun,Bo Fox
kim,pigeon-7,Mon-Fri,Kim Park
desk,kim,,`)
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"dana": "Dana Wu", "cardiology": "Dana Wu", "pins": "Dana Wu", "lee": "Lee Park", "oncall": "Lee Park", "nights": "Sam Ray",
		"written": "Al Fox", "desk": "Kim Park",
	} {
		got := site.Intake(nil).Roster.Reach(name, inNewYork("2027-01-04 12:00")).Holders[0].Title()
		if got != want {
			t.Errorf("%s reaches %q, want %q", name, got, want)
		}
	}
}
