package store

import (
	"strings"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A sequel is what the queue that a restore replaces can tell of the time after the backup.
// That queue may be damaged, in an older format, or another queue altogether, so every part may be empty.
type sequel struct {
	// isSameQueue is set if the replaced queue is the backup's own at a later time. Only then does an ID mean the same in both.
	isSameQueue bool
	// lastIDs has the highest ID that was given out, by table.
	lastIDs map[string]int64
	// fates has where the backup's pending pages had got to.
	fates map[paging.PageID]fate
	// leftBehind holds the pending pages that the backup lacks.
	leftBehind []ledger.RestoredPage
	// escalations holds those that the backup lacks, or has as open.
	escalations []laterEscalation
	// standing holds every override and silence on record. It is nil unless all could be read, from the same queue.
	standing *ledger.Standing
	// actions holds what operators did after the backup.
	actions []ledger.Action
}

type fate struct {
	state    paging.State
	outcome  paging.Outcome
	reason   string
	finished instant
}

type laterEscalation struct {
	escalation
	sender, recipient, login, closedBy string
	opened, gaveUp, closed             instant
}

// readSequel compares the restored queue with the one that it replaces, which may be nil.
func (t *tx) readSequel(replaced *session) sequel {
	later := sequel{lastIDs: map[string]int64{}, fates: map[paging.PageID]fate{}}
	if replaced == nil {
		return later
	}
	// Each read is allowed to fail by itself, since damage in one table says nothing of the next.
	succeeded := func() bool { return replaced.takeError() == nil }

	var table string
	var last int64
	replaced.query(`SELECT name, seq FROM sqlite_sequence`).scanEach(func() { later.lastIDs[table] = last }, &table, &last)
	lastPage := t.lastUsedID("pages")
	later.isSameQueue = succeeded() && later.lastIDs["pages"] >= lastPage && t.sharesAPageWith(replaced)

	later.leftBehind = listPending(replaced, `''`, 0)
	succeeded()
	if later.isSameQueue {
		later.leftBehind = listPending(replaced, `''`, paging.PageID(lastPage))
		succeeded()
		for _, p := range listPending(t.session, `person`, 0) {
			f, found := readFate(replaced, p.ID)
			if succeeded() && found {
				later.fates[p.ID] = f
			}
		}
		orders := newStandingReader()
		replaced.query(selectOverrides+`ORDER BY id`).scanEach(orders.keepOverride, orders.overrideFields()...)
		replaced.query(selectSilences+`ORDER BY id`).scanEach(orders.keepSilence, orders.silenceFields()...)
		if succeeded() {
			later.standing = &orders.Standing
		}
		later.actions = listActionsAfter(replaced, ledger.ActionID(t.lastUsedID("actions")))
		succeeded()
	}

	var e laterEscalation
	replaced.query(`SELECT message, code, state, round, sender, recipient, login, closed_by, opened, coalesce(gave_up, 0), coalesce(closed, 0)
		FROM escalations ORDER BY message`).scanEach(func() {
		stored := t.loadEscalation(e.message)
		isNews := stored.message == 0 || stored.isOpen()
		if isNews && (later.isSameQueue || int64(e.message) > lastPage) {
			later.escalations = append(later.escalations, e)
		}
	}, &e.message, &e.code, &e.state, &e.round, &e.sender, &e.recipient, &e.login, &e.closedBy, &e.opened, &e.gaveUp, &e.closed)
	succeeded()
	return later
}

// readFate counts a page that an earlier restore cancelled as pending, so that the operator can restore again and have it sent.
func readFate(replaced *session, id paging.PageID) (f fate, found bool) {
	found = replaced.query(`SELECT state, outcome, reason, coalesce(finished, 0) FROM pages WHERE id = ?`, id).
		scan(&f.state, &f.outcome, &f.reason, &f.finished)
	if !strings.HasPrefix(f.reason, cancelledByRestore) {
		return f, found
	}
	wasRetried := replaced.query(`SELECT id FROM pages WHERE id = ? AND retried_as IS NOT NULL`, id).exists()
	if !wasRetried {
		f.state = paging.StateWaiting
	}
	return f, found
}

// sharesAPageWith reports whether another queue has one of this queue's latest pages, received in the same nanosecond.
func (t *tx) sharesAPageWith(other *session) (shares bool) {
	const mostCompared = 1000
	var id paging.PageID
	var received instant
	t.query(`SELECT id, received FROM pages ORDER BY id DESC LIMIT ?`, mostCompared).scanEach(func() {
		shares = shares || other.query(`SELECT id FROM pages WHERE id = ? AND received = ?`, id, received).exists()
		_ = other.takeError() // that page may be behind a damaged block
	}, &id, &received)
	return shares
}

// listPending returns the pending pages after an ID, oldest first. person is the SQL for that column, which older formats lack.
func listPending(s *session, person string, after paging.PageID) (pages []ledger.RestoredPage) {
	var p ledger.RestoredPage
	var received instant
	s.query(`SELECT id, carrier, pager, `+person+`, received, state, reason FROM pages INDEXED BY pages_lane
		WHERE finished IS NULL AND id + 0 > ? ORDER BY id`, after).scanEach(func() {
		p.Received = received.time()
		pages = append(pages, p)
	}, &p.ID, &p.To.Carrier, &p.To.ID, &p.Person, &received, &p.State, &p.Reason)
	return pages
}

func listActionsAfter(s *session, after ledger.ActionID) (actions []ledger.Action) {
	var a ledger.Action
	var done instant
	s.query(`SELECT id, done, done_by, kind, coalesce(page, 0), coalesce(message, 0), detail FROM actions WHERE id > ? ORDER BY id`, after).scanEach(func() {
		a.At = done.time()
		actions = append(actions, a)
	}, &a.ID, &done, &a.By, &a.Kind, &a.Page, &a.Message, &a.Detail)
	return actions
}
