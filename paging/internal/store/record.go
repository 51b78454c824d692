package store

import (
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// A Record is where a page stands: its row, without the text.
type Record struct {
	paging.Receipt
	To    paging.Pager
	Class Class
	Door  paging.Door
	// New is set if the page has just been added.
	New bool
	// Took is how long the page was in the queue. It is set only if the page has just ended.
	Took time.Duration
	// RepeatOf is the page that a new page was suppressed as a copy of.
	RepeatOf paging.PageID

	// message is the first page of those that were submitted together. Their fallbacks have the same message.
	message  paging.PageID
	sender   string
	mode     paging.Mode
	priority paging.Priority
	twoWay   bool
	// escalating is set while the page has a wait in an escalation that is under way.
	escalating bool
	// isEscalated is set for a page that an escalation made. Only loadPage sets it.
	isEscalated bool
	fullText    fullTextID

	partsSent, parts int
	// tried holds the routes that have failed the page in this round.
	tried Routes
	// failures counts the attempts that were held against the page, in all rounds.
	failures int
	// passed is set if a later page of its lane has been sent first.
	passed bool
	// suspect holds the routes that have dropped a call on the page, or on one like it.
	suspect Routes
	// owner is the gateway that last claimed the page, and token rises with each claim.
	owner string
	token int64

	// released is later than received for a page that was held. finished is 0 while the page is pending.
	received, released, expires, finished instant
	// alarm is the page's next deadline: its release, its fallbacks' time, its send timeout or its expiry.
	alarm instant
	// due is when the page may next be claimed. It is 0 unless the page is waiting at the head of its lane.
	due instant

	// plan holds the fallbacks that are paged at fallbackAt. Both are 0 if none are left to page.
	plan       planID
	fallbackAt instant
}

func (r Record) lane() lane { return lane{origin{r.To, r.sender}, r.Class} }

func (r Record) group() Group { return Group{r.To.Carrier, r.Class, r.tried, r.suspect} }

func (r Record) isHead() bool { return r.due != 0 || r.State == paging.StateSending }

// because returns r with why put before its reason so far.
func (r Record) because(why string) Record {
	r.Reason = joinReasons(why, r.Reason)
	return r
}

// joinReasons joins two reasons, either of which may be empty. It leaves out a second that the first already gives.
func joinReasons(first, second string) string {
	switch {
	case strings.Contains(first, second):
		return first
	case first == "":
		return second
	}
	return first + "; " + second
}

// loadPage returns a Record with ID 0 if there is no such page.
func (t *tx) loadPage(id paging.PageID) Record {
	var r Record
	var text string
	t.query(`SELECT id, state, outcome, reason, carrier, pager, class, door, sender,
			coalesce(message, id), mode, priority, EXISTS (SELECT 1 FROM conversations WHERE page = id), coalesce(full_text, 0),
			part, text, tried, failures, passed <> 0, suspect, owner, token, coalesce(due, 0),
			received, released, expires, coalesce(finished, 0), coalesce(alarm, 0), coalesce(plan, 0), coalesce(fallback_at, 0),
			escalating IS NOT NULL, cause = 'escalation'
		FROM pages WHERE id = ?`, id).
		scan(&r.ID, &r.State, &r.Outcome, &r.Reason, &r.To.Carrier, &r.To.ID, &r.Class, &r.Door, &r.sender,
			&r.message, &r.mode, &r.priority, &r.twoWay, &r.fullText,
			&r.partsSent, &text, &r.tried, &r.failures, &r.passed, &r.suspect, &r.owner, &r.token, &r.due,
			&r.received, &r.released, &r.expires, &r.finished, &r.alarm, &r.plan, &r.fallbackAt,
			&r.escalating, &r.isEscalated)
	r.parts = strings.Count(text, "\n") + 1
	return r
}

// forEachPage runs next, which selects one page's ID, and calls f on that page, until next finds none.
// f must change the page so that next no longer finds it.
func (t *tx) forEachPage(next boundQuery, f func(Record)) {
	var id paging.PageID
	for next.scan(&id) {
		f(t.loadPage(id))
	}
}

// maxSweep bounds the pages that one job changes, so that other jobs get their turn.
const maxSweep = 500

// sweepPages is like forEachPage, but stops early to let other work in. It is for jobs that their caller repeats.
func (t *tx) sweepPages(next boundQuery, f func(Record)) {
	for range maxSweep {
		var id paging.PageID
		if !next.scan(&id) {
			return
		}
		f(t.loadPage(id))
		if t.turnIsOver() {
			return
		}
	}
}
