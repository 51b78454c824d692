package access

import (
	"path"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// An allowance is the pagers that a user's recipients stand for at one time. An override never narrows it:
// whoever may page a person may still do so, and may also page their cover and their spare.
type allowance struct {
	listed   map[paging.Pager]bool
	patterns []string
	// plain is the directory without overrides.
	plain *directory.Directory
	at    time.Time
}

func newAllowance(recipients []string, d *directory.Directory, at time.Time) allowance {
	a := allowance{listed: map[paging.Pager]bool{}, plain: d.WithoutOverrides(), at: at}
	for _, entry := range recipients {
		if IsPattern(entry) {
			a.patterns = append(a.patterns, strings.ToLower(entry))
			continue
		}
		a.list(entry, d)
		if a.plain != d {
			a.list(entry, a.plain)
		}
	}
	return a
}

func (a allowance) list(entry string, d *directory.Directory) {
	members, _ := d.Resolve(entry, a.at) // a name that is off duty adds the catch-all, or nobody
	for _, member := range members {
		a.listed[member.Pager] = true
	}
}

func (a allowance) has(t directory.Target) bool {
	if t.Nobody || a.hasPager(t.Pager) || a.hasPager(t.OwnPager()) {
		return true
	}
	if t.CoveringFor == "" {
		return false
	}
	covered, err := a.plain.Expand(t.CoveringFor, a.at)
	return err == nil && !slices.ContainsFunc(covered, func(own directory.Target) bool { return !a.hasPager(own.Pager) })
}

func (a allowance) hasPager(pager paging.Pager) bool {
	return a.listed[pager] || slices.ContainsFunc(a.patterns, func(pattern string) bool {
		matches, _ := path.Match(pattern, strings.ToLower(pager.String())) // the config has checked the pattern
		return matches
	})
}
