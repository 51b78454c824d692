package rules

import (
	"slices"

	"github.com/pagergw/pagergw/paging"
)

// This file keeps a swap from getting round the rules for the spare.

// ForSpare is [Matched.For] for a spare. The rules for the lost pager apply too, but cannot replace the spare's own template.
func (m Matched) ForSpare(spare, lost paging.Pager, addresses []string) Action {
	a := m.For(spare, addresses...)
	own := m.For(spare, slices.DeleteFunc(slices.Clone(addresses), func(address string) bool { return address == lost.String() })...)
	if own.Template != nil && !slices.Equal(own.Template, a.Template) {
		a.Template = own.Template
		a.Key += "spare " + own.Key
	}
	return a
}

// MayHideFrom reports whether a rule might keep some of a finished page's text from another pager, and was not applied to the page.
// The message can no longer be matched, so only a rule's recipient and doors can show that it does not apply.
func MayHideFrom(all []Rule, p paging.Page, to paging.Pager) bool {
	// A fallback or a retry does not say by which door its message came.
	knowsDoor := slices.Contains(Doors(), p.Door)
	return slices.ContainsFunc(all, func(r Rule) bool {
		hidesText := r.Drop || r.Template != nil || r.Redact != nil || r.Remove != nil
		wasApplied := r.Recipient.matchesAny(p.To.String()) || p.Replaces != paging.Pager{} && r.Recipient.matchesAny(p.Replaces.String())
		return hidesText && r.Recipient.matchesAny(to.String()) && !wasApplied && (!knowsDoor || r.Covers(p.Door))
	})
}
