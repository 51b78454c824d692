package importer

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging/text"
)

var (
	onlyDigits = lazy.Regexp(`^\d+$`)
	// A spreadsheet that took a pager for a quantity may have added decimals, or commas between its thousands.
	// With three digits before the first comma, it could as well be a list of PINs.
	zeroDecimals = lazy.Regexp(`^(\d{4,}|\d{1,3}(?:,\d{3})+)[.,]00?$`)
	thousands    = lazy.Regexp(`^\d{1,2}(,\d{3})+$`)
	// shortNumber is like 555-0100, or a hospital's 5-4412.
	shortNumber = lazy.Regexp(`^(\d{3}[ .-]|\d{1,2}-)\d{4}$`)
	// foreignNumber has a mark that a mistyped North American number lacks: a plus, or a trunk zero.
	foreignNumber = lazy.Regexp(`^\(?(\+[2-9]|0)[\d ()./-]+$`)
	date          = lazy.Regexp(`^(\d{4}[./-]\d\d?[./-]\d\d?|\d\d?[./-]\d\d?[./-]\d{4})$`)
	spacedDigits  = lazy.Regexp(`^\d+( \d+)+$`)
	lettersInPIN  = lazy.Regexp(`^[A-Za-z]{0,3}\d{3,}[A-Za-z]{0,3}$`)
	carrierAndPIN = lazy.Regexp(`^[A-Za-z]\w{2,}-\d{3,}$`)
)

// readPagers turns an export's cell into a cell for "to". carrier may be empty. If isPIN is set, digits alone are never a telephone number.
func readPagers(cell, carrier string, isPIN bool) (string, error) {
	cell = zeroDecimals().ReplaceAllString(text.Fold(strings.ReplaceAll(cell, "\n", ";")), "$1")
	if thousands().MatchString(cell) {
		cell = setting.OnlyDigits(cell)
	}
	switch {
	case cell == "":
		return "", errors.New("it has no pager")
	case setting.HasExponent(cell):
		return "", fmt.Errorf("%q has lost its digits: a spreadsheet rounded it; format the column as text and export it again", cell)
	}
	entry, isOne := readPager(cell, carrier, isPIN)
	if isOne {
		return entry, nil
	}
	var entries []string
	for _, item := range strings.FieldsFunc(cell, func(r rune) bool { return r == ';' || r == ',' || r == '/' }) {
		const shortestListed = 4 // "415/555/0100" and "123,456" are no lists
		entry, isOne := readPager(strings.TrimSpace(item), carrier, isPIN)
		if !isOne || len(setting.OnlyDigits(item)) < shortestListed || len(entries) > 0 && len(entry) != len(entries[0]) {
			entries = nil
			break
		}
		entries = append(entries, entry)
	}
	if entries == nil && spacedDigits().MatchString(cell) {
		return "", fmt.Errorf("%q could be one number or several PINs; write it with + and its country code, or without spaces", cell)
	}
	if entries == nil {
		return "", fmt.Errorf("%q is not plainly a pager's number or PIN", cell)
	}
	return strings.Join(entries, "; "), nil
}

// readPager returns one pager as pagers.csv takes it, in a form that a spreadsheet leaves alone where there is one.
func readPager(written, carrier string, isPIN bool) (entry string, ok bool) {
	withCarrier := func(pin string) string { return strings.TrimPrefix(carrier+"-"+pin, "-") }
	digits := person.Digits(written)
	number, isNumber := person.Number(written, "1")
	isNorthAmerican := isNumber && number.HasPrefix("1") && !strings.HasPrefix(digits, "0") && !(isPIN && digits == written)
	switch {
	case isPlaceholder(digits) || date().MatchString(written):
		return "", false
	case isNorthAmerican && carrier != "":
		return withCarrier(string(number[1:])), true
	case isNorthAmerican && strings.Contains(written, "+"):
		return fmt.Sprintf("+1-%s-%s-%s", string(number[1:4]), string(number[4:7]), string(number[7:])), true
	case isNorthAmerican:
		return fmt.Sprintf("%s-%s-%s", string(number[1:4]), string(number[4:7]), string(number[7:])), true
	case onlyDigits().MatchString(written) || shortNumber().MatchString(written):
		return withCarrier(digits), true
	case isForeignNumber(written) && strings.Contains(written, "+"):
		return "+" + digits, true // the carrier's prefixes say what its ID is
	case isForeignNumber(written) && carrier != "":
		return withCarrier(digits), true
	case isForeignNumber(written):
		return strings.Join(digitGroups(written), "-"), true
	case lettersInPIN().MatchString(written) && carrier != "" && !strings.ContainsAny(written[:1], "xX"):
		return withCarrier(written), true
	}
	return written, carrier == "" && carrierAndPIN().MatchString(written)
}

// spacing returns "### ### ###" for "612 345 678", and "" for anything but short groups of digits.
func spacing(cell string) string {
	const longestGroup, longestNumber = 4, 10
	groups := digitGroups(cell)
	isLong := func(group string) bool { return len(group) > longestGroup }
	if !spacedDigits().MatchString(cell) || slices.ContainsFunc(groups, isLong) || len(setting.OnlyDigits(cell)) > longestNumber {
		return ""
	}
	for i, group := range groups {
		groups[i] = strings.Repeat("#", len(group))
	}
	return strings.Join(groups, " ")
}

// usualSpacing returns the spacing of most of a table's pagers, or "". One "612 345 678" may be three PINs, but a column of them is not.
func usualSpacing(t table) string {
	const fewestRows = 3
	counts, filled := map[string]int{}, 0
	for _, r := range t.rows {
		cell := t.cell(r, Pager)
		if cell != "" {
			counts[spacing(cell)]++
			filled++
		}
	}
	for shape, count := range counts {
		if count >= fewestRows && 2*count > filled {
			return shape
		}
	}
	return ""
}

// isPlaceholder reports whether digits stand for no pager, as 0 and 999-999-9999 do.
func isPlaceholder(digits string) bool {
	const wholeNumber = 10
	return strings.Trim(digits, "0") == "" || len(digits) >= wholeNumber && strings.Trim(digits, digits[:1]) == ""
}

func digitGroups(s string) []string {
	return strings.FieldsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}

func isForeignNumber(written string) bool {
	const fewestDigits, mostDigits, longestShortGroup = 8, 15, 3
	groups := digitGroups(written)
	length := len(person.Digits(written))
	if !foreignNumber().MatchString(written) || length < fewestDigits || length > mostDigits {
		return false
	}
	differ := slices.ContainsFunc(groups, func(group string) bool { return len(group) != len(groups[0]) })
	// "01234 05678" is two PINs.
	return differ || len(groups) == 1 || len(groups[0]) <= longestShortGroup
}
