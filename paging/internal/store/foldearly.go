package store

import (
	"slices"

	"github.com/pagergw/pagergw/internal/alert"
	"github.com/pagergw/pagergw/paging"
)

// A fold is released before its time if it could otherwise follow newer news of its alert.

// mostAhead bounds the folds that quiet hours give up for one page, and those that go ahead of a more urgent page.
const mostAhead = 3

// mayBeOneWith reports whether two different alerts may be one after all. There is no such doubt if rules have named both.
func (a identity) mayBeOneWith(b identity) bool {
	bothNamed := a.byRule && b.byRule
	return a.key != b.key && !bothNamed
}

// goesAheadOf reports whether a fold must be released with a page of another alert that is let through.
func (f fold) goesAheadOf(passing Record, id identity) bool {
	switch {
	case !f.mayBeOneWith(id):
		return false
	case f.quiet:
		return alert.SameTopic(f.key, id.key)
	case passing.wasHeld() && f.page < passing.ID:
		return true // both flap, as "mains lost" and "power restored" do, though they share no word
	}
	return alert.Related(uint64(f.words), uint64(id.words))
}

// releaseRelatedFolds is for when news of an alert is let through. The guess at which pages are of one alert errs towards
// parting them, so "mains lost" may be held while "mains back" passes. Such folds go now, in order, and not afterwards.
func (t *tx) releaseRelatedFolds(passing Record, id identity) {
	isRelated := func(f fold) bool { return f.goesAheadOf(passing, id) }
	related := t.loadFolds(t.query(selectFolds+`WHERE for_pager = ?`, passing.To.ID), isRelated)
	related = slices.DeleteFunc(related, func(f fold) bool { return f.origin != passing.lane().origin || f.state != paging.StateHeld })
	for i, f := range related {
		isAmongLatest := i >= len(related)-mostAhead
		if f.quiet && !isAmongLatest {
			continue
		}
		r := t.bringForward(f)
		if isAmongLatest && !passing.Class.RealTime() {
			r.Class = min(r.Class, passing.Class) // pages keep their order only within a class
		}
		t.releaseFold(r, f)
	}
}

// releaseStorms is for when folding has been turned off. New pages may then name no alert, and so supersede no fold.
func (t *tx) releaseStorms() {
	for _, f := range t.loadFolds(t.query(selectFolds+`WHERE quiet = 0`), nil) {
		if f.state == paging.StateHeld {
			t.releaseFold(t.bringForward(f), f)
		}
	}
}

// bringForward makes a fold's times run from now, so that its fallbacks do not wait for the window's end. It returns the fold's page.
func (t *tx) bringForward(f fold) Record {
	early := max(0, t.until(f.released)-1) // see wasHeld
	t.exec(`UPDATE pages SET released = released - ?1, expires = expires - ?1, fallback_at = fallback_at - ?1 WHERE id = ?2`, early, f.page)
	return t.loadPage(f.page)
}
