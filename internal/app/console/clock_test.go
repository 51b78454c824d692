package console

import (
	"testing"
	"time"
)

func TestTimesAreInTheSitesZone(t *testing.T) {
	chicago, err := time.LoadLocation("America/Chicago")
	if err != nil {
		t.Fatal(err)
	}
	// The clocks went back at 02:00 that day, so 01:30 came twice.
	c := clock{Now: time.Date(2026, 11, 1, 3, 0, 0, 0, chicago)}
	for utc, want := range map[string][2]string{
		"2026-11-01 06:30:00": {"01:30:00 CDT", "Sun 1 Nov 01:30 CDT"},
		"2026-11-01 07:30:00": {"01:30:00", "Sun 1 Nov 01:30 CST"},
		"2026-11-02 05:00:00": {"23:00:00", "Sun 1 Nov 23:00 CST"},
		"2026-11-02 14:00:00": {"Nov 2 08:00", "Mon 2 Nov 08:00 CST"},
		"2025-11-01 13:00:00": {"Nov 1 2025 08:00 CDT", "Sat 1 Nov 2025 08:00 CDT"},
	} {
		at, _ := time.Parse(time.DateTime, utc)
		if got := [2]string{c.When(at), c.Moment(at)}; got != want {
			t.Errorf("%s UTC: got %q, want %q", utc, got, want)
		}
	}
	if got := c.Zone(); got != "America/Chicago (CST)" {
		t.Errorf("the zone is %q", got)
	}
}
