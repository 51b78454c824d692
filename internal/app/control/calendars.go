package control

import (
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

// calendars adds a line for each calendar, with its warnings.
func (t table) calendars(calendars []ledger.Calendar) {
	if len(calendars) > 0 {
		t.row()
	}
	for _, c := range calendars {
		read := "never read"
		if !c.Read.IsZero() {
			read = "read " + ledger.Span(time.Since(c.Read)) + " ago"
		}
		t.row(fmt.Sprintf("Calendar of %s (%s), %s", c.Roster, c.Source, read))
		for _, warning := range c.Warnings {
			t.row("It " + warning)
		}
	}
}
