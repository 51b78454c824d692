package console

import (
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

func TestHoursThatAreUnderWayCouldMeanTwoNights(t *testing.T) {
	const layout = "Mon 15:04"
	now := time.Date(2027, 1, 5, 2, 0, 0, 0, time.UTC) // a Tuesday
	for request, want := range map[ledger.TermRequest]string{
		{From: "19:00", Until: "07:00"}:          `leave out "from", or for the next time write "2027-01-05 19:00"`,
		{From: "Mon 19:00", Until: "Tue 07:00"}:  `write "2027-01-11 19:00"`,
		{From: "23:00", For: "8h"}:               "under way",
		{From: "01:30", Until: "07:00"}:          "Tue 02:00 to Tue 07:00",
		{From: "Tue 19:00", Until: "07:00"}:      "Tue 19:00 to Wed 07:00",
		{From: "today 19:00", Until: "07:00"}:    "Tue 19:00 to Wed 07:00",
		{From: "2027-01-04 19:00", For: "12h"}:   "Tue 02:00 to Tue 07:00",
		{From: "08:00", Until: "17:00"}:          "Tue 08:00 to Tue 17:00",
		{From: "08:00", Until: "08:00"}:          "Tue 08:00 to Wed 08:00",
		{From: "19:00", Until: "tomorrow 07:00"}: "Tue 19:00 to Wed 07:00",
		{From: "19:00"}:                          "Tue 19:00 to ",
	} {
		from, until, err := readPeriod(request, now)
		got := from.Format(layout) + " to " + until.Format(layout)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%+v: got %q, want %q", request, got, want)
		}
	}
}
