// Package audit has what every report of the record shares: the dates that it covers, and CSV that a spreadsheet shows as written.
package audit

import (
	"fmt"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/setting"
)

// The store counts nanoseconds in 64 bits, from 1970.
const firstYear, lastYear = 1970, 2200

// ParsePeriod reads the two ends of a period, in now's time zone. Either may be empty.
// Each is a day, a month, a day with a time, RFC 3339, "today", "yesterday", or an age such as "24h".
// A day or a month that ends the period is part of it.
func ParsePeriod(since, until string, now time.Time) (ledger.Period, error) {
	first, err := parseSpan(since, now)
	if err != nil {
		return ledger.Period{}, fmt.Errorf("since: %w", err)
	}
	last, err := parseSpan(until, now)
	if err != nil {
		return ledger.Period{}, fmt.Errorf("until: %w", err)
	}
	period := ledger.Period{Since: first.Since, Until: last.Until}
	if !period.Until.IsZero() && !period.Until.After(period.Since) {
		return ledger.Period{}, fmt.Errorf("since (%s) must be earlier than until (%s)", since, until)
	}
	return period, nil
}

// FormatPeriod is the reverse of [ParsePeriod]. Its moments mean the same at any time, and in any zone.
func FormatPeriod(period ledger.Period) (since, until string) {
	format := func(t time.Time) string {
		if t.IsZero() {
			return ""
		}
		return t.UTC().Format(time.RFC3339Nano)
	}
	return format(period.Since), format(period.Until)
}

// parseSpan returns all of the day or month that s names. For a moment, both ends are that moment.
// A time before 1970 or after 2200 is brought within those years, so that "9999-12-31" means for ever.
func parseSpan(s string, now time.Time) (ledger.Period, error) {
	s = strings.TrimSpace(s)
	if s == "" {
		return ledger.Period{}, nil
	}
	span, isRead := parseDays(s, now)
	if !isRead {
		span.Since, isRead = parseMoment(s, now)
		span.Until = span.Since
	}
	if !isRead {
		return span, fmt.Errorf(`%q is not a date such as "2027-01-04", "2027-01-04 08:00", "2027-01", "yesterday" or "24h"`, s)
	}
	return ledger.Period{Since: storable(span.Since), Until: storable(span.Until)}, nil
}

func storable(t time.Time) time.Time {
	year := min(max(t.Year(), firstYear), lastYear)
	if year == t.Year() {
		return t
	}
	return time.Date(year, time.January, 1, 0, 0, 0, 0, t.Location())
}

func parseDays(s string, now time.Time) (span ledger.Period, isRead bool) {
	starting := func(first time.Time, months, days int) ledger.Period {
		return ledger.Period{Since: startOfDay(first, now.Location()), Until: startOfDay(first.AddDate(0, months, days), now.Location())}
	}
	day, isDay := parseDate(s, now)
	if isDay {
		return starting(day, 0, 1), true
	}
	month, err := time.Parse("2006-01", s)
	return starting(month, 1, 0), err == nil
}

// parseDate returns a date as midnight in UTC.
func parseDate(s string, now time.Time) (date time.Time, isRead bool) {
	today := time.Date(now.Year(), now.Month(), now.Day(), 0, 0, 0, 0, time.UTC)
	switch strings.ToLower(s) {
	case "today":
		return today, true
	case "yesterday":
		return today.AddDate(0, 0, -1), true
	}
	date, err := time.Parse(time.DateOnly, s)
	return date, err == nil
}

// startOfDay returns the first moment of a date in a zone. Where daylight saving skips midnight, that is 01:00.
func startOfDay(date time.Time, zone *time.Location) time.Time {
	start := time.Date(date.Year(), date.Month(), date.Day(), 0, 0, 0, 0, zone)
	if start.Day() != date.Day() {
		return start.Add(time.Hour)
	}
	return start
}

func parseMoment(s string, now time.Time) (at time.Time, isRead bool) {
	age, err := setting.Duration(s)
	if err == nil {
		return now.Add(-age), true
	}
	// A plus sign that is not escaped in a URL arrives as a space.
	at, err = time.Parse(time.RFC3339, strings.ReplaceAll(s, " ", "+"))
	if err == nil {
		return at, true
	}
	// A time must have a date, since Moment would look ahead for one, and a report looks back.
	end := strings.IndexAny(s[1:], " T") + 1
	date, isDate := parseDate(s[:end], now)
	if !isDate {
		return time.Time{}, false
	}
	at, err = setting.Moment(date.Format(time.DateOnly)+s[end:], now, now)
	return at, err == nil
}
