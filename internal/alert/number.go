package alert

import (
	"strings"

	"github.com/pagergw/pagergw/internal/words"
)

// Package words takes "Ward 4C", "Room 2.14", "port 1/0/24" and "CT 2" for readings and times. That does a summary no harm,
// but here it would join two alerts. So a number is passed over only if its form or its neighbours leave no doubt.

const digits = "0123456789"

var (
	// measures are words that a reading follows.
	measures = words.Set(`temp temperature humidity pressure voltage current load average usage used free value reading count
		depth lag latency rta delay rate speed above below over under exceeds exceeded reached firing resolved pid`)
	// beforeDurations are words that "5m" follows.
	beforeDurations = words.Set(`in for after`)
	// doubtfulUnits are also words that follow a name, as in "3 DB" and "4 Unit".
	doubtfulUnits = words.Set(`unit units db am pm pa ma mb bar day`)

	months = words.Set(`jan feb mar apr may jun jul aug sep sept oct nov dec
		january february march april june july august september october november december`)
)

// lengthOfReading returns how many words the reading at all[i] takes up, with its unit. It returns 0 if there is none.
func lengthOfReading(all []words.Word, i int) int {
	key, before, after := all[i].Key, wordAt(all, i-1), wordAt(all, i+1)
	unit := strings.TrimLeft(key, digits+"+-.,")
	number := strings.TrimSuffix(key, unit)
	if !words.HasDigit(number) || strings.Count(number, ".") > 1 || strings.LastIndexByte(number, '-') > 0 {
		return 0
	}
	length := 1
	if unit == "" && words.IsUnit(after.Key) {
		unit, length = after.Key, 2
	}
	isPrecise := strings.ContainsAny(number, ".-")
	isClearUnit := len(unit) > 1 && !doubtfulUnits[unit]
	followsVerb := (before.Key == "is" || before.Key == "was") && !words.IsNumberedThing(wordAt(all, i-2).Key)
	switch {
	case unit == "%":
		return length
	case unit != "" && !words.IsUnit(unit), words.IsNumberedThing(before.Key):
		return 0
	case measures[before.Key] && before.Key != "resolved", followsVerb:
		return length
	case unit == "" && before.Key == "resolved" && wordAt(all, i-3).Key == "firing":
		return length // [FIRING:1, RESOLVED:2]
	case isDuration(all, i):
		return length
	case unit != "" && length == 1 && after.Kind == words.Plain && !measures[after.Key] && !prepositions[before.Key]:
		return 0 // the -80C freezer, the 11kV feeder
	case unit != "" && (isPrecise || isClearUnit), before.Key == "of" && isPrecise && wordAt(all, i-2).Kind == words.Reading:
		return length // 38 psi, loadavg (1min) of 9.1
	case unit == "" && isPrecise && before.Kind == words.Reading && lengthOfReading(all, i-1) == 1:
		return length // load 5.1, 4.0, 3.2
	}
	return 0
}

// isDuration reports whether all[i] is part of a phrase like "in 1h 5m 20s".
func isDuration(all []words.Word, i int) bool {
	unit := strings.TrimLeft(wordAt(all, i).Key, digits)
	isSpan := len(unit) == 1 && strings.ContainsAny(unit, "dhms") && len(all[i].Key) > 1
	return isSpan && (beforeDurations[wordAt(all, i-1).Key] || isDuration(all, i-1))
}

// isTime reports whether all[i] is surely part of a date or a time of day.
func isTime(all []words.Word, i int) bool {
	w, before, after := all[i], wordAt(all, i-1), wordAt(all, i+1)
	switch {
	case w.Kind != words.Time || w.Key == "" || words.IsNumberedThing(before.Key):
		return false
	case isClock(w), isFullDate(w.Key), months[w.Key]:
		return true
	case words.IsLetter(w.Key[0]): // a weekday or a time zone
		return isClock(before) || before.Key == "am" || before.Key == "pm" || startsDate(all, i+1)
	case strings.ContainsAny(w.Key, "/-+"): // 3/12/26, or an offset
		return isClock(before) || isClock(after)
	case months[after.Key]: // the 3 of "on 3 March", but not the 12 of "Boiler 12 Mar 3"
		return before.Kind <= words.Time || isYear(wordAt(all, i+2).Key)
	}
	return months[before.Key] || isYear(w.Key) && before.Kind == words.Time
}

// startsDate reports whether a date like "Mar 3", "3 Mar" or "2026-03-03" starts at all[i].
func startsDate(all []words.Word, i int) bool {
	first := wordAt(all, i).Key
	return months[first] || months[wordAt(all, i+1).Key] || isFullDate(first)
}

func isClock(w words.Word) bool {
	isHour := words.HasDigit(w.Key) && (strings.HasSuffix(w.Key, "am") || strings.HasSuffix(w.Key, "pm"))
	return w.Kind == words.Time && (strings.Contains(w.Key, ":") || isHour)
}

// isFullDate reports whether a date has its year in four digits, or its month by name.
func isFullDate(key string) bool {
	parts := strings.FieldsFunc(key, func(r rune) bool { return r == '-' || r == '/' || r == '.' })
	return len(parts) == 3 && (isYear(parts[0]) || isYear(parts[2]) || months[parts[1]])
}

func isYear(s string) bool {
	return len(s) == len("2026") && strings.HasPrefix(s, "20") && strings.Trim(s, digits) == ""
}
