package calendar

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"golang.org/x/text/encoding/unicode"
)

var (
	newYork, _ = time.LoadLocation("America/New_York")
	// march is a Monday. The clocks in New York go forward on the 14th, and in Europe on the 28th.
	march = time.Date(2027, 3, 1, 0, 0, 0, 0, newYork)
)

// ics makes a calendar of events, each of whose lines are set apart by |. The first event's first line is line 3.
func ics(events ...string) string {
	text := "BEGIN:VCALENDAR|"
	for _, e := range events {
		if !strings.HasPrefix(e, "BEGIN:") {
			e = "BEGIN:VEVENT|" + e + "|END:VEVENT"
		}
		text += e + "|"
	}
	return strings.ReplaceAll(text+"END:VCALENDAR|", "|", "\r\n")
}

func readText(content string) (*state, error) {
	return NewFeed(Source{}, "oncall", Site{Location: newYork, People: testPeople}).stateOf([]byte(content), march)
}

// shiftsOf lists the shifts of March and April by New York's clock.
func shiftsOf(content string) string {
	s, err := readText(content)
	if err != nil {
		return err.Error()
	}
	var all []string
	for _, shift := range s.timeline.shifts {
		const layout = "1/2 15:04"
		all = append(all, fmt.Sprintf("%s %s-%s", strings.Join(shift.names, "+"), shift.start.In(newYork).Format(layout), shift.end.In(newYork).Format(layout)))
	}
	return strings.ReplaceAll(strings.Join(all, ", "), " 00:00", "")
}

const (
	danaMondays = "UID:a|SUMMARY:Dana|DTSTART;TZID=America/New_York:20270301T080000|DTEND;TZID=America/New_York:20270301T180000|RRULE:FREQ=WEEKLY"
	// outlookZone is Central European Time, as Outlook writes a zone that it has no name for.
	outlookZone = "BEGIN:VTIMEZONE|TZID:Customized Time Zone|" +
		"BEGIN:STANDARD|DTSTART:16010101T030000|TZOFFSETFROM:+0200|TZOFFSETTO:+0100|RRULE:FREQ=YEARLY;INTERVAL=1;BYDAY=-1SU;BYMONTH=10|END:STANDARD|" +
		"BEGIN:DAYLIGHT|DTSTART:16010101T020000|TZOFFSETFROM:+0100|TZOFFSETTO:+0200|RRULE:FREQ=YEARLY;INTERVAL=1;BYDAY=-1SU;BYMONTH=3|END:DAYLIGHT|END:VTIMEZONE"
	inBerlin = "dana 3/8 08:00-3/8 09:00, dana 3/22 09:00-3/22 10:00, dana 4/5 08:00-4/5 09:00"
)

func fortnightlyIn(zone string) string {
	return "SUMMARY:Dana|DTSTART;TZID=" + zone + ":20270308T140000|DURATION:PT1H|RRULE:FREQ=WEEKLY;INTERVAL=2;COUNT=3"
}

var calendars = []struct{ what, content, want string }{
	{"UTC", ics("SUMMARY:Dana|DTSTART:20270301T130000Z|DTEND;VALUE=DATE-TIME:20270302T130000Z"), "dana 3/1 08:00-3/2 08:00"},
	{"floating", ics("SUMMARY:Dana|DTSTART:20270301T080000|DTEND:20270302T080000"), "dana 3/1 08:00-3/2 08:00"},
	{"all day", ics("SUMMARY:Dana|DTSTART;VALUE=DATE:20270314", "SUMMARY:Lee|DTSTART:20270315|DTEND:20270317"), "dana 3/14-3/15, lee 3/15-3/17"},
	{"days go by the clock, and hours do not", ics("SUMMARY:Dana|DTSTART:20270313T080000|DURATION:P1D", "SUMMARY:Lee|DTSTART:20270313T080000|DURATION:PT24H"),
		"dana 3/13 08:00-3/14 08:00, lee 3/13 08:00-3/14 09:00"},
	{"a time that the clock skips", ics("SUMMARY:Dana|DTSTART:20270314T023000|DTEND:20270314T080000"), "dana 3/14 03:30-3/14 08:00"},
	{"an end in another zone", ics("SUMMARY:Dana|DTSTART:20270301T080000|DTEND;TZID=America/Chicago:20270301T170000"), "dana 3/1 08:00-3/1 18:00"},
	{"IANA", ics(fortnightlyIn("Europe/Berlin")), inBerlin},
	{"Windows", ics(fortnightlyIn(`"W. Europe Standard Time"`)), inBerlin},
	{"a program's own path", ics(fortnightlyIn("/mozilla.org/20050126_1/Europe/Berlin")), inBerlin},
	{"VTIMEZONE", ics(fortnightlyIn("Customized Time Zone"), outlookZone), inBerlin},
	{"a zone's display name", strings.ReplaceAll(ics(outlookZone, fortnightlyIn("Customized Time Zone")), "Customized Time Zone", `(UTC+01:00) Amsterdam\, Berlin`), inBerlin},
	{"UNTIL includes its own time", ics(danaMondays + ";UNTIL=20270308T130000Z;"), "dana 3/1 08:00-3/1 18:00, dana 3/8 08:00-3/8 18:00"},
	{"UNTIL a date", ics(danaMondays + ";UNTIL=20270308"), "dana 3/1 08:00-3/1 18:00, dana 3/8 08:00-3/8 18:00"},
	{"UNTIL a second before", ics(danaMondays + ";UNTIL=20270308T125959Z"), "dana 3/1 08:00-3/1 18:00"},
	{"a start that the rule does not give", ics(danaMondays + ";BYDAY=WE;COUNT=2"), "dana 3/1 08:00-3/1 18:00, dana 3/3 08:00-3/3 18:00"},
	{"begun long ago", ics("SUMMARY:Dana|DTSTART:19990104|DTEND:19990111|RRULE:FREQ=WEEKLY;INTERVAL=5"), "dana 3/8-3/15, dana 4/12-4/19"},
	{"the last weekday of a month", ics("SUMMARY:Dana|DTSTART:20260130|RRULE:FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1"), "dana 3/31-4/1, dana 4/30-5/1"},
	{"hourly", ics("SUMMARY:Dana|DTSTART:20270301T080000|DURATION:PT12H|RRULE:FREQ=HOURLY;INTERVAL=36;COUNT=2"), "dana 3/1 08:00-3/1 20:00, dana 3/2 20:00-3/3 08:00"},
	{"EXDATE", ics(danaMondays + ";COUNT=4|EXDATE:20270301T130000Z,20270315T120000Z|EXDATE;VALUE=DATE:20270322"), "dana 3/8 08:00-3/8 18:00"},
	{"RDATE", ics(danaMondays + ";COUNT=1|RDATE:20270302T090000|RDATE;VALUE=DATE:20270303|RDATE;VALUE=PERIOD:20270304T130000Z/PT1H,20270305T080000/20270305T100000"),
		"dana 3/1 08:00-3/1 18:00, dana 3/2 09:00-3/2 19:00, dana 3/3 08:00-3/3 18:00, dana 3/4 08:00-3/4 09:00, dana 3/5 08:00-3/5 10:00"},
	{"one moved and one cancelled", ics("UID:a|RECURRENCE-ID:20270308T130000Z|SUMMARY:Lee|DTSTART:20270309|DTEND:20270310", danaMondays+";COUNT=3",
		"UID:a|RECURRENCE-ID;TZID=Eastern Standard Time:20270315T080000|STATUS:CANCELLED"), "dana 3/1 08:00-3/1 18:00, lee 3/9-3/10"},
	{"Outlook's exception to an all-day event", ics("UID:a|SUMMARY:Dana|DTSTART;VALUE=DATE:20270301|RRULE:FREQ=DAILY;COUNT=2",
		"UID:a|SUMMARY:Lee|RECURRENCE-ID;TZID=W. Europe Standard Time:20270302T000000|DTSTART;VALUE=DATE:20270302"), "dana 3/1-3/2, lee 3/2-3/3"},
	{"this and future", ics(danaMondays+";COUNT=3", "UID:a|RECURRENCE-ID;RANGE=THISANDFUTURE:20270308T130000Z|SUMMARY:Lee|DTSTART:20270308T090000|DURATION:PT1H"),
		"dana 3/1 08:00-3/1 18:00, lee 3/8 09:00-3/8 10:00, lee 3/15 09:00-3/15 10:00"},
	{"a cancelled series", ics(danaMondays+"|STATUS:CANCELLED", "UID:a|RECURRENCE-ID:20270308T130000Z|SUMMARY:Lee|DTSTART:20270309"), ""},
	{"a later version", ics("UID:a|SEQUENCE:2|SUMMARY:Lee|DTSTART:20270301", "UID:a|SEQUENCE:1|SUMMARY:Dana|DTSTART:20270301"), "lee 3/1-3/2"},
	{"one UID for all", ics("UID:a|SUMMARY:Lee|DTSTART:20270301", "UID:a|SUMMARY:Dana|DTSTART:20270302"), "lee 3/1-3/2, dana 3/2-3/3"},
	{"an alarm's words", ics("BEGIN:VEVENT|BEGIN:VALARM|SUMMARY:Lee|DURATION:PT5M|END:VALARM|summary;LANGUAGE=en:Dana|DTSTART:20270301|END:VEVENT"), "dana 3/1-3/2"},
	{"a fold within a character", "\ufeff" + ics("SUMMARY:Garc\xc3|\t\xada\\, Sam|DTSTART:20270301"), "sam.garcia 3/1-3/2"},
	{"Windows-1252 and bad lines", ics("SUMMARY:Sam Garc\xeda|DESCRIPTION:a|stray line||ATTENDEE;CN=\"x|DTSTART:20270301"), "sam.garcia 3/1-3/2"},
	{"many events long past in an unknown zone", ics(append(slices.Repeat([]string{"DTSTART;TZID=Mars:20200101T080000|DTEND:20200102"}, 1100), fortnightlyIn("Europe/Berlin"))...), inBerlin},
	{"a mistake long past", ics("SUMMARY:Lee|DTSTART;TZID=Mars:20200102T080000|DTEND:20200101", "SUMMARY:Dana|DTSTART:20270301"), "dana 3/1-3/2"},
}

func TestEvents(t *testing.T) {
	for _, c := range calendars {
		if got := shiftsOf(c.content); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.what, got, c.want)
		}
	}
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(calendars[0].content)
	if got := shiftsOf(utf16); got != calendars[0].want {
		t.Errorf("UTF-16: %s", got)
	}
}

func ruled(rule string) string {
	return ics("SUMMARY:Dana|DTSTART:20270301T080000|DURATION:PT1H|RRULE:" + rule)
}

var mistakes = map[string]string{
	"":                    "it is empty",
	"\n<!DOCTYPE html>\n": "line 2: this is not iCalendar",
	ics():                 "it has no events",
	strings.TrimSuffix(ics(danaMondays), "END:VCALENDAR\r\n"): "line 8: the calendar is cut short",
	ics("BEGIN:VEVENT|SUMMARY:Dana"):                          `line 2: this "VEVENT" has no END before line 4`,
	ics(strings.Repeat("BEGIN:X|", 100)):                      "line 9: BEGIN is nested too deeply",
	ics("SUMMARY:Dana"):                                       "line 2: this VEVENT has no DTSTART",
	ics("SUMMARY:Da| na|DTSTART:2027-03-01"):                  `line 5: DTSTART has "2027-03-01", which is not a date`,
	ics("DTSTART;TZID=Mars"):                                  "line 3: DTSTART has no colon",
	ics("DTSTART;TZID=Mars:20270301T080000"):                  `line 3: DTSTART is in the time zone "Mars"`,
	ics("DTSTART;TZID=Local:20270301T080000"):                 `line 3: DTSTART is in the time zone "Local"`,
	ics("DTSTART:20270302|DTEND:20270301"):                    "line 4: DTEND ends the event before it starts",
	ics("DTSTART:20270302|DURATION:-P1D"):                     "line 4: DURATION has",
	ics(danaMondays + "|EXDATE:soon"):                         "line 8: EXDATE has",
	ics(danaMondays + "|EXRULE:FREQ=MONTHLY"):                 "line 8: EXRULE",
	ruled("FREQ=FORTNIGHTLY"):                                 "line 6: RRULE has",
	ruled("FREQ=YEARLY;BYMONTH=13"):                           "line 6: RRULE is wrong",
	ruled("FREQ=SECONDLY"):                                    "line 6: RRULE repeats more than once an hour",
	ruled("FREQ=YEARLY;BYHOUR=1,2,3,4,5;BYMINUTE=1,2,3,4,5"):  "line 6: RRULE repeats more than once an hour",
	ruled("FREQ=HOURLY;INTERVAL=2;BYHOUR=9"):                  "line 6: RRULE picks times",
	ruled("FREQ=DAILY;BYSETPOS=2"):                            "line 6: RRULE may have BYSETPOS only",
	ruled("FREQ=MONTHLY;BYDAY=53MO"):                          "line 6: RRULE has a BYDAY that no month has",
	ruled("FREQ=DAILY;INTERVAL=9223372036854775807"):          "line 6: RRULE has an INTERVAL",
	ruled("FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=30"):              "line 6: RRULE gives no further date",
}

func TestAMistakeNamesItsLine(t *testing.T) {
	for content, want := range mistakes {
		if got := shiftsOf(content); !strings.HasPrefix(got, want) {
			t.Errorf("%q:\n got %s\nwant %s", content, got, want)
		}
	}
}

func TestEndlessWorkIsRefused(t *testing.T) {
	for event, want := range map[string]string{
		"DTSTART:00010101T000000|DURATION:PT1H|RRULE:FREQ=HOURLY;COUNT=999999999": "repeat too often",
		"DTSTART:19700101T000000|DURATION:P9999W|RRULE:FREQ=HOURLY":               "repeat too often",
		"DTSTART:20270101T000000|DURATION:PT1H|RRULE:FREQ=HOURLY":                 "over 50000 shifts",
	} {
		if got := shiftsOf(ics(slices.Repeat([]string{event}, 50)...)); !strings.Contains(got, want) {
			t.Errorf("%s: got %.100s", event, got)
		}
	}
}

// BenchmarkWorstRules measures the most that a calendar's rules can cost.
func BenchmarkWorstRules(b *testing.B) {
	for name, content := range map[string]string{
		"no date":   ruled("FREQ=HOURLY;BYMONTH=2;BYMONTHDAY=" + strings.Repeat("30,", 100) + "31"),
		"too often": ics(slices.Repeat([]string{"DTSTART:00010101T000000|RRULE:FREQ=HOURLY;COUNT=999999999"}, 50)...),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := readText(content); err == nil {
					b.Fatal("it was not refused")
				}
			}
		})
	}
}

func TestEveryWindowsZoneIsKnown(t *testing.T) {
	for name := range windowsZones {
		if knownLocation(name, true) == nil {
			t.Error(name)
		}
	}
}

// FuzzCalendar holds that nothing panics, and that the search of a timeline agrees with a plain walk through it.
func FuzzCalendar(f *testing.F) {
	for _, c := range calendars {
		f.Add(c.content)
	}
	for content := range mistakes {
		f.Add(content)
	}
	people := testPeople()
	f.Fuzz(func(t *testing.T, content string) {
		events, err := parse(content, newYork, march)
		if err != nil {
			return
		}
		line, err := newTimeline(events, people, windowFrom(march))
		if err != nil {
			return
		}
		at := march
		for range 20 {
			var want []string
			for _, s := range line.shifts {
				if s.holds(at) {
					want = append(want, s.names...)
				}
			}
			edge := line.nextEdge(at)
			if !edge.After(at) || !slices.Equal(line.namesAt(at), want) || !slices.Equal(line.namesAt(edge.Add(-time.Nanosecond)), want) {
				t.Fatalf("from %v to %v: got %v, want %v", at, edge, line.namesAt(at), want)
			}
			if !line.holds(edge) {
				return
			}
			at = edge
		}
	})
}
