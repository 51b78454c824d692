package audit

import (
	"errors"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"
)

func zone(t *testing.T, name string) *time.Location {
	t.Helper()
	location, err := time.LoadLocation(name)
	if err != nil {
		t.Fatal(err)
	}
	return location
}

func TestAPeriodIsReadOnTheSitesClock(t *testing.T) {
	now := time.Date(2027, 3, 15, 22, 30, 0, 0, zone(t, "America/Chicago"))
	for _, c := range []struct{ typed, since, until string }{
		{"2027-01-04", "2027-01-04 00:00 CST", "2027-01-05 00:00 CST"},
		{"2027-03-14", "2027-03-14 00:00 CST", "2027-03-15 00:00 CDT"},
		{"2026-12", "2026-12-01 00:00 CST", "2027-01-01 00:00 CST"},
		{"Today", "2027-03-15 00:00 CDT", "2027-03-16 00:00 CDT"},
		{"yesterday", "2027-03-14 00:00 CST", "2027-03-15 00:00 CDT"},
		{"yesterday 5pm", "2027-03-14 17:00 CDT", "2027-03-14 17:00 CDT"},
		{"Today 08:00", "2027-03-15 08:00 CDT", "2027-03-15 08:00 CDT"},
		{"2027-01-04 08:00", "2027-01-04 08:00 CST", "2027-01-04 08:00 CST"},
		{"2027-01-04T08:00", "2027-01-04 08:00 CST", "2027-01-04 08:00 CST"},
		{"2027-01-04T08:00:00Z", "2027-01-04 02:00 CST", "2027-01-04 02:00 CST"},
		{"2027-01-04T08:00:00 01:00", "2027-01-04 01:00 CST", "2027-01-04 01:00 CST"},
		{"2h", "2027-03-15 20:30 CDT", "2027-03-15 20:30 CDT"},
		{"9999-12-31", "2200-01-01 00:00 CST", "2200-01-01 00:00 CST"},
		{"0001-01-01", "1970-01-01 00:00 CST", "1970-01-01 00:00 CST"},
	} {
		from, fromErr := ParsePeriod(c.typed, "", now)
		upTo, upToErr := ParsePeriod("", c.typed, now)
		const layout = "2006-01-02 15:04 MST"
		since, until := from.Since.In(now.Location()).Format(layout), upTo.Until.In(now.Location()).Format(layout)
		if fromErr != nil || upToErr != nil || since != c.since || until != c.until || !from.Until.IsZero() || !upTo.Since.IsZero() {
			t.Errorf("%q: got %s (%v) to %s (%v), want %s to %s", c.typed, since, fromErr, until, upToErr, c.since, c.until)
		}
	}
}

func TestADayWithNoMidnightStartsAtOne(t *testing.T) {
	period, err := ParsePeriod("2018-11-04", "2018-11-04", time.Now().In(zone(t, "America/Sao_Paulo")))
	if got := period.Since.Format(time.DateTime); err != nil || got != "2018-11-04 01:00:00" {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestABadPeriodIsRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"1/4/2027", "", `since: "1/4/2027" is not a date such as "2027-01-04"`}, {"", "2027-02-30", "until: "}, {"08:00", "", "since: "},
		{"Fri 17:00", "", "since: "}, {"T", "", "since: "}, {"2027-01-04 25:00", "", "since: "}, {"2027-01-05", "2027-01-04", "must be earlier"},
	} {
		_, err := ParsePeriod(c[0], c[1], time.Now())
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: got %v", c, err)
		}
	}
}

func TestACellStaysAsItWasWritten(t *testing.T) {
	for cell, want := range map[string]string{
		"=1+1": "'=1+1", "+1 555 0142": "'+1 555 0142", "-61.5 C": "'-61.5 C", "@dana": "'@dana", " \t\r=1": "'=1", "＝1": "'＝1",
		"0142": "'0142", "4-12": "'4-12", "1E5": "'1E5", "555014255501": "'555014255501",
		"10.0.0.7": "10.0.0.7", "0": "0", "5550142": "5550142", "a=1": "a=1", "Müller": "Müller", "Lee": "Lee", "ee": "ee", "2027-01-04 08:00:00": "2027-01-04 08:00:00",
		"1/2 one\n2/2 two": "1/2 one 2/2 two", `say "a, b"`: `"say ""a, b"""`, "\x1b[2J\xff": "[2J\ufffd",
	} {
		var out strings.Builder
		sheet := NewSheet(&out, time.UTC, "text")
		err := sheet.Close(sheet.Row(cell))
		if err != nil || out.String() != "\ufefftext\r\n"+want+"\r\n" {
			t.Errorf("%q: got %q, %v, want %q", cell, out.String(), err, want)
		}
	}
}

func TestASheetThatWasCutShortSaysSo(t *testing.T) {
	failure := errors.New("the database has gone")
	var out strings.Builder
	sheet := NewSheet(&out, time.UTC, "id")
	if err := sheet.Close(failure); !errors.Is(err, failure) || out.Len() > 0 {
		t.Errorf("with no row: got %q, %v", out.String(), err)
	}
	sheet = NewSheet(&out, time.UTC, "id")
	_ = sheet.Row("7")
	if err := sheet.Close(failure); !errors.Is(err, failure) || !strings.HasSuffix(out.String(), "7\r\n"+Incomplete+"\r\n") {
		t.Errorf("with a row: got %q, %v", out.String(), err)
	}
}

func TestASheetNamesItsZone(t *testing.T) {
	at := time.Date(2027, 1, 4, 12, 0, 0, 0, time.UTC)
	for name, want := range map[string]string{"UTC": "UTC", "America/Chicago": "CST (UTC-06:00)", "Asia/Dubai": "UTC+04:00"} {
		if got := NewSheet(nil, zone(t, name), "id").Zone(at); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}
