package config_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/when"
	"pgregory.net/rapid"
)

const threePeople = "name,to,when,fallback,full_name\ndana,pigeon-1,,,Dana Wu\nlee,pigeon-2,,,Lee Park\nsam,pigeon-3,,,Sam García\n"

func inNewYork(written string) time.Time {
	newYork, _ := time.LoadLocation("America/New_York")
	t, _ := time.ParseInLocation("2006-01-02 15:04", written, newYork)
	return t
}

// loadAt loads rows, and a calendar called rota.ics, with the clock at a time.
func loadAt(t *testing.T, now time.Time, rows, events string) (c *config.Config, err error) {
	t.Helper()
	rota := filepath.Join(t.TempDir(), "rota.ics")
	if err := os.WriteFile(rota, []byte("BEGIN:VCALENDAR\n"+strings.ReplaceAll(events, "|", "\n")+"END:VCALENDAR\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(now))
		c, err = loadPagers(t, "limits.group_size = 2", threePeople+strings.ReplaceAll(rows, "rota.ics", rota))
	})
	return c, err
}

func event(lines string) string { return "BEGIN:VEVENT|" + lines + "|END:VEVENT|" }

func outlookShift(uid, summary, start, end, more string) string {
	const zone = ";TZID=Eastern Standard Time:"
	return event("UID:" + uid + "|SUMMARY:" + summary + "|DTSTART" + zone + start + "T080000|DTEND" + zone + end + "T080000|" + more)
}

func TestARotationWithASwapThroughAYear(t *testing.T) {
	const rule = "RRULE:FREQ=WEEKLY;INTERVAL=3;BYDAY=MO;WKST=SU"
	// Each swap has a change of the clocks in it.
	for form, c := range map[string]struct{ rows, events string }{
		"rows": {rows: `oncall,dana,2027-01-04 08:00-2027-01-11 08:00 every 3 weeks
oncall,lee,2027-01-11 08:00-2027-01-18 08:00 every 3 weeks
oncall,sam,2027-01-18 08:00-2027-01-25 08:00 every 3 weeks
oncall,lee,2027-03-13 08:00-2027-03-15 08:00
oncall,dana,2027-11-06 08:00-2027-11-08 08:00`},
		"a calendar": {"oncall,calendar:rota.ics", outlookShift("d", "On call: Dana Wu", "20270104", "20270111", rule) +
			outlookShift("l", "On call: Lee", "20270111", "20270118", rule) + outlookShift("s", "García\\, Sam", "20270118", "20270125", rule) +
			outlookShift("d", "Dana", "20270308", "20270313", "RECURRENCE-ID;TZID=Eastern Standard Time:20270308T080000") + outlookShift("x", "Lee", "20270313", "20270315", "") +
			outlookShift("l", "Lee", "20271101", "20271106", "RECURRENCE-ID:20271101T120000Z") + outlookShift("y", "Dana", "20271106", "20271108", "")},
		"a calendar, with the swaps in rows": {"oncall,calendar:rota.ics\noncall,lee,2027-03-13 08:00-2027-03-15 08:00\noncall,dana,2027-11-06 08:00-2027-11-08 08:00",
			outlookShift("d", "Dana", "20270104", "20270111", rule) + outlookShift("l", "Lee", "20270111", "20270118", rule) + outlookShift("s", "Sam", "20270118", "20270125", rule)},
	} {
		handover := inNewYork("2027-01-04 08:00")
		var site *config.Config
		for day := range 365 {
			at := handover.AddDate(0, 0, day)
			want := fmt.Sprint(day/7%3 + 1)
			switch at.Format("Jan 2") {
			case "Mar 13", "Mar 14":
				want = "2"
			case "Nov 6", "Nov 7":
				want = "1"
			}
			if day%50 == 0 {
				var err error
				site, err = loadAt(t, at, c.rows, c.events)
				if err != nil {
					t.Fatal(err)
				}
				if site.Warnings != nil {
					t.Errorf("%s, at %v: %v", form, at, site.Warnings)
				}
			}
			for ; at.Before(handover.AddDate(0, 0, day+1)); at = at.Add(30 * time.Minute) {
				for _, moment := range []time.Time{at, at.Add(30*time.Minute - time.Second)} {
					targets, err := site.Directory.Resolve("oncall", moment.UTC())
					if reach(targets) != want {
						t.Fatalf("%s, at %v: got %q, %v; want %s", form, moment, reach(targets), err, want)
					}
				}
			}
		}
	}
}

func TestWarningsOfDatesAndCalendars(t *testing.T) {
	danaThisWeek := event("SUMMARY:Dana|DTSTART:20270104|DTEND:20270111")
	for _, c := range []struct{ rows, events, want string }{
		{rows: "a,dana,2027-01-04 to 2027-01-10\na,lee,2027-01-11 to 2027-01-31"},
		{rows: "a,dana\na,lee,2026-12-25"},
		{rows: "a,dana,2027-01-04 to 2027-01-10,lee", want: "5: a runs out at Mon 2027-01-11 00:00; add rows for the weeks after"},
		{rows: "a,dana,2027-01-01 every day until 2027-01-10", want: "5: a runs out at Mon 2027-01-11 00:00; add rows for the weeks after"},
		{rows: "a,dana,2026-12-25", want: "5: a ran out at Sat 2026-12-26 00:00; add rows for the coming weeks"},
		{rows: "a,dana,2027-01-04 to 2027-01-10\na,lee,2027-01-11 08:00-2027-02-01 08:00\nb,a", want: "5: nobody is on duty for a: from Mon 2027-01-11 00:00 to Mon 2027-01-11 08:00\n" +
			"7: nobody is on duty for b: from Mon 2027-01-11 00:00 to Mon 2027-01-11 08:00"},
		{rows: "a,dana\na,b,2027-01-09\nb,lee,Mon-Fri", want: "5: nobody is on duty for a: from Sat 2027-01-09 00:00 to Sun 2027-01-10 00:00\n" +
			"7: nobody is on duty for b: Sat 00:00 to Sun 24:00"},
		{rows: "a,dana,Fri 17:00-Mon 08:00", want: "5: nobody is on duty for a: Mon 08:00 to Fri 17:00"},
		{rows: "dana,lee,2027-01-05\nlee,dana,2027-01-06"},
		{rows: "dana,lee,2027-01-05 to 2027-01-06\nlee,dana,2027-01-06", want: "2: nobody is on duty for dana: from Wed 2027-01-06 00:00 to Thu 2027-01-07 00:00\n" +
			"3: nobody is on duty for lee: from Wed 2027-01-06 00:00 to Thu 2027-01-07 00:00"},
		{rows: "a,dana,9:00-5:00,lee\na,lee,22:00-6:00;10:00-10:00", want: `5: "9:00-5:00" is read as 09:00 to 05:00 on the next day; write 09:00-05:00 to say so, or 09:00-17:00`},
		{rows: "a,dana lee\na,sam,2027-01-09"},
		{rows: "a,dana lee\na,sam,2027-01-09 every week", want: "5: a has up to 3 pagers, and is refused while that is over limits.group_size (2)"},
		{"a,calendar:rota.ics", danaThisWeek + event("SUMMARY:Lee|DTSTART:20270111|DTEND:20270201"), ""},
		{"a,calendar:rota.ics,,lee", danaThisWeek, "5: the calendar of a (rota.ics) runs out at Mon 2027-01-11 00:00"},
		{"a,calendar:rota.ics", danaThisWeek + event("SUMMARY:Lee|DTSTART:20270112|DTEND:20270201"), "5: nobody is on duty for a: from Mon 2027-01-11 00:00 to Tue 2027-01-12 00:00"},
		{"a,calendar:rota.ics\nb,a", event("SUMMARY:b|DTSTART:20270101|DTEND:20270201"), "5: nobody is on duty for a: from now on\n6: nobody is on duty for b: from now on"},
		{rows: "a,calendar:https://rota.example/key"}, // it is not fetched, so nothing is known against it
	} {
		site, err := loadAt(t, inNewYork("2027-01-04 12:00"), c.rows, c.events)
		if err != nil {
			t.Fatal(err)
		}
		if got := withoutPaths(site.Warnings.Error()); got != c.want {
			t.Errorf("%q:\n got %s\nwant %s", c.rows, got, c.want)
		}
	}
}

var paths = regexp.MustCompile(`\B/\S*/(pagers.csv:)?`)

func withoutPaths(s string) string { return paths.ReplaceAllString(s, "") }

func TestMistakesInRosters(t *testing.T) {
	for rows, want := range map[string]string{
		"a,dana,1/4/2027":                   `5: when: "1/4/2027" could be 4 January or 1 April`,
		"a,calendar:":                       "5: to: calendar: needs a file or a URL",
		"a,calendar:rota.ics":               "5: to: rota.ics: line 2: this VEVENT has no DTSTART",
		"a,calendar:none.ics":               "5: to: none.ics: no such file",
		"a,https://h/secret":                "5: to: a calendar is written calendar:FILE",
		"a,dana calendar:https://h/secret":  "5: to: a calendar is written",
		"a,dana,,calendar:https://h/secret": "5: fallback: a calendar is written",
	} {
		_, err := loadAt(t, inNewYork("2027-01-04 12:00"), rows, event("SUMMARY:Dana"))
		if err == nil || !strings.HasPrefix(withoutPaths(err.Error()), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s:\n got %v\nwant %s", rows, err, want)
		}
	}
}

func TestWhoIsNext(t *testing.T) {
	now := inNewYork("2027-01-04 12:00")
	site, err := loadAt(t, now, `days,dana,Mon-Fri 08:00-18:00,nights
nights,lee,22:00-06:00
month,dana,2027-01-01 to 2027-01-31
month,lee,2027-02-01 to 2027-02-28
month,sam,2027-01-04
rota,calendar:rota.ics
steady,dana,Mon-Sun
standby,dana,2026-01-01,month
sam,lee,2027-01-20`, event("SUMMARY:Dana|DTSTART:20270101|RRULE:FREQ=DAILY;COUNT=20")+event("SUMMARY:Lee|DTSTART:20270121"))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"days":    "[dana (pigeon-1)], from Mon 2027-01-04 18:00 []",
		"month":   "[sam (pigeon-3)], from Tue 2027-01-05 00:00 [dana (pigeon-1)]",
		"standby": "[stand-in sam (pigeon-3)], from Tue 2027-01-05 00:00 [stand-in dana (pigeon-1)]",
		"rota":    "[dana (pigeon-1)], from Thu 2027-01-21 00:00 [lee (pigeon-2)]",
		"sam":     "[sam (pigeon-3)], from Wed 2027-01-20 00:00 [lee (pigeon-2)]",
		"steady":  "[dana (pigeon-1)], from Mon 0001-01-01 00:00 []",
	} {
		duty := site.Intake(nil).Roster.Duty(name, now.UTC())
		if got := fmt.Sprintf("%v, from %s %v", holders(duty.Reach), duty.End.Format(when.Layout), holders(duty.Next)); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestWhoIsNextAfterAnOverride(t *testing.T) {
	now := inNewYork("2027-01-04 12:00")
	site, err := loadAt(t, now, "pins,pigeon-1 pigeon-3", "")
	if err != nil {
		t.Fatal(err)
	}
	end := now.Add(time.Hour)
	site.Directory.Overrides = func() ledger.Overrides {
		return ledger.Overrides{{Term: ledger.Term{From: now, Until: end}, Kind: ledger.Cover, Name: "dana", To: "lee"}}
	}
	for name, want := range map[string]time.Time{"dana": end, "pins": end, "sam": {}} {
		if duty := site.Intake(nil).Roster.Duty(name, now); !duty.End.Equal(want) {
			t.Errorf("%s: %+v", name, duty)
		}
	}
}

// The check for gaps expands no name, so it is held to what expanding gives.
func TestGapWarningsAgreeWithPaging(t *testing.T) {
	now := inNewYork("2027-03-08 00:00")
	cells := []string{"", "", "Mon-Fri", "weekends", "06:00-18:00", "18:00-06:00", "Fri 18:00-Mon 06:00", "2027-03-14", "2027-03-10 to 2027-03-16",
		"2027-03-13 18:00-06:00", "2027-03-01 to 2027-03-07 every 2 weeks"}
	rapid.Check(t, func(r *rapid.T) {
		const names = 4
		rows := ""
		for i := range names {
			members := []string{"dana"}
			for j := range i {
				members = append(members, fmt.Sprint("n", j))
			}
			rows += fmt.Sprintf("n%d,dana,2027-06-01 every week\n", i) // so that every name has a row, and none runs out
			for range rapid.IntRange(0, 3).Draw(r, "rows") {
				fallback := rapid.SampledFrom([]string{"", "", "", "", "n0", "n1", "n2", "n3"}).Draw(r, "fallback")
				rows += fmt.Sprintf("n%d,%s,%s,%s\n", i, rapid.SampledFrom(members).Draw(r, "to"), rapid.SampledFrom(cells).Draw(r, "when"), fallback)
			}
		}
		site, err := loadAt(t, now, rows, "")
		if err != nil {
			r.Fatal(err)
		}
		for i := range names {
			name := fmt.Sprint("n", i)
			want := ""
			for step := 14*4 - 1; step >= 0; step-- {
				at := time.Date(2027, 3, 8, 6*step, 0, 0, 0, now.Location())
				if _, err := site.Directory.Expand(name, at); err != nil {
					want = strings.Replace(at.Format(when.Layout), now.Format(when.Layout), "now", 1)
				}
			}
			_, got, isWarned := strings.Cut(site.Warnings.Error(), "nobody is on duty for "+name+": from ")
			if isWarned != (want != "") || !strings.HasPrefix(got, want) {
				r.Fatalf("%s: the first gap is from %q, but:\n%s\n%s", name, want, site.Warnings, rows)
			}
		}
	})
}

// rosterSite writes 20,000 names. Among them are 200 rosters, each with a calendar of a year of daily shifts and a rotation.
func rosterSite(b *testing.B) string {
	const people, rosters = 19_800, 200
	path := largeSite(b, 0, nil)
	dir := filepath.Dir(path)
	write := func(name, content string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			b.Fatal(err)
		}
	}
	var pagers strings.Builder
	pagers.WriteString("name,to,when,full_name\n")
	for i := range people {
		fmt.Fprintf(&pagers, "p%d,pigeon-%d,,Given%d Family%d\n", i, 10000+i, i, i)
	}
	for i := range rosters {
		fmt.Fprintf(&pagers, "calendar%d,calendar:%d.ics\n", i, i)
		var events strings.Builder
		for day := range 365 {
			start := time.Now().AddDate(0, 0, day-180)
			person := i*90 + day%90
			events.WriteString(outlookShift(fmt.Sprint(day), fmt.Sprintf("On call: Given%d Family%d", person, person),
				start.Format("20060102"), start.AddDate(0, 0, 1).Format("20060102"), "DTSTAMP:20260101T000000Z|CLASS:PUBLIC|TRANSP:OPAQUE"))
		}
		events.WriteString(outlookShift("r", "p0", "20200106", "20200107", "RRULE:FREQ=YEARLY"))
		write(fmt.Sprint(i, ".ics"), strings.ReplaceAll("BEGIN:VCALENDAR|"+events.String()+"END:VCALENDAR|", "|", "\r\n"))
	}
	write("pagers.csv", pagers.String()+"plain,p1\nweekly,p1,Mon-Sun\ndated,p1,2020-01-06 every day\n")
	return path
}

func BenchmarkLoadWithCalendars(b *testing.B) {
	path := rosterSite(b)
	for b.Loop() {
		if _, err := config.Load(path); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkResolveRoster measures all that a roster adds to an accept.
func BenchmarkResolveRoster(b *testing.B) {
	c, err := config.Load(rosterSite(b))
	if err != nil {
		b.Fatal(err)
	}
	now := time.Now()
	for _, name := range []string{"plain", "weekly", "dated", "calendar7"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := c.Directory.Resolve(name, now); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
