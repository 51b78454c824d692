package roster

import (
	"cmp"
	"slices"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// anyTime is for expanding a pager that is written out, which is the same at all times.
var anyTime time.Time

// A Holder is somebody whom a name reaches. The Listing is empty if the pager has no listed owner.
type Holder struct {
	Listing
	Pager paging.Pager
	// Replaces is the lost pager, if Pager is a spare.
	Replaces paging.Pager
	// CoveringFor has a name if an operator has had the holder cover for it.
	CoveringFor Listing
}

// Title is the holder's full name, or else the name, or else the pager.
func (h Holder) Title() string { return cmp.Or(h.Listing.Title(), h.Pager.String()) }

// Address is what to page to reach the holder.
func (h Holder) Address() string { return cmp.Or(h.Name, h.Pager.String()) }

// HasSpare reports whether the holder's own pager has been swapped.
func (h Holder) HasSpare() bool { return h.Replaces != paging.Pager{} }

// A Reach is whom a name's pages go to at some time.
type Reach struct {
	// Holders is empty if the name reaches nobody.
	Holders []Holder
	// IsStandIn is set if nobody is on duty, so that the holders are the name's fallback.
	IsStandIn bool
}

// IsGap reports whether nobody is on duty, whether or not a fallback stands in.
func (r Reach) IsGap() bool { return r.IsStandIn || len(r.Holders) == 0 }

func (r Reach) equal(other Reach) bool {
	return slices.Equal(r.Holders, other.Holders) && r.IsStandIn == other.IsStandIn
}

// Reach returns whom a name reaches at a time.
func (r *Roster) Reach(name string, at time.Time) Reach {
	targets, _ := r.Expand(name, at) // with nobody on duty there are none
	var reach Reach
	if len(targets) == 0 {
		return reach
	}
	met := r.searchEdge(name, at).seen
	for _, t := range targets {
		reach.Holders = append(reach.Holders, r.holder(t, met))
	}
	reach.IsStandIn = !r.Staffing(at).Has(name)
	return reach
}

// holder says who has a target's pager. met holds the names on the way to it.
func (r *Roster) holder(t directory.Target, met map[string]bool) Holder {
	h := Holder{Listing: r.listingOfHolder(t, met), Pager: t.Pager, Replaces: t.Replaces}
	if t.CoveringFor != "" {
		h.CoveringFor = r.Listing(t.CoveringFor)
	}
	return h
}

// listingOfHolder prefers a name that led to the pager, so that another name for the same pager does not replace the person's.
func (r *Roster) listingOfHolder(t directory.Target, met map[string]bool) Listing {
	if t.Owner != "" {
		return r.Listing(t.Owner)
	}
	x := r.index()
	owners := x.owners[t.OwnPager()]
	i := slices.IndexFunc(owners, func(name string) bool { return met[name] })
	if i >= 0 {
		return r.Listing(owners[i])
	}
	listed, person := x.heldBy[t.OwnPager()], r.Person(t)
	if person == "" || listed.Kind == KindPerson && !r.hasFullName(person) {
		return listed
	}
	return r.Listing(person)
}
