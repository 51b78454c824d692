package config

import (
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/setting"
)

// pagerName returns a name as it is looked up.
func pagerName(s string) (string, error) {
	name := person.Key(s)
	if !person.IsName(name) {
		example := strings.Join(strings.Fields(name), ".")
		if !person.IsName(example) {
			example = "dana"
		}
		return "", fmt.Errorf("%q is not a name: use one word of letters, digits, dots and hyphens, like %q; the rest can go in a column full_name", s, example)
	}
	return name, nil
}

// A pagerType says what a pager can show. It is empty if its row does not say.
type pagerType string

const (
	alphaPager   pagerType = "alpha"
	numericPager pagerType = "numeric"
)

func parsePagerType(s string) (pagerType, error) {
	switch strings.ToLower(s) {
	case "alpha", "alphanumeric":
		return alphaPager, nil
	case "numeric":
		return numericPager, nil
	}
	return "", fmt.Errorf(`%q is neither "alpha" nor "numeric"`, s)
}

// readPerson reads the cells that describe the row's person and pager.
func (p *pagerRow) readPerson() {
	oneLine := func(column string) string { return strings.Join(strings.Fields(p.source.Cells[column]), " ") }
	p.FullName, p.Department = oneLine("full_name"), oneLine("department")
	setting.Cell(p.source, "type", &p.kind, parsePagerType)
}

// checkPeople warns of each row that puts a second person under a name, or whose digits may be misread.
func (c *Config) checkPeople(rows []pagerRow) {
	firstRows := map[string]*pagerRow{}
	for i := range rows {
		p := &rows[i]
		c.checkBareDigits(p)
		if !c.isPerson(p) {
			continue
		}
		first := firstRows[p.name]
		if first == nil {
			firstRows[p.name] = p
		} else if !isSamePerson(first, p) {
			p.source.Warn(fmt.Sprintf("%s is also on line %d, so a page to it goes to both %s and %s; "+
				"give two people a name each, or list a group's pagers in one row", p.name, first.source.At.Line, first.describe(), p.describe()))
		}
	}
}

// isPerson reports whether a row is like "dana,pigeon-1": one pager, written out, at all times.
func (c *Config) isPerson(p *pagerRow) bool {
	return p.source.Cells["when"] == "" && len(p.To) == 1 && c.Directory.NameOf(p.To[0]) == ""
}

// isSamePerson reports whether two rows of a name are plainly one person's, who may have two pagers.
func isSamePerson(a, b *pagerRow) bool {
	if a.FullName == "" || b.FullName == "" {
		return strings.EqualFold(a.To[0], b.To[0])
	}
	return person.Key(a.FullName) == person.Key(b.FullName) && person.Key(a.Department) == person.Key(b.Department)
}

func (p *pagerRow) describe() string {
	if p.FullName == "" {
		return p.To[0]
	}
	return fmt.Sprintf("%s (%s)", p.FullName, p.To[0])
}
