package store

import (
	"math"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// A Group is the heads of lanes that have the same carrier and class, and that the same routes have failed.
// Any route that can take one of them can take them all.
type Group struct {
	Carrier paging.Carrier
	Class   Class
	Tried   Routes
	// Suspect holds the routes on which the pages may end a call (suspect.go).
	Suspect Routes
}

// args returns the group's fields as the first arguments of a query, followed by more.
func (g Group) args(more ...any) []any {
	return append([]any{string(g.Carrier), int64(g.Class), int64(g.Tried), int64(g.Suspect)}, more...)
}

// groupFront selects the page that has been due longest in a group. Its arguments are the group's fields and the time.
const groupFront = `SELECT id FROM pages INDEXED BY pages_due
	WHERE due IS NOT NULL AND carrier = ? AND class = ? AND tried = ? AND suspect = ? AND due <= ? ORDER BY due, id LIMIT 1`

// A Front is the page of a group that is due first, of those that no page on the wire holds back.
type Front struct {
	Group
	// Wait is how long until it is due; negative if that has passed. See also [tx.shareRoutes].
	Wait time.Duration
	// First is the group's first page, and PagerID whose it is. A claim may take another.
	First   paging.PageID
	PagerID string
}

// A View is what there is for this gateway to do.
type View struct {
	Fronts []Front
	// Again is how soon to survey again, even if the queue does not change.
	Again time.Duration
	// Reserved holds the routes that other gateways are calling. Each has all the bits of the calling gateway's slot.
	Reserved map[string]Routes
	// Membership changes whenever a gateway comes or goes, and when a grace period ends.
	Membership string
}

// Survey acts on the deadlines that have passed, and returns the front of each group.
// trouble says what is wrong with a carrier, for the record of a page that is given up.
// calling holds the routes that are to stay reserved for this gateway.
func (s *Store) Survey(trouble func(paging.Carrier) string, calling []string) (v View, err error) {
	err = s.do(func(t *tx) {
		gateways := t.checkLeases()
		nextDeadline := t.runDeadlines(trouble)
		fronts := t.fronts()
		t.rotations.forgetAllBut(fronts)
		t.shareRoutes(fronts)
		for _, f := range fronts {
			// Skip pages for which this gateway has tried all its routes, until every live gateway has.
			leftToOthers := f.Tried.Has(gateways.ownSlot) && !f.Tried.Has(gateways.allSlots)
			if !leftToOthers {
				v.Fronts = append(v.Fronts, f)
			}
		}
		v.Again = min(nextDeadline, t.until(gateways.firstExpiry))
		v.Reserved = t.updateReservations(gateways, calling)
		v.Membership = gateways.membership
	})
	return v, err
}

// fronts returns the front of every group. It hops through the index from one group to the next,
// so its cost does not grow with the number of pages.
func (t *tx) fronts() []Front {
	var fronts []Front
	var from Group
	var held heldPagers
	for {
		var g Group
		var due instant
		var first paging.PageID
		var pager string
		found := t.query(`SELECT carrier, class, tried, suspect, due, id, pager FROM pages INDEXED BY pages_due
			WHERE due IS NOT NULL AND (carrier, class, tried, suspect) >= (?, ?, ?, ?) ORDER BY carrier, class, tried, suspect, due LIMIT 1`,
			from.args()...).scan(&g.Carrier, &g.Class, &g.Tried, &g.Suspect, &due, &first, &pager)
		if !found {
			return fronts
		}
		if held == nil || g.Carrier != from.Carrier {
			held = t.heldPagers(g.Carrier)
		}
		if held[pager] != 0 {
			due = t.dueDespiteHolds(g, held)
		}
		fronts = append(fronts, Front{Group: g, Wait: t.until(due), First: first, PagerID: pager})
		from = g.successor()
	}
}

// dueDespiteHolds returns when to look again at a group whose first page is for a held pager.
func (t *tx) dueDespiteHolds(g Group, held heldPagers) instant {
	free := t.longestDue(g, held)
	if free.id == 0 {
		return held.firstEnd()
	}
	return min(free.due, held.firstEnd())
}

// successor returns the first possible group that sorts after g.
func (g Group) successor() Group {
	if g.Suspect < math.MaxInt64 {
		g.Suspect++
		return g
	}
	if g.Tried == math.MaxInt64 {
		return Group{Carrier: g.Carrier, Class: g.Class + 1}
	}
	return Group{Carrier: g.Carrier, Class: g.Class, Tried: g.Tried + 1}
}
