package config

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging/text"
	"github.com/pagergw/pagergw/tpcint"
)

// entries parses a list of addresses, CARRIER-PINs, telephone numbers and names.
func (c *Config) entries(cell string) ([]string, error) {
	if err := checkUnrounded(cell); err != nil {
		return nil, err
	}
	if thousands.MatchString(cell) {
		return nil, fmt.Errorf("%q could be one PIN or several: write it without commas", cell)
	}
	plain := text.Fold(zeroDecimals.ReplaceAllString(cell, "$1"))
	var list []string
	for _, item := range strings.FieldsFunc(plain, func(r rune) bool { return r == ';' || r == ',' }) {
		groups := strings.Fields(item)
		number, isNumber := c.spacedNumber(groups)
		if isNumber {
			groups = []string{number.String()}
		}
		list = append(list, groups...)
	}
	if looksLikeSpacedNumber(list) {
		return nil, fmt.Errorf("%q could be one PIN or several: write one without spaces, or several as CARRIER-PIN", cell)
	}
	return list, nil
}

// spacedNumber returns the telephone number that some words make together, as "(415)" and "555-0100" do.
// Words that can also be a list of PINs, like "07659 123456", make a number only if they differ in length and a carrier serves it.
func (c *Config) spacedNumber(groups []string) (tpcint.Number, bool) {
	if len(groups) < 2 {
		return "", false
	}
	number, isNumber := person.Number(strings.Join(groups, " "), c.Directory.CountryCode)
	if !isNumber || !arePINs(groups) || looksLikeSpacedNumber(groups) {
		return number, isNumber && !slices.ContainsFunc(groups[:1], person.IsLocalNumber)
	}
	differInLength := slices.ContainsFunc(groups, func(group string) bool { return len(group) != len(groups[0]) })
	return number, differInLength && c.isServed(number)
}

func arePINs(list []string) bool {
	return !slices.ContainsFunc(list, func(entry string) bool { return entry != setting.OnlyDigits(entry) })
}

// looksLikeSpacedNumber reports whether a list is only short groups of digits.
// Read as two PINs, "555 0100" would page two strangers.
func looksLikeSpacedNumber(list []string) bool {
	const longestGroup = 4
	return len(list) > 1 && arePINs(list) && !slices.ContainsFunc(list, func(entry string) bool { return len(entry) > longestGroup })
}

// isServed reports whether a carrier lists a number in its prefixes.
func (c *Config) isServed(number tpcint.Number) bool {
	for _, carrier := range c.Directory.Carriers {
		if slices.ContainsFunc(carrier.Prefixes, number.HasPrefix) {
			return true
		}
	}
	return false
}

// checkBareDigits warns of digits that are read as PINs, but look like the number of some other pager.
func (c *Config) checkBareDigits(p *pagerRow) {
	d := &c.Directory
	if len(p.To) == 0 || !arePINs(p.To) || d.NameOf(p.To[0]) != "" {
		return
	}
	written := strings.Join(p.To, " ")
	number, isNumber := person.Number(written, d.CountryCode)
	if !isNumber {
		return
	}
	if len(p.To) > 1 {
		if written == p.source.Cells["to"] && len(p.To[0]) != len(p.To[1]) {
			p.source.Warn(fmt.Sprintf("%q is read as %d PINs; write %s for one number, or put commas between PINs", written, len(p.To), number))
		}
		return
	}
	if !c.isServed(number) {
		return
	}
	asPIN, pinErr := d.Expand(written, time.Time{})
	asNumber, numberErr := d.Expand(number.String(), time.Time{})
	if pinErr == nil && numberErr == nil && asPIN[0].Pager != asNumber[0].Pager {
		p.source.Warn(fmt.Sprintf("%s is read as a PIN; write %s to say so, or %s for the telephone number, which is %s",
			written, asPIN[0].Pager, number, asNumber[0].Pager))
	}
}

// didYouMean offers names in place of an unknown entry. It stops once a file has many mistakes, since each search reads every name.
func (c *Config) didYouMean(entry string, report *setting.Report) string {
	const mostSearches = 50
	if len(report.Mistakes) >= mostSearches {
		return ""
	}
	return roster.DidYouMean(&c.Directory, entry, func(string) bool { return true })
}
