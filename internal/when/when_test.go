package when_test

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/pagergw/pagergw/internal/when"
)

var newYork, _ = time.LoadLocation("America/New_York")

func at(t testing.TB, written string) time.Time {
	t.Helper()
	parsed, err := time.ParseInLocation("2006-01-02 15:04 MST", written, newYork)
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

// changes lists a schedule's first changes from the start of Sunday 3 January 2027.
func changes(t testing.TB, s *when.Schedule, count int) string {
	var list []string
	now := at(t, "2027-01-02 23:59 EST")
	for range count {
		next, found := s.NextChange(now)
		if !found {
			return strings.Join(append(list, "no more"), ", ")
		}
		list, now = append(list, next.Format("Jan 2 15:04")), next
	}
	return strings.Join(list, ", ")
}

var spellings = map[string][]string{
	"Jan 4 08:00, Jan 4 18:00, Jan 5 08:00": {
		"Mon-Fri 08:00-18:00", "mon - fri, 8:00 – 18:00", "Monday to Friday 8am to 6pm", "weekdays 0800-1800", "M-F 8-18", "Mon-Fri 0800-18.00", "Mo--Fr08.00-18.00",
		"Mon.-Fri. 8 a.m. - 6 p.m.", "8-6pm Mon-Fri", "Mondays & Tues from 8h to 18h00", "every Mon/Tue 8:00:00 AM-6:00:00 PM", "Mon Tue 800-1800",
		"Mon-Fri: 8am-6pm", "Mon-Fri (08:00-18:00)",
		"2027-01-04 to 2027-01-08 08:00-18:00", "2027-01-04 08:00-18:00 every day", "2027-01-01 - 2027-03-31 Mon-Fri 8a-6p", "2027-01-04, 2027-01-05 8-18",
	},
	"Jan 4 08:00, Jan 4 12:00, Jan 4 13:00, Jan 4 17:00, Jan 5 22:00, Jan 6 06:00": {"Mon 8am-noon, 1pm-5pm, Tue 22-6", "Mon 8-12; Mon 13-17; Tue 10pm-6am"},
	"Jan 4 08:00, Jan 8 17:00, Jan 11 08:00":                                       {"Fri 17:00-Mon 08:00", "from Friday 5pm until Monday at 8am", "5pm Fri - 8am Mon"},
	"Jan 4 00:00, Jan 9 00:00":                                                     {"Sat,Sun", "weekends", "Sat-Sun all day", "Sat and Sun 12am-midnight"},
	"no more":                                                                      {"", ";", ",", "24/7", "every day", "Mon-Sun", "08:00-08:00", "Mon 08:00-Mon 08:00", "2027-01-01 every day", "2026-01-01"},
	"Jan 14 00:00, Jan 15 00:00, no more": {
		"2027-01-14", "2027/1/14", "14 Jan 2027", "January 14th, 2027", "Thursday, January 14, 2027", "14-Jan-2027", "1/14/2027", "14.01.2027",
		"2027-01-14 00:00:00", "2027-01-14T00:00:00.000", "1/14/2027 12:00:00 AM", "Thu 2027-01-14",
	},
	"Jan 4 00:00, Jan 11 00:00, no more": {"2027-01-04-2027-01-10", "from 4 Jan 2027 through 10 Jan 2027"},
	"Jan 4 08:00, Jan 11 08:00, no more": {"2027-01-04 08:00-2027-01-11 08:00", "2027-01-04T08:00 – 2027-01-11T08:00", "Mon 4 Jan 2027 8am to Mon 11 Jan 2027 8am"},
	"Jan 4 08:00, Jan 11 08:00, Jan 25 08:00, Feb 1 08:00, Feb 15 08:00": {
		"2027-01-04 08:00-2027-01-11 08:00 every 3 weeks", "2027-01-04 08:00-2027-01-11 08:00, every 21 days",
	},
	"Jan 4 22:00, Jan 5 06:00, Jan 18 22:00, Jan 19 06:00, no more": {"2027-01-04 22:00-06:00 every other week until 2027-01-18"},
}

func TestSpellings(t *testing.T) {
	for want, list := range spellings {
		for _, written := range list {
			s, err := when.Parse(written)
			if err != nil {
				t.Errorf("%q: %v", written, err)
			} else if got := changes(t, s, strings.Count(want, ",")+1); got != want {
				t.Errorf("%q:\n got %s\nwant %s", written, got, want)
			}
		}
	}
}

var refusals = map[string]string{
	"1/4/2027":                               "could be 4 January or 1 April; write 2027-01-04 or 2027-04-01",
	"04.01.2027":                             "could be 1 April or 4 January",
	"1/14/27":                                "needs a year of four digits",
	"4-Jan":                                  "needs a year",
	"4-Jan-27":                               "needs a year",
	"Jan 4":                                  "needs a year",
	"46391":                                  "a spreadsheet turned into a number",
	"2027-02-29":                             "no such date",
	"0227-01-04":                             "not in the years",
	"2027-01":                                "neither hours nor a whole date",
	"Tue 2027-01-04":                         "is a Monday, not a Tuesday",
	"from 2027-01-04 Mon-Fri 8-17":           "is one day",
	"2027-01-04 weekdays every 2 weeks":      "is one day",
	"2027-01-04/2027-01-10":                  "could be two days or a span",
	"2027-01-04, Sat":                        "none of those days",
	"Mon 9-5":                                `"5" could be 05:00 or 17:00`,
	"Mon 1-5":                                `"1" could be 01:00 or 13:00`,
	"Mon 1-5pm":                              `"1" could be 01:00 or 13:00`,
	"Mon 9am-5:30":                           `"5:30" could be`,
	"Fri 5-Mon 8":                            `"5" could be`,
	"Fri midnight-Mon 08:00":                 "write 00:00 or 24:00",
	"Mon 08:00-25:00":                        "not a time from 00:00 to 24:00",
	"Mon 13pm-14pm":                          "not a time",
	"Mon 24:00-08:00":                        "cannot start",
	"Mon 08:00":                              "needs a start and an end",
	"Mon-Fry":                                `"fry" is not a day`,
	"T":                                      `"t" is not a day`,
	"Mon-":                                   "out of place",
	"08:00-18:00, Sat":                       "put the days before their hours",
	"Mon every 2 weeks":                      "needs a first date",
	"from 2027-01-04":                        `"from" is not`,
	"until 2027-01-04":                       "out of place",
	"2027-01-04 08:00":                       "a time at both ends",
	"2027-01-04 08:00-2027-01-11":            "a time at both ends",
	"2027-01-04-2027-01-11 08:00":            "a time at both ends",
	"2027-01-11-2027-01-04":                  "does not end after it starts",
	"2027-01-04-2027-01-11 every week":       "includes its last day",
	"2027-01-04 every 0 days":                "a number of weeks or days",
	"2027-01-04 every 2 months":              "a number of weeks or days",
	"2027-01-04 weekly until 2026-01-04":     "before a first shift",
	"2027-01-04 to 2127-01-04 08:00-18:00":   "over 1000 shifts",
	"2027-01-04T08:00Z-2027-01-11T08:00Z":    "",
	"2027-01-04 08:00-18:00 Europe/London":   "",
	"Mon-Fri 08:00-18:00 except 2027-01-04":  "",
	"2027-01-04 08:00:30-2027-01-11 08:00:0": "",
}

func TestRefusals(t *testing.T) {
	for written, want := range refusals {
		_, err := when.Parse(written)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", written, err, want)
		}
	}
}

func TestChangesOfDaylightSaving(t *testing.T) {
	for _, c := range []struct{ schedule, after, want string }{
		{"22:00-06:00", "2027-03-13 23:00 EST", "2027-03-14 06:00 EDT"},
		{"22:00-06:00", "2027-11-06 23:00 EDT", "2027-11-07 06:00 EST"},
		{"22:00-02:30", "2027-03-13 23:00 EST", "2027-03-14 03:00 EDT"},
		{"Sun 02:00-02:30", "2027-03-13 23:00 EST", "2027-03-21 02:00 EDT"},
		{"2027-11-06 22:00-01:30", "2027-11-06 23:00 EDT", "2027-11-07 01:30 EDT"},
		{"2027-11-06 22:00-01:30", "2027-11-07 01:30 EDT", "2027-11-07 01:00 EST"},
		{"2027-11-06 22:00-01:30", "2027-11-07 01:00 EST", "2027-11-07 01:30 EST"},
		{"2045-07-01", "2027-01-01 00:00 EST", "2045-07-01 00:00 EDT"},
	} {
		s, _ := when.Parse(c.schedule)
		if got, _ := s.NextChange(at(t, c.after)); !got.Equal(at(t, c.want)) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestAShorterDateRanksHigher(t *testing.T) {
	below := when.Off
	for _, written := range []string{"2027-01-06 every week", "2027-01-04 to 2027-01-08 08:00-18:00", "Sat; 2027-01-06", "2027-01-06 11:00-13:00"} {
		s, _ := when.Parse(written)
		rank := s.Rank(at(t, "2027-01-06 12:00 EST"))
		if rank <= below {
			t.Errorf("%q has rank %d, after %d", written, rank, below)
		}
		below = rank
	}
}

func TestHoursThatMayBeOfTheAfternoonDrawAWarning(t *testing.T) {
	for written, want := range map[string]string{
		"08:00-5:00":            "or 08:00-17:00",
		"8:00-12:00, 1:00-5:00": "or 13:00-17:00",
		"Fri 5:00-Mon 8:00":     "or 17:00",
		"22:00-6:00":            "",
		"01:00-5:00":            "",
		"6:00-9:00":             "",
		"Mon 7:00-Fri 17:00":    "",
		"Fri 05:00-Mon 8:00":    "",
	} {
		s, err := when.Parse(written)
		if err != nil || !strings.HasSuffix(s.Doubt(), want) || want == "" && s.Doubt() != "" {
			t.Errorf("%q: got %q, %v, want %q", written, s.Doubt(), err, want)
		}
	}
}

// FuzzParse holds that a schedule keeps its rank from one edge to the next.
func FuzzParse(f *testing.F) {
	for _, list := range spellings {
		for _, written := range list {
			f.Add(written, uint32(0))
		}
	}
	for written := range refusals {
		f.Add(written, uint32(0))
	}
	f.Fuzz(func(t *testing.T, written string, minutes uint32) {
		now := at(t, "2027-01-01 00:00 EST").Add(time.Duration(minutes%600_000) * time.Minute)
		s, err := when.Parse(written)
		if err != nil {
			return
		}
		edge, found := s.NextEdge(now)
		if !found {
			edge = now.AddDate(1, 0, 0)
		}
		if !edge.After(now) || s.Rank(edge.Add(-time.Second)) != s.Rank(now) || s.Rank(now.Add(edge.Sub(now)/2)) != s.Rank(now) {
			t.Errorf("%q changes between %v and its next edge, %v", written, now, edge)
		}
	})
}
