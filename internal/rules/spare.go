package rules

import (
	"slices"
	"strconv"

	"github.com/pagergw/pagergw/paging"
)

// This file keeps a swap from getting round the rules for either pager.

// picks reports whether a rule's recipient matches one pager, and not another.
func (r Rule) picks(pager, other paging.Pager) bool {
	return r.Recipient.matchesAny(pager.String()) && !r.Recipient.matchesAny(other.String())
}

// ForSpare is [Matched.For] for a spare, with the lost pager among the addresses. A template that is for the spare alone wins over any other.
func (m Matched) ForSpare(spare, lost paging.Pager, addresses []string) Action {
	a := m.For(spare, addresses...)
	for i, r := range slices.Backward(m) {
		if r.Template == nil || !r.picks(spare, lost) {
			continue
		}
		if !slices.Equal(r.Template, a.Template) {
			a.Template, a.Key = r.Template, a.Key+"template "+strconv.Itoa(i)
		}
		break
	}
	return a
}

// MayHideFrom reports whether a rule might keep some of a finished page's text from another pager, and was not applied to the page.
// The message can no longer be matched, so only a rule's recipient and doors can show that it does not apply.
func MayHideFrom(all []Rule, p paging.Page, to paging.Pager) bool {
	// A fallback or a retry does not say by which door its message came.
	knowsDoor := slices.Contains(Doors(), p.Door)
	hasSparesTemplate := slices.ContainsFunc(all, func(r Rule) bool { return r.Template != nil && r.picks(p.To, p.Replaces) })
	for _, r := range all {
		hidesText := r.Drop || r.Template != nil || r.Redact != nil || r.Remove != nil
		if !hidesText || !r.picks(to, p.To) || knowsDoor && !r.Covers(p.Door) {
			continue
		}
		// A page for a spare is under the rules for its own pager too, apart from a template that the spare's has replaced.
		isForOwnPager := p.Replaces != paging.Pager{} && r.Recipient.matchesAny(p.Replaces.String())
		wasReplaced := r.Template != nil && hasSparesTemplate
		if !isForOwnPager || wasReplaced {
			return true
		}
	}
	return false
}
