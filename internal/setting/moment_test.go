package setting

import (
	"testing"
	"time"
)

func TestMoment(t *testing.T) {
	zone, err := time.LoadLocation("America/New_York")
	if err != nil {
		t.Fatal(err)
	}
	now := time.Date(2027, 3, 13, 22, 0, 0, 0, zone) // a Saturday, and the clocks go forward tonight
	for written, want := range map[string]string{
		"08:00":                "Mar 14 08:00 EDT",
		"8:00":                 "Mar 14 08:00 EDT",
		"0800":                 "Mar 14 08:00 EDT",
		"8 am":                 "Mar 14 08:00 EDT",
		"11:30pm":              "Mar 13 23:30 EST",
		"22:00":                "Mar 14 22:00 EDT",
		"02:30":                "Mar 14 03:30 EDT",
		"Mon 08:00":            "Mar 15 08:00 EDT",
		"thursday at 5pm":      "Mar 18 17:00 EDT",
		"Sat 08:00":            "Mar 20 08:00 EDT",
		"today 23:00":          "Mar 13 23:00 EST",
		"tomorrow 23:00":       "Mar 14 23:00 EDT",
		"2027-04-01 08:00":     "Apr 1 08:00 EDT",
		"2027-04-01T08:00":     "Apr 1 08:00 EDT",
		"2027-04-01T12:00:00Z": "Apr 1 08:00 EDT",

		"": "", "8": "", "130": "", "25:00": "", "2027-04-01": "", "04/01/2027 08:00": "", "2027-02-30 08:00": "", "someday 08:00": "", "Mon": "",
	} {
		at, err := Moment(written, now, now)
		got := ""
		if err == nil {
			got = at.In(zone).Format("Jan 2 15:04 MST")
		}
		if got != want {
			t.Errorf("%q: got %q, %v; want %q", written, got, err, want)
		}
	}
}
