package access

import (
	"slices"
	"time"

	"github.com/pagergw/pagergw/paging/directory"
)

// PageableNames returns a test of whether a client may page a name, for choosing which names to show it.
// It is quick enough to ask of every name. [Policy.Check] still decides each page.
func (p *Policy) PageableNames(c *Client, d *directory.Directory, at time.Time) func(name string) bool {
	u := p.UserOf(c)
	if u == nil || u.Recipients == nil {
		mayPage := p.MayPage(c) || c.user == "" // a visitor on loopback needs no login
		return func(string) bool { return mayPage }
	}
	allowed := newAllowance(u.Recipients, d, at)
	listed := map[string]bool{} // a roster in the user's list stays there while nobody is on duty
	for _, entry := range u.Recipients {
		listed[d.NameOf(entry)] = true
	}
	return func(name string) bool {
		if listed[name] {
			return true
		}
		own, isPerson := d.PagerOf(name)
		if isPerson {
			return allowed.hasPager(own)
		}
		targets, err := d.Expand(name, at)
		return err == nil && !slices.ContainsFunc(targets, func(t directory.Target) bool { return !allowed.has(t) })
	}
}
