package store

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A sequel is what the queue that a restore replaces can tell of the time after the backup.
// That queue may be damaged, in an older format, or another queue altogether, so every part may be empty.
// It may also be an earlier copy of the backup's queue that has gone its own way, as after a trial restore.
type sequel struct {
	// isSameQueue is set if the replaced queue is the backup's own at a later time. Only then does an ID mean the same in both.
	isSameQueue bool
	// metDamage is set if some of the replaced queue could not be read.
	metDamage bool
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

// A sequelReader compares the restored queue with the one that it replaces.
type sequelReader struct {
	sequel
	restored *tx
	replaced *session
}

// readSequel returns what the replaced queue, which may be nil, can tell.
func (t *tx) readSequel(replaced *session) sequel {
	r := sequelReader{sequel: sequel{lastIDs: map[string]int64{}, fates: map[paging.PageID]fate{}}, restored: t, replaced: replaced}
	if replaced == nil {
		return r.sequel
	}
	var table string
	var last int64
	replaced.query(`SELECT name, seq FROM sqlite_sequence`).scanEach(func() { r.lastIDs[table] = last }, &table, &last)
	r.isSameQueue = r.succeeded() && r.hasNewestPage() && r.hasNewestAction()

	r.readLeftBehind()
	for _, p := range t.listPending() {
		r.readFate(p.ID)
	}
	r.readEscalations()
	if r.isSameQueue {
		r.readOrders()
		r.actions = listActionsAfter(replaced, ledger.ActionID(t.lastUsedID("actions")))
		r.succeeded()
	}
	return r.sequel
}

// succeeded ends a read of the replaced queue. Each may fail by itself, since damage in one row says
// nothing of the next, and an older format lacks some tables and columns.
func (r *sequelReader) succeeded() bool {
	err := r.replaced.takeError()
	r.metDamage = r.metDamage || isDamage(err)
	return err == nil
}

// hasNewestPage reports whether the replaced queue has the backup's newest page, or the newest that is not behind a damaged block.
func (r *sequelReader) hasNewestPage() (has bool) {
	const mostCompared = 1000
	var id paging.PageID
	var received instant
	isSettled := false
	r.restored.query(`SELECT id, received FROM pages ORDER BY id DESC LIMIT ?`, mostCompared).scanEach(func() {
		if !isSettled {
			has = r.replaced.query(`SELECT id FROM pages WHERE id = ? AND received = ?`, id, received).exists()
			isSettled = r.succeeded()
		}
	}, &id, &received)
	return has
}

// hasNewestAction reports whether the replaced queue has the last thing that an operator did between the backup's newest page and the backup.
func (r *sequelReader) hasNewestAction() bool {
	var id ledger.ActionID
	var done instant
	found := r.restored.query(`SELECT id, done FROM actions
		WHERE done > (SELECT received FROM pages ORDER BY id DESC LIMIT 1) ORDER BY id DESC LIMIT 1`).scan(&id, &done)
	if !found {
		return true
	}
	has := r.replaced.query(`SELECT id FROM actions WHERE id = ? AND done = ?`, id, done).exists()
	return r.succeeded() && has
}

// isInBackup reports whether a page of the replaced queue is in the backup. Two queues that have
// parted give the same IDs to different pages, but do not receive them in the same nanosecond.
func (r *sequelReader) isInBackup(id paging.PageID, received instant) bool {
	var ours instant
	found := r.restored.query(`SELECT received FROM pages WHERE id = ?`, id).scan(&ours)
	return found && (r.isSameQueue || ours == received)
}

// readLeftBehind reads each row by itself, so that a damaged one hides no other, and is listed with what the index knows.
func (r *sequelReader) readLeftBehind() {
	var indexed ledger.RestoredPage
	var pending []ledger.RestoredPage
	r.replaced.query(`SELECT id, carrier, pager FROM pages INDEXED BY pages_lane WHERE finished IS NULL`).
		scanEach(func() { pending = append(pending, indexed) }, &indexed.ID, &indexed.To.Carrier, &indexed.To.ID)
	r.succeeded()
	slices.SortFunc(pending, func(a, b ledger.RestoredPage) int { return cmp.Compare(a.ID, b.ID) })
	for _, p := range pending {
		var received instant
		r.replaced.query(`SELECT sender, received, state, reason FROM pages WHERE id = ?`, p.ID).scan(&p.Sender, &received, &p.State, &p.Reason)
		if !r.succeeded() {
			p.Reason = "its record cannot be read"
		}
		r.replaced.query(`SELECT person FROM pages WHERE id = ?`, p.ID).scan(&p.Person)
		r.succeeded()
		p.Received = received.time()
		if !r.isInBackup(p.ID, received) {
			r.leftBehind = append(r.leftBehind, p)
		}
	}
}

// readFate counts a page that an earlier restore cancelled as pending, so that the operator can restore again and have it sent.
func (r *sequelReader) readFate(id paging.PageID) {
	var f fate
	var received instant
	found := r.replaced.query(`SELECT received, state, outcome, reason, coalesce(finished, 0) FROM pages WHERE id = ?`, id).
		scan(&received, &f.state, &f.outcome, &f.reason, &f.finished)
	if !r.succeeded() || !found || !r.isInBackup(id, received) {
		return
	}
	wasRetried := r.replaced.query(`SELECT id FROM pages WHERE id = ? AND retried_as IS NOT NULL`, id).exists()
	r.succeeded()
	switch {
	case wasRetried:
		f.reason = joinReasons("retried since", f.reason)
	case strings.HasPrefix(f.reason, cancelledByRestore):
		f.state = paging.StateWaiting
	}
	// That a page is still pending says something only in the same queue. Another copy may have sent it.
	if r.isSameQueue || !f.state.Pending() {
		r.fates[id] = f
	}
}

func (r *sequelReader) readEscalations() {
	lastPage := paging.PageID(r.restored.lastUsedID("pages"))
	var e laterEscalation
	r.replaced.query(`SELECT message, code, state, round, sender, recipient, login, closed_by, opened, coalesce(gave_up, 0), coalesce(closed, 0)
		FROM escalations ORDER BY message`).scanEach(func() {
		stored := r.restored.loadEscalation(e.message)
		isLater := stored.message == 0 && (r.isSameQueue || e.message > lastPage)
		isOpenInBackup := stored.code == e.code && stored.isOpen()
		if isLater || isOpenInBackup {
			r.escalations = append(r.escalations, e)
		}
	}, &e.message, &e.code, &e.state, &e.round, &e.sender, &e.recipient, &e.login, &e.closedBy, &e.opened, &e.gaveUp, &e.closed)
	r.succeeded()
}

func (r *sequelReader) readOrders() {
	orders := newStandingReader()
	r.replaced.query(selectOverrides+`ORDER BY id`).scanEach(orders.keepOverride, orders.overrideFields()...)
	r.replaced.query(selectSilences+`ORDER BY id`).scanEach(orders.keepSilence, orders.silenceFields()...)
	if r.succeeded() {
		r.standing = &orders.Standing
	}
}

// listPending returns the pending pages, oldest first.
func (t *tx) listPending() (pages []ledger.RestoredPage) {
	var p ledger.RestoredPage
	var received instant
	t.query(`SELECT id, carrier, pager, person, sender, received FROM pages INDEXED BY pages_lane WHERE finished IS NULL ORDER BY id + 0`).scanEach(func() {
		p.Received = received.time()
		pages = append(pages, p)
	}, &p.ID, &p.To.Carrier, &p.To.ID, &p.Person, &p.Sender, &received)
	return pages
}

func listActionsAfter(s *session, after ledger.ActionID) (actions []ledger.Action) {
	var row actionRow
	s.query(selectActions+`WHERE id > ? ORDER BY id`, after).scanEach(func() { actions = append(actions, row.toAction()) }, row.fields()...)
	return actions
}
