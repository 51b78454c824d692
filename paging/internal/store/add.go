package store

import (
	"cmp"
	"fmt"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// Add stores the pages of one message: all of them or none. It returns [paging.ErrFull] if there is no room for them.
func (s *Store) Add(pages []paging.Page) ([]Record, error) { return s.add(nil, pages) }

// add stores a message's pages, with its request's key if it has one.
func (s *Store) add(key *ledger.RequestKey, pages []paging.Page) (records []Record, err error) {
	var refusal error
	mustReleaseStorms := s.foldingTurnedOff.Load()
	err = s.accept(func(t *tx) {
		if mustReleaseStorms {
			t.releaseStorms()
		}
		if key != nil && t.keyIsUsed(*key) {
			refusal = ledger.ErrKeyUsed
			return
		}
		if !s.hasRoomFor(t, pages) {
			refusal = paging.ErrFull
			return
		}
		records = t.addMessage(pages, ledger.CauseDoor)
		if key != nil {
			t.useKey(*key, records)
		}
	})
	if mustReleaseStorms && err == nil {
		s.foldingTurnedOff.Store(false)
	}
	return records, cmp.Or(err, refusal)
}

// addMessage stores pages that were submitted together, with their fallbacks and follow-ups.
func (t *tx) addMessage(pages []paging.Page, why ledger.Cause) []Record {
	fullTexts, sources := storedTexts{}, storedSources{}
	plan, fallbacks := t.addPlan(pages, fullTexts)

	records := make([]Record, len(pages))
	var message paging.PageID // the first page starts the message, and the rest join it
	for i, p := range pages {
		r := t.admit(newPage{Page: p, cause: why, message: message, messageSize: len(pages), fullText: t.fullTextOf(p, fullTexts)})
		if r.State != paging.StateSuppressed {
			t.addFollowUps(r.ID, p.FollowUps, sources)
		}
		if p.Mode != paging.Queued && r.State.Pending() {
			t.linkResend(r, &pages[i])
		}
		if p.Alert != nil && p.Alert.Resolves {
			t.resolveAlert(p.Alert.Key, r.ID)
		}
		records[i], message = r, r.message
	}
	for i, r := range records {
		t.assignFallbacks(r, fallbacks[i])
	}
	t.prepareRounds(message, pages, plan)
	t.tellIfNobodyIsAsked(pages, records)

	// Pages that ended on arrival are dealt with last. Earlier, a fallback could be paged
	// although it is among the pages, or a plan or source be deleted that a later page needs.
	for i, r := range records {
		if !fallbacks[i].empty() && r.failedOnArrival() {
			failed := t.loadPage(r.ID)
			t.triggerFallbacks(&failed)
		}
		if pages[i].FollowUps != nil && !r.State.Pending() {
			t.resolveFollowUps(r)
		}
	}
	t.deletePlanIfUnused(plan)
	return records
}

// admit decides a submitted page's times and first state, and stores it.
func (t *tx) admit(n newPage) Record {
	n.To.Carrier = t.presentName(n.To.Carrier)
	n.state, n.received, n.released = paging.StateWaiting, t.now, t.now
	if n.Mode == paging.Queued && !n.Release.IsZero() && instantOf(n.Release) > t.now {
		n.state, n.released = paging.StateHeld, instantOf(n.Release)
	}
	n.expires = n.released.add(t.policy.Expire)
	t.stopIfUnwanted(&n)
	if n.isAlertNews() {
		return t.admitAlertNews(n)
	}
	if n.state.Pending() {
		t.applyRateLimit(&n, true)
	}
	return t.createPage(n)
}

// stopIfUnwanted gives a final state to a page that its door stopped, or that is a repeat.
func (t *tx) stopIfUnwanted(n *newPage) {
	if n.Stop != "" {
		n.state, n.outcome, n.reason = n.Stop, paging.Refused, n.StopReason
		return
	}
	n.repeatOf = t.findOriginal(n.Page)
	if n.repeatOf != 0 {
		n.state = paging.StateSuppressed
		n.reason = fmt.Sprintf("a repeat of page %d", n.repeatOf)
	}
}

// assignFallbacks attaches a new page's fallbacks to whichever page may come to need them.
func (t *tx) assignFallbacks(r Record, fallbacks fallbackList) {
	if fallbacks.empty() {
		return
	}
	switch {
	case r.RepeatOf != 0:
		// The first copy may have come by an address that has no fallbacks.
		original := t.loadPage(r.RepeatOf)
		if original.State.Pending() && !original.escalating {
			t.attachFallbacks(original, fallbacks, t.now)
		}
	case r.State.Pending():
		t.attachFallbacks(r, fallbacks, r.released)
	case r.failedOnArrival():
		t.attachFallbacks(r, fallbacks, t.now)
	}
}

// failedOnArrival reports whether a new page is a queued one that its door has failed, so that its fallbacks are due at once.
func (r Record) failedOnArrival() bool {
	return r.State == paging.StateFailed && r.mode == paging.Queued
}
