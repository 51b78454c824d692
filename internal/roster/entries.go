package roster

import (
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/tpcint"
)

// SplitEntries splits a list of recipients at commas, semicolons and spaces, but not at the spaces within a telephone number.
func SplitEntries(d *directory.Directory, list string) []string {
	var entries []string
	for _, item := range strings.FieldsFunc(list, func(r rune) bool { return r == ';' || r == ',' }) {
		groups := strings.Fields(item)
		number, isNumber := SpacedNumber(d, groups)
		if isNumber {
			groups = []string{number.String()}
		}
		entries = append(entries, groups...)
	}
	return entries
}

// SpacedNumber returns the telephone number that some words make together, as "(415)" and "555-0100" do.
// Words of digits alone can also be a list of PINs, so they need a number's own shape, or a carrier that serves the number.
func SpacedNumber(d *directory.Directory, groups []string) (tpcint.Number, bool) {
	if len(groups) < 2 || person.IsLocalNumber(groups[0]) {
		return "", false
	}
	number, isNumber := person.Number(strings.Join(groups, " "), d.CountryCode)
	if isNumber && !slices.ContainsFunc(groups, func(group string) bool { return d.NameOf(group) == "" }) {
		return "", false // rooms "4-101 4-102", which are names
	}
	if !isNumber || !AreDigits(groups) {
		return number, isNumber
	}
	const shortestPIN, usualPIN = 3, 4
	length := len(groups[0])
	isEven := !slices.ContainsFunc(groups, func(group string) bool { return len(group) != length })
	switch {
	case isEven && length >= usualPIN: // "0123 4567"
		return "", false
	case IsServed(d, number): // "07659 123456"
		return number, true
	}
	isUnlikePINs := !isEven || length < shortestPIN
	return number, isUnlikePINs && len(groups) > 2 && AreShortGroups(groups) // "415 555 0100", "01 23 45 67 89"
}

// AreDigits reports whether each entry is digits alone.
func AreDigits(entries []string) bool {
	return !slices.ContainsFunc(entries, func(entry string) bool { return strings.Trim(entry, "0123456789") != "" })
}

// AreShortGroups reports whether several entries are only short groups of digits.
// Read as two PINs, "555 0100" would page two strangers.
func AreShortGroups(entries []string) bool {
	const longestGroup = 4
	isLong := func(entry string) bool { return len(entry) > longestGroup }
	return len(entries) > 1 && AreDigits(entries) && !slices.ContainsFunc(entries, isLong)
}

// IsServed reports whether a carrier lists a number in its prefixes.
func IsServed(d *directory.Directory, number tpcint.Number) bool {
	serves := func(carrier directory.Carrier) bool { return slices.ContainsFunc(carrier.Prefixes, number.HasPrefix) }
	return slices.ContainsFunc(d.Carriers, serves)
}
