package console

import (
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

// A clock writes times in the site's zone, as seen from the moment at which a screen was made.
type clock struct {
	Now time.Time
}

func (v *visit) clock() clock { return clock{Now: v.now()} }

// Local returns t in the site's zone.
func (c clock) Local(t time.Time) time.Time { return t.In(c.Now.Location()) }

// When gives a time briefly, for lists: "03:12:45" today, and else "Jan 2 15:04". The frame names today's zone,
// so a time from the other side of a change of the clocks names its own.
func (c clock) When(t time.Time) string {
	t = c.Local(t)
	layout := "Jan 2 15:04"
	switch {
	case t.Year() != c.Now.Year():
		layout = "Jan 2 2006 15:04"
	case t.YearDay() == c.Now.YearDay():
		layout = time.TimeOnly
	}
	if t.Format("MST") != c.Now.Format("MST") {
		layout += " MST"
	}
	return t.Format(layout)
}

// Moment gives a time that somebody plans by: "Mon 4 Jan 08:00 CST".
func (c clock) Moment(t time.Time) string {
	t = c.Local(t)
	if t.Year() != c.Now.Year() {
		return t.Format("Mon 2 Jan 2006 15:04 MST")
	}
	return t.Format("Mon 2 Jan 15:04 MST")
}

// Exactly gives a time in full.
func (c clock) Exactly(t time.Time) string {
	return c.Local(t).Format("Mon 2 Jan 2006, 15:04:05 MST")
}

// Zone names the site's zone.
func (c clock) Zone() string { return ledger.ZoneName(c.Now) }
