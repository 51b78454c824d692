package console

import (
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

func TestACoverStartsInTheRightHourWhenTheClocksGoBack(t *testing.T) {
	zone, err := time.LoadLocation("America/New_York")
	if err != nil {
		t.Fatal(err)
	}
	now := time.Date(2027, time.November, 6, 12, 0, 0, 0, zone)
	change := clockChange(now, now.AddDate(0, 0, 7))
	if change.Format("Jan 2 15:04 MST") != "Nov 7 01:00 EST" || !clockChange(change, change.AddDate(0, 0, 7)).IsZero() {
		t.Errorf("the clocks change at %s", change)
	}
	for _, at := range []time.Time{change.Add(-30 * time.Minute), change.Add(30 * time.Minute), change.Add(7 * time.Hour)} {
		written := formTime(at, now)
		from, _, err := readPeriod(ledger.TermRequest{From: written, For: "1h"}, now)
		if err != nil || !from.Equal(at) {
			t.Errorf("%s is written %q, and read as %s: %v", at, written, from, err)
		}
	}
}
