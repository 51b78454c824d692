package ledger

import (
	"cmp"

	"github.com/pagergw/pagergw/paging"
)

// Who returns whom a page was for, by the fullest name that is known, or else its pager.
func (p Page) Who() string { return cmp.Or(p.FullName, p.Person, p.Holder, p.To) }

// WhoAndWhere names a page's person and pager, like "Dana Lee (pigeon-1)".
func (p Page) WhoAndWhere() string { return NameWithPager(p.Who(), p.To) }

// NameWithPager returns words like "dana (pigeon-1)", or only the pager if there is no name.
func NameWithPager(name, pager string) string {
	if name == "" || name == pager {
		return pager
	}
	return name + " (" + pager + ")"
}

// Pager returns the pager that a page goes to.
func (p Page) Pager() paging.Pager { return ParsePager(p.To) }

// OwnPager returns the pager that a page was for, before any swap.
func (p Page) OwnPager() paging.Pager { return ParsePager(cmp.Or(p.Replaces, p.To)) }

// IsNamed reports whether [Page.Who] is a person, and not a pager.
func (p Page) IsNamed() bool { return p.Person != "" || p.Holder != "" }

// CoveredName returns whom the page's person covered for, by the fullest name that is known, or "".
func (p Page) CoveredName() string { return cmp.Or(p.CoveringForFullName, p.CoveringFor) }

// Try returns which try of its text a page in a list is, from 1.
func (p Page) Try() int { return p.EarlierTries + 1 }
