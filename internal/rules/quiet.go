package rules

import (
	"slices"
	"time"
)

// HoldsPages reports whether the rule sets quiet hours.
func (r Rule) HoldsPages() bool { return r.Hold != nil && *r.Hold }

// isInForce reports whether the rule's "when" holds, or it has none.
func (r Rule) isInForce(at time.Time) bool { return r.When == nil || r.When.Holds(at) }

// endOfQuietHours returns until when the rule holds a page that comes at a time, or the zero time if it does not.
func (r Rule) endOfQuietHours(at time.Time) time.Time {
	if !r.HoldsPages() || r.When == nil {
		return time.Time{}
	}
	end, ends := r.When.NextChange(at)
	if !ends {
		return time.Time{} // a page must not be held for good
	}
	return end
}

// NeedAlerts reports whether any of the rules holds pages. Those are folded by alert, and any later page may supersede one.
func NeedAlerts(all []Rule) bool {
	return slices.ContainsFunc(all, Rule.HoldsPages)
}
