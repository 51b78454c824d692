package config

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/text"
	"github.com/pagergw/pagergw/tpcint"
)

// numericDefault parses what a numeric pager shows for a text with no callback number.
func numericDefault(s string) (string, error) {
	const mostShown = 20
	digits, err := text.Digits(s)
	if err != nil || len(digits) > mostShown {
		return "", fmt.Errorf(`%q is not up to %d digits or a telephone number, such as "5550100"`, s, mostShown)
	}
	return digits, nil
}

// recordTypes notes each pager whose row says that it is numeric.
func (c *Config) recordTypes(rows []pagerRow) {
	d := &c.Directory
	d.Numeric = map[paging.Pager]bool{}
	typedBy := map[paging.Pager]*pagerRow{}
	// Numeric rows go first, since a number that one of them has dialled is that pager in every other row too.
	for _, kind := range []pagerType{numericPager, alphaPager} {
		for i := range rows {
			p := &rows[i]
			if p.kind != kind {
				continue
			}
			for _, pager := range c.typedPagers(p) {
				earlier := typedBy[pager]
				if earlier != nil && earlier.kind != kind {
					p.source.Mistake("type", fmt.Sprintf("%s is %s here, but %s on line %d", pager, kind, earlier.kind, earlier.source.At.Line))
				}
				typedBy[pager] = p
				if kind == numericPager {
					d.Numeric[pager] = true
				}
			}
		}
	}
}

// typedPagers returns the pagers that a row's type describes: those that it writes out.
func (c *Config) typedPagers(p *pagerRow) []paging.Pager {
	d := &c.Directory
	var pagers []paging.Pager
	for _, entry := range p.To {
		if d.NameOf(entry) != "" {
			p.source.Warn(fmt.Sprintf("type does not apply to %s, which is a name; set it in the row that has the pager", entry))
			continue
		}
		number, isDialled := c.dialledNumber(entry)
		if isDialled && p.kind == numericPager {
			entry = tpcint.Address{Kind: tpcint.Numeric, Number: number}.FormatPlain(d.Zones[0])
			c.allowDialling(p.source, number)
		}
		targets, err := d.Expand(entry, time.Time{})
		if err != nil && c.listAddress(entry) {
			targets, err = d.Expand(entry, time.Time{})
		}
		if err != nil {
			continue // checkEntries reports it
		}
		if p.kind == alphaPager && targets[0].Address.Kind == tpcint.Numeric {
			p.source.Mistake("type", entry+" takes only digits, so it cannot be alpha")
			continue
		}
		pagers = append(pagers, targets[0].Pager)
	}
	return pagers
}

// listAddress lets the number of an RFC 1703 address be dialled, and reports whether the entry is such an address.
func (c *Config) listAddress(entry string) bool {
	d := &c.Directory
	address, err := tpcint.Parse(entry, d.Zones)
	if err == nil && !slices.Contains(d.Listed, address.Number) {
		d.Listed = append(d.Listed, address.Number)
	}
	return err == nil
}

// dialledNumber returns an entry's telephone number, if it has one that no carrier will take.
// A default carrier that lists no prefixes takes any number of this country.
func (c *Config) dialledNumber(entry string) (tpcint.Number, bool) {
	d := &c.Directory
	number, isNumber := person.Number(entry, d.CountryCode)
	if !isNumber || roster.IsServed(d, number) || len(d.Zones) == 0 {
		return "", false
	}
	targets, err := d.Expand(entry, time.Time{})
	if err != nil {
		return number, true
	}
	listsPrefixes := func(carrier directory.Carrier) bool {
		return carrier.Name == targets[0].Pager.Carrier && carrier.Prefixes != nil
	}
	isPIN := entry == setting.OnlyDigits(entry)
	return number, !isPIN && slices.ContainsFunc(d.Carriers, listsPrefixes)
}

// A numericSurvey finds the members of each name that cannot take text.
type numericSurvey struct {
	*directory.Directory
	byName map[string]numericMembers
}

// numericMembers describes the numeric pagers that a name leads to.
type numericMembers struct {
	// some holds the first few, by name if they have one. hasMore is set if there are others.
	some    []string
	hasMore bool
	// hasUntyped is set if one is a pager-numeric address whose row has no type, and so gets nothing from a text.
	hasUntyped bool
}

func (m *numericMembers) add(more numericMembers) {
	const mostListed = 6
	m.hasMore, m.hasUntyped = m.hasMore || more.hasMore, m.hasUntyped || more.hasUntyped
	for _, member := range more.some {
		switch {
		case slices.Contains(m.some, member):
		case len(m.some) == mostListed:
			m.hasMore = true
		default:
			m.some = append(m.some, member)
		}
	}
}

// membersOf looks at all of a name's rows, whenever they hold.
func (s numericSurvey) membersOf(name string) numericMembers {
	members, isKnown := s.byName[name]
	if isKnown {
		return members
	}
	s.byName[name] = members // dated rows may lead back to the name
	rows := s.Names[name]
	for _, row := range rows {
		for _, entry := range row.To {
			member := s.NameOf(entry)
			if member != "" {
				members.add(s.membersOf(member))
				continue
			}
			targets, err := s.Expand(entry, time.Time{})
			if err != nil || targets[0].Kind != tpcint.Numeric {
				continue
			}
			label := entry
			if !isGroup(s.Directory, rows) {
				label = name
			}
			members.add(numericMembers{some: []string{label}, hasUntyped: !s.Numeric[targets[0].Pager]})
		}
	}
	s.byName[name] = members
	return members
}

// isGroup reports whether a name's rows have more than one entry between them, and are not one person's pagers.
func isGroup(d *directory.Directory, rows []directory.Row) bool {
	isAnothers := func(row directory.Row) bool {
		return len(row.To) != 1 || row.FullName == "" || row.FullName != rows[0].FullName || row.Schedule != nil || d.NameOf(row.To[0]) != ""
	}
	return len(rows[0].To) > 1 || len(rows) > 1 && slices.ContainsFunc(rows, isAnothers)
}

// checkNumericMembers warns of each group that has members who cannot take text.
// The groups for which there is nothing left to set share one warning, so that they do not hide the others.
func (c *Config) checkNumericMembers(rows []pagerRow) {
	d := &c.Directory
	survey := numericSurvey{Directory: d, byName: map[string]numericMembers{}}
	seen := map[string]bool{}
	var providedFor []pagerRow
	for _, p := range rows {
		if seen[p.name] || !isGroup(d, d.Names[p.name]) {
			continue
		}
		seen[p.name] = true
		members := survey.membersOf(p.name)
		switch {
		case members.some == nil:
		case members.hasUntyped || d.NumericDefault == "":
			p.source.Warn(c.numericWarning(p.name, members))
		default:
			providedFor = append(providedFor, p)
		}
	}
	if providedFor == nil {
		return
	}
	first := providedFor[0]
	warning := c.numericWarning(first.name, survey.membersOf(first.name))
	var others []string
	for _, p := range providedFor[1:] {
		others = append(others, p.name)
	}
	if others != nil {
		warning += "; the same goes for " + strings.Join(others, ", ")
	}
	first.source.Warn(warning)
}

func (c *Config) numericWarning(group string, members numericMembers) string {
	listed := strings.Join(members.some, ", ")
	if members.hasMore {
		listed += " and others"
	}
	return fmt.Sprintf("%s has numeric members, who cannot take text: %s; %s", group, listed, c.numericOutcome(members))
}

func (c *Config) numericOutcome(members numericMembers) string {
	switch {
	case members.hasUntyped:
		return `a pager-numeric address gets nothing from a text, unless its row has the type "numeric"`
	case c.Directory.NumericDefault == "":
		return "they get a text's callback number, and nothing if it has none; set numeric_default"
	}
	return "they get a text's callback number, or else " + c.Directory.NumericDefault
}
