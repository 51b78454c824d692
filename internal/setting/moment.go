package setting

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// clockLayouts are the ways of writing a time of day, in upper case and without spaces.
var clockLayouts = []string{"15:04", "15:04:05", "1504", "3:04PM", "3PM"}

// Moment parses a time as an operator gives one: "08:00", "8am", "Fri 17:00", "tomorrow 08:00", "2027-01-04 08:00" or RFC 3339.
// One that has no date is the first such time later than after. All but RFC 3339 are read in now's time zone.
func Moment(s string, now, after time.Time) (time.Time, error) {
	s = strings.TrimSpace(s)
	exact, err := time.Parse(time.RFC3339, s)
	if err == nil {
		return exact, nil
	}
	day, clock, isRead := cutClock(s)
	if !isRead {
		return time.Time{}, notAMoment(s)
	}
	on := func(date time.Time, daysLater int) time.Time {
		at := time.Date(date.Year(), date.Month(), date.Day()+daysLater, clock.Hour(), clock.Minute(), clock.Second(), 0, now.Location())
		return pastSkippedHour(at, clock)
	}
	date, err := time.Parse(time.DateOnly, day)
	switch {
	case err == nil:
		return on(date, 0), nil
	case day == "TODAY":
		return on(now, 0), nil
	case day == "TOMORROW":
		return on(now, 1), nil
	}
	const daysToTry = 8 // the same day of the next week too
	for daysLater := range daysToTry {
		at := on(after.In(now.Location()), daysLater)
		if at.After(after) && (day == "" || isDayOf(day, at)) {
			return at, nil
		}
	}
	return time.Time{}, notAMoment(s)
}

func notAMoment(s string) error {
	return fmt.Errorf(`%q is not a time such as "08:00", "Fri 17:00", "tomorrow 08:00" or "2027-01-04 08:00"`, s)
}

// cutClock splits a moment into its day, which is in upper case and may be empty, and its time of day.
func cutClock(s string) (day string, clock time.Time, isRead bool) {
	s = strings.ToUpper(s)
	if len(s) > len(time.DateOnly) && s[len(time.DateOnly)] == 'T' && s[4] == '-' {
		s = strings.Replace(s, "T", " ", 1) // as a browser sends it
	}
	words := slices.DeleteFunc(strings.Fields(strings.ReplaceAll(s, ",", " ")), func(word string) bool { return word == "AT" })
	for dayWords := range min(2, len(words)) {
		for _, layout := range clockLayouts {
			written := strings.Join(words[dayWords:], "")
			clock, err := time.Parse(layout, written)
			isAmbiguous := layout == "1504" && len(written) != len(layout) // "130" may be 01:30 or 13:00
			if err == nil && !isAmbiguous {
				return strings.Join(words[:dayWords], ""), clock, true
			}
		}
	}
	return "", time.Time{}, false
}

// isDayOf reports whether a word, in upper case, names the day of the week of a time.
func isDayOf(word string, at time.Time) bool {
	return len(word) >= len("MON") && strings.HasPrefix(strings.ToUpper(at.Weekday().String()), word)
}

// pastSkippedHour moves on a time that daylight saving skips, if [time.Date] has put it before the change.
func pastSkippedHour(at, clock time.Time) time.Time {
	if (at.Hour()+1)%24 == clock.Hour() {
		return at.Add(time.Hour)
	}
	return at
}
