// Package search turns what an operator asks of the record into a filter, and names the people in the answer.
// The console, the API and "queue list" all go through it, so they agree.
package search

import (
	"slices"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/roster"
)

// NamePeople adds to pages what today's directory knows of their people.
func NamePeople(r *roster.Roster, pages []ledger.Page) {
	for i := range pages {
		namePeople(r.Bearers(), &pages[i])
	}
}

func namePeople(all *roster.Bearers, p *ledger.Page) {
	covered := all.Named(p.CoveringFor)
	if covered != nil {
		p.CoveringForFullName = covered.FullName
	}
	bearers := all.OfPager(p.OwnPager())
	recorded := all.Named(p.Person)
	switch {
	case p.Person == "" && len(bearers) > 0:
		p.Holder, p.FullName = bearers[0].Name, bearers[0].FullName
	case recorded == nil:
	case recorded.FullName == "" && slices.Contains(bearers, recorded):
		p.FullName = bearers[0].FullName // the name on record may be an alias that writes out somebody's pager
	default:
		p.FullName = recorded.FullName
	}
}
