package store

import (
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/paging"
)

// A Class is how urgent a page is. Lower goes first.
type Class int

// RealTime is the class of pages that someone is waiting on. The queued
// classes follow, by priority.
const RealTime Class = 0

func queuedClass(p paging.Priority) Class {
	return RealTime + 1 + Class(paging.High-min(p, paging.High))
}

// A Record is a page's standing.
type Record struct {
	paging.Receipt
	To    paging.Pager
	Class Class
	// RepeatOf is the page that this one was suppressed as a copy of.
	RepeatOf paging.PageID

	mode              paging.Mode
	priority          paging.Priority
	part, parts       int
	failures          int
	token             int64
	released, expires instant
}

// load returns a zero Record if there is no such page.
func (t *tx) load(id paging.PageID) Record {
	var r Record
	var text string
	t.row(`SELECT id, state, outcome, reason, carrier, pager, class, mode, priority, part, text, failures, token, released, expires
		FROM pages WHERE id = ?`, id).scan(&r.ID, &r.State, &r.Outcome, &r.Reason, &r.To.Carrier, &r.To.ID, &r.Class,
		&r.mode, &r.priority, &r.part, &text, &r.failures, &r.token, &r.released, &r.expires)
	r.parts = strings.Count(text, "\n") + 1
	return r
}

// each calls f on the page that query names, until it names none or limit is
// reached. f must take the page out of the query's reach.
func (t *tx) each(limit int, f func(Record), query string, args ...any) {
	var id paging.PageID
	for ; limit > 0 && t.row(query, args...).scan(&id); limit-- {
		f(t.load(id))
	}
}

// finish ends a pending page, with the outcome and reason in r.
func (t *tx) finish(r Record, state paging.State) {
	r.State = state
	if r.part > 0 && r.Outcome != paging.Sent {
		r.Reason += fmt.Sprintf(" (%d of %d parts had been sent)", r.part, r.parts)
	}
	t.exec(`UPDATE pages SET state = ?, outcome = ?, reason = ?, part = ?, finished = ?, due = NULL, alarm = NULL WHERE id = ?`,
		state, r.Outcome, r.Reason, r.part, t.now, r.ID)
	t.advance(r.To, r.Class)
	t.settled = append(t.settled, r)
}

// giveUp ends a real-time page's try in state, unless it is to stay queued.
func (t *tx) giveUp(r Record, state paging.State) {
	if r.mode != paging.RealTimeOrQueued {
		t.finish(r, state)
		return
	}
	r.State, r.Class = paging.StateWaiting, queuedClass(r.priority)
	t.exec(`UPDATE pages SET state = 'waiting', outcome = ?, reason = ?, class = ?, tried = 0, due = NULL, alarm = expires WHERE id = ?`,
		r.Outcome, r.Reason, r.Class, r.ID)
	t.advance(r.To, RealTime)
	t.join(r, t.now)
	t.settled = append(t.settled, r)
}

// because puts why before the reason so far.
func (r Record) because(why string) Record {
	r.Reason = joinReasons(why, r.Reason)
	return r
}

func joinReasons(first, second string) string {
	switch {
	case strings.Contains(first, second):
		return first
	case first == "":
		return second
	}
	return first + "; " + second
}
