package console

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// This file works out what to offer somebody whose page did not go.

// An offer is a link to a next step. One that would page opens the form, so that its preview is seen first.
type offer struct{ Words, Link string }

// A resolution is what a message's recipients stand for now. The record keeps neither fallbacks nor the catch-all's part.
type resolution struct {
	strays []intake.Stray
	// fallbacks holds the names that each pager falls back on.
	fallbacks map[string][]string
}

func (v *visit) resolveAgain(pages []ledger.Page) resolution {
	tx := v.Intake.Preview(v.client, paging.DoorHTTP, v.sender())
	r := resolution{fallbacks: map[string][]string{}}
	reached := map[string][]directory.Target{}
	for _, p := range pages {
		_, isResolved := reached[p.Recipient]
		if isResolved {
			continue
		}
		reached[p.Recipient], _ = tx.Add(intake.Recipient{Address: p.Recipient}) // one that is refused by now has nothing to offer
		for _, t := range reached[p.Recipient] {
			for _, row := range t.FallbackRows {
				r.fallbacks[t.Pager.String()] = append(r.fallbacks[t.Pager.String()], row.Fallback...)
			}
		}
	}
	// A name that went off duty after it was paged is a stray now, but was none then.
	r.strays = slices.DeleteFunc(tx.Strays(), func(s intake.Stray) bool {
		return !slices.ContainsFunc(pages, func(p ledger.Page) bool { return p.Recipient == s.Address && hasPager(reached[s.Address], p.To) })
	})
	return r
}

func hasPager(targets []directory.Target, pager string) bool {
	return slices.ContainsFunc(targets, func(t directory.Target) bool { return t.Pager.String() == pager })
}

func (r resolution) cautions() []caution {
	var all []caution
	for _, stray := range r.strays {
		all = append(all, caution{Tone: ledger.Warn, Words: stray.Warning})
	}
	return all
}

// offersFor returns what can be done about some of a message's pages, which all ended alike.
func (v *visit) offersFor(ended, all []ledger.Page, r resolution) []offer {
	p, first := ended[0], all[0].ID
	switch {
	case p.RetriedAs != 0:
		return []offer{{"See how that ended", fmt.Sprint("/pages/", p.RetriedAs)}}
	case p.Verdict.WasSent() || isPending(p) || p.Verdict == ledger.VerdictSuppressed:
		return nil
	}
	offers := v.fallbackOffers(ended, all, r)
	again := "Send the same text again"
	if wasUnsendable(p) {
		again = "Change the text and send it"
	}
	// mostLinked keeps the link well within the limit on a request's headers.
	const mostLinked = 200
	switch {
	case len(ended) == len(all):
		offers = append(offers, offer{again, againLink(first, nil)})
	case len(ended) == 1:
		offers = append(offers, offer{again + " to " + p.Who(), againLink(first, addressesOf(ended))})
	case len(ended) <= mostLinked:
		offers = append(offers, offer{fmt.Sprintf("%s to these %d", again, len(ended)), againLink(first, addressesOf(ended))})
	}
	return offers
}

// addressesOf returns addresses that reach the people of some pages, and not the rest of their group.
func addressesOf(pages []ledger.Page) []string {
	var addresses []string
	for _, p := range pages {
		addresses = append(addresses, cmp.Or(p.Person, p.To))
	}
	slices.Sort(addresses)
	return slices.Compact(addresses)
}

// fallbackOffers offers the fallbacks of pages that did not go. It tells of any that the gateway has paged by itself.
func (v *visit) fallbackOffers(ended, all []ledger.Page, r resolution) []offer {
	var offers []offer
	var names []string
	for i, p := range ended {
		if i < maxLookUps && v.hasPagedFallback(p.ID) {
			offers = append(offers, offer{"See the fallback that was paged for " + p.Who(), fmt.Sprint("/pages/", p.ID)})
			continue
		}
		names = append(names, r.fallbacks[p.To]...)
	}
	slices.Sort(names)
	names = slices.DeleteFunc(slices.Compact(names), func(name string) bool { return !v.reachesOthers(name, all) })
	if len(names) == 0 {
		return offers
	}
	titles := make([]string, len(names))
	for i, name := range names {
		titles[i] = v.titleOf(name)
	}
	return append(offers, offer{"Page the fallback, " + listOf(titles), againLink(all[0].ID, names)})
}

func (v *visit) hasPagedFallback(id paging.PageID) bool {
	p, err := v.Book.Page(v.r.Context(), id)
	return err == nil && len(p.Fallbacks) > 0
}

// reachesOthers reports whether the visitor may page a name now, and would reach a pager that none of some pages was for.
func (v *visit) reachesOthers(name string, pages []ledger.Page) bool {
	targets, _ := v.Intake.Verify(v.client, name)
	return slices.ContainsFunc(targets, func(t directory.Target) bool {
		return !slices.ContainsFunc(pages, func(p ledger.Page) bool { return p.To == t.Pager.String() })
	})
}
