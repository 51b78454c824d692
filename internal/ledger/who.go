package ledger

import "cmp"

// Who returns whom a page was for, by the fullest name that is known, or else its pager.
func (p Page) Who() string { return cmp.Or(p.FullName, p.Person, p.Holder, p.To) }

// IsNamed reports whether [Page.Who] is a person, and not a pager.
func (p Page) IsNamed() bool { return p.Person != "" || p.Holder != "" }

// CoveredName returns whom the page's person covered for, by the fullest name that is known, or "".
func (p Page) CoveredName() string { return cmp.Or(p.CoveringForFullName, p.CoveringFor) }

// Try returns which try of its text a page in a list is, from 1.
func (p Page) Try() int { return p.EarlierTries + 1 }
