package config

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging/text"
)

// entries parses a list of addresses, CARRIER-PINs, telephone numbers and names.
func (c *Config) entries(cell string) ([]string, error) {
	if err := checkUnrounded(cell); err != nil {
		return nil, err
	}
	if thousands.MatchString(cell) {
		return nil, fmt.Errorf("%q could be one PIN or several: write it without commas", cell)
	}
	list := roster.SplitEntries(&c.Directory, text.Fold(zeroDecimals.ReplaceAllString(cell, "$1")))
	if roster.AreShortGroups(list) {
		return nil, fmt.Errorf("%q could be one PIN or several: write one without spaces, or several as CARRIER-PIN", cell)
	}
	for _, entry := range list {
		c.Directory.KeepPlus(entry)
	}
	return list, nil
}

// spacedNumberInList matches a North American number, with only spaces in it, among other entries.
var spacedNumberInList = lazy.Regexp(`(?:^|\s)(\d{3} \d{3} \d{4})(?:\s|$)`)

// checkBareDigits warns of digits that are read as PINs, but look like the number of some other pager.
func (c *Config) checkBareDigits(p *pagerRow) {
	d := &c.Directory
	spaced := spacedNumberInList().FindStringSubmatch(p.source.Cells["to"])
	if spaced != nil && slices.Contains(p.To, spaced[1][:3]) {
		p.source.Warn(fmt.Sprintf("%q is read as 3 PINs; put commas around a telephone number, or between PINs", spaced[1]))
		return
	}
	if len(p.To) == 0 || !roster.AreDigits(p.To) || d.NameOf(p.To[0]) != "" {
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
	if !roster.IsServed(d, number) {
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
