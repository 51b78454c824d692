package roster

import (
	"slices"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// groupSizes counts the members of groups. It leaves out fallbacks, even one that stands in for a member who is off duty.
type groupSizes struct {
	*plan
	limit int
	// bounds holds how many pagers each post would have if all its rows held and none was there twice.
	bounds map[*post]int
	pagers map[string]paging.Pager
}

func newGroupSizes(p *plan, limit int) *groupSizes {
	return &groupSizes{plan: p, limit: limit, bounds: map[*post]int{}, pagers: map[string]paging.Pager{}}
}

// largest returns the most pagers that a post has at once, or 0 if that is plainly within the limit.
func (g *groupSizes) largest(group *post) int {
	if g.bound(group) <= g.limit {
		return 0
	}
	byPost, byPager := map[*post][]span{group: {g.whole}}, map[paging.Pager][]span{}
	for _, each := range slices.Backward(membersFirst(nil, group, map[*post]bool{})) {
		reached := union(byPost[each])
		for _, l := range each.members {
			if l.post != nil {
				byPost[l.post] = appendOverlap(byPost[l.post], reached, l.during)
			} else {
				pager := g.pagerOf(l.entry)
				byPager[pager] = appendOverlap(byPager[pager], reached, l.during)
			}
		}
	}
	var all []span
	for _, times := range byPager {
		all = append(all, union(times)...)
	}
	return mostAtOnce(all)
}

// membersFirst adds a group to a list, after the posts within it.
func membersFirst(list []*post, group *post, seen map[*post]bool) []*post {
	seen[group] = true
	for _, l := range group.members {
		if l.post != nil && !seen[l.post] {
			list = membersFirst(list, l.post, seen)
		}
	}
	return append(list, group)
}

func (g *groupSizes) pagerOf(entry string) paging.Pager {
	if _, known := g.pagers[entry]; !known {
		targets, err := g.directory.Expand(entry, time.Time{}) // the entry is a pager, so the time does not matter
		if err == nil {
			g.pagers[entry] = targets[0].Pager
		}
	}
	return g.pagers[entry]
}

// bound counts no further than one over the limit.
func (g *groupSizes) bound(group *post) int {
	if group == nil {
		return 1 // the entry is a pager
	}
	if _, known := g.bounds[group]; !known {
		g.bounds[group] = 0 // a calendar may name a group that leads back to it
		count := 0
		for _, l := range group.members {
			count += g.bound(l.post)
		}
		g.bounds[group] = min(count, g.limit+1)
	}
	return g.bounds[group]
}
