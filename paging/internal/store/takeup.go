package store

import (
	"cmp"
	"fmt"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A backup is a moment in the past, and whatever was under way in it has probably been done since.
// This file ends that work in a restored queue, so that the gateway does none of it again.

const (
	// restorer is who ends things, for the record.
	restorer = "a restore"
	// cancelledByRestore starts the reason of a page that ends only because it was pending in a backup.
	cancelledByRestore = "cancelled by " + restorer
	// unknownIDs is how many page IDs a restore skips if it cannot tell how many were given out after the backup.
	unknownIDs = 1_000_000
)

// A takeUpJob is the work on one restored queue.
type takeUpJob struct {
	*tx
	later       sequel
	sendPending bool
	result      ledger.Restore
}

func (t *tx) takeUpRestoredQueue(later sequel, request ledger.RestoreRequest) ledger.Restore {
	job := takeUpJob{tx: t, later: later, sendPending: request.SendPending}
	job.result = ledger.Restore{Backup: t.countPages(), KnowsWhatFollowed: later.isSameQueue && !later.metDamage, LeftBehind: later.leftBehind}
	pending, lastAction := t.listPending(), t.lastUsedID("actions")
	if !job.sendPending {
		job.emptyOutbox() // first, so that nothing which ends below has a notice to send
		job.endConversations()
		job.endEscalations(`SELECT message FROM escalations WHERE closed IS NULL AND state = 'waiting' LIMIT 1`)
	}
	for _, p := range pending {
		job.endPageIfOld(t.loadPage(p.ID))
	}
	job.followEscalations()
	job.listPages(pending)
	job.forgetAnnouncements()
	job.followOrders()
	job.skipUsedIDs()
	job.recordRestore(request, lastAction)
	if t.shared {
		for _, g := range t.loadGateways() { // those that were running at the backup
			t.releaseDeadGateway(g.id)
		}
	}
	return job.result
}

// recordRestore adds to the list of what operators did: first what they did after the backup, and then the restore.
func (job *takeUpJob) recordRestore(request ledger.RestoreRequest, lastInBackup int64) {
	job.exec(`DELETE FROM actions WHERE id > ?`, lastInBackup) // an escalation that has just been closed was acknowledged earlier
	for _, a := range job.later.actions {
		job.exec(`INSERT INTO actions (id, done, done_by, kind, page, message, detail) VALUES (?, ?, ?, ?, ?, ?, ?)`,
			a.ID, instantOf(a.At), a.By, a.Kind, nullIfZero(a.Page), nullIfZero(a.Message), a.Detail)
	}
	detail := fmt.Sprintf("%s; of its pending pages, %d ended and %d left to be sent",
		cmp.Or(request.File, "in place"), len(job.result.Ended), len(job.result.ToSend))
	job.recordAction(ledger.Action{Kind: ledger.ActionRestore, By: request.By, Detail: detail})
}

func (job *takeUpJob) emptyOutbox() {
	job.query(`SELECT count(*) FROM (SELECT DISTINCT source, purpose, recipient FROM outbox WHERE due IS NOT NULL) AS mails`).scan(&job.result.Mails)
	job.script(`DELETE FROM outbox; DELETE FROM source_chunks; DELETE FROM sources`)
}

// endConversations stops the polls for pages that were sent. The conversation of a pending page ends with that page.
func (job *takeUpJob) endConversations() {
	job.forEachPage(job.query(`SELECT page FROM conversations WHERE next_poll IS NOT NULL LIMIT 1`), func(r Record) {
		job.endConversation(job.loadConversation(r.ID), "the queue was restored from a backup, so any later answer is not on record")
		job.result.Conversations++
	})
}

// endEscalations has nobody more paged for the messages that a query finds. They go red, since
// nobody is known to have taken them, and their codes still work. followEscalations closes those that somebody did take.
func (job *takeUpJob) endEscalations(query string, args ...any) {
	var message paging.PageID
	for job.query(query, args...).scan(&message) {
		job.exec(`UPDATE escalations SET state = ?, gave_up = ? WHERE message = ?`, ledger.Unacknowledged, job.now, message)
		job.stopEscalating(job.loadEscalation(message))
		job.discardUnacknowledged(message)
	}
}

// endPageIfOld ends a pending page unless it is to be sent.
func (job *takeUpJob) endPageIfOld(r Record) {
	if !r.State.Pending() { // it was a fold, and the end of another page has superseded it
		return
	}
	known, isKnown := job.later.fates[r.ID]
	if isKnown && !known.state.Pending() {
		r.Outcome = known.outcome
		job.endQuietly(r, known.state)
		job.exec(`UPDATE pages SET finished = ?, reason = ? WHERE id = ?`,
			known.finished, joinReasons(known.reason, "it ended after the backup that was restored"), r.ID)
		return
	}

	// Unless something shows otherwise, the page may have gone after the backup.
	switch {
	case isKnown && known.state != paging.StateSending:
		r.Outcome = known.outcome
	case !job.isNotDueYet(r):
		r.Outcome = paging.Unknown
	}
	switch {
	case !job.sendPending:
		r.Reason = cancelledByRestore
		job.endQuietly(r, paging.StateCancelled)
	case r.mode == paging.RealTime:
		r.Reason = "restored from a backup, and its sender is no longer waiting"
		job.endQuietly(r, paging.StateCancelled)
	case r.expires <= job.now:
		r.Reason = "restored from a backup after it had expired"
		job.endQuietly(r, paging.StateExpired)
	}
}

// isNotDueYet reports whether a page is held until a time that has yet to come. A fold does not count, since it may go early.
func (t *tx) isNotDueYet(r Record) bool {
	return r.State == paging.StateHeld && r.released > t.now && !t.query(`SELECT page FROM folds WHERE page = ?`, r.ID).exists()
}

// endQuietly is like finish, but the page's fallbacks are not paged, and nobody gets a notice.
func (job *takeUpJob) endQuietly(r Record, state paging.State) {
	if r.escalating && r.Outcome != paging.Sent { // or the next in the chain would be paged for old news
		job.endEscalations(`SELECT message FROM escalations WHERE message = ? AND state = 'waiting'`, r.message)
		r.escalating, r.plan = false, job.loadPage(r.ID).plan
	}
	if !r.escalating {
		job.discardFallbacks(&r)
	}
	if r.State == paging.StateSending {
		job.exec(`UPDATE attempts SET ended = ?, outcome = ?, detail = ? WHERE page = ? AND token = ?`,
			job.now, paging.Unknown.String(), "the backup was taken while it was on the wire", r.ID, r.token)
	}
	job.triggerFollowUps(paging.Ending{Receipt: r.Receipt}, 0, 0)
	job.exec(`DELETE FROM rates WHERE summary = ?`, r.ID) // or later pages would be held back, and nobody told
	job.finish(r, state)
	if r.twoWay && r.Outcome == paging.Sent {
		job.endConversation(job.loadConversation(r.ID), "the queue was restored from a backup, so its answer is not on record")
	}
}

// followEscalations closes the escalations that have closed since the backup, and adds those that were opened since.
// So a code that is on somebody's pager still means what it did, and no new message gets it.
func (job *takeUpJob) followEscalations() {
	for _, e := range job.later.escalations {
		stored := job.loadEscalation(e.message)
		switch {
		case stored.message == 0:
			job.addLaterEscalation(e)
		case !e.isOpen():
			job.closeEscalation(stored, e.state, e.closedBy)
			job.exec(`UPDATE escalations SET closed = ?, gave_up = ? WHERE message = ?`, e.closed, nullIfZero(e.gaveUp), e.message)
		}
	}
	job.query(`SELECT count(*) FROM escalations WHERE closed IS NULL AND state = ?`, ledger.Unacknowledged).scan(&job.result.Unacknowledged)
}

// addLaterEscalation stores an escalation whose pages are not in the backup. If it is open, it is red.
func (job *takeUpJob) addLaterEscalation(e laterEscalation) {
	if e.isOpen() {
		e.state, e.gaveUp = ledger.Unacknowledged, cmp.Or(e.gaveUp, job.now)
	}
	job.exec(`INSERT INTO escalations (message, code, state, round, sender, recipient, login, closed_by, opened, gave_up, closed)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		e.message, e.code, e.state, e.round, e.sender, e.recipient, e.login, e.closedBy, e.opened, nullIfZero(e.gaveUp), nullIfZero(e.closed))
}

func (job *takeUpJob) listPages(werePending []ledger.RestoredPage) {
	for _, p := range werePending {
		job.query(`SELECT state, reason FROM pages WHERE id = ?`, p.ID).scan(&p.State, &p.Reason)
		if p.State.Pending() {
			job.result.ToSend = append(job.result.ToSend, p)
		} else {
			job.result.Ended = append(job.result.Ended, p)
		}
	}
}

// forgetAnnouncements has the gateway find out afresh what is down. Otherwise it would page that a carrier or
// a heartbeat is back from a trouble that is long over, and say nothing of one that is down again.
func (job *takeUpJob) forgetAnnouncements() {
	job.script(`DELETE FROM outages; DELETE FROM input_troubles;
		UPDATE heartbeats SET since_downtime = 0, since_beat = 0, missing_since = 0, announced = 0`)
}

// followOrders takes the overrides and silences from the replaced queue if it can, since they say what holds now.
// If it cannot, it ends the silences: one that somebody had ended would keep pages from people.
// An override stays, since to end one wrongly does as much harm as to keep one wrongly.
func (job *takeUpJob) followOrders() {
	now := job.now.time()
	switch {
	case job.later.standing != nil:
		job.script(`DELETE FROM overrides; DELETE FROM silences; DELETE FROM sqlite_sequence WHERE name IN ('overrides', 'silences')`)
		for _, o := range job.later.standing.Overrides {
			job.renumberOrder(overrideTable, job.insertOverride(o), o.Term)
		}
		for _, silence := range job.later.standing.Silences {
			job.renumberOrder(silenceTable, job.insertSilence(silence), silence.Term)
		}
	case !job.sendPending:
		job.result.EndedSilences = job.loadStanding(now).Silences
		for _, silence := range job.result.EndedSilences {
			job.fail(job.endOrder(silenceTable, silence.ID, restorer, now))
		}
	}
	job.result.Standing = job.loadStanding(now)
}

// renumberOrder gives an order that has just been inserted the ID and the end that it had.
func (job *takeUpJob) renumberOrder(table orderTable, inserted ledger.OrderID, term ledger.Term) {
	var ended instant
	if !term.Ended.IsZero() {
		ended = instantOf(term.Ended)
	}
	job.exec(`UPDATE `+string(table)+` SET id = ?, ended = ?, ended_by = ? WHERE id = ?`, term.ID, nullIfZero(ended), term.EndedBy, inserted)
}

// skipUsedIDs sees to it that nothing new gets an ID that was given out after the backup, since senders and the log know those.
func (job *takeUpJob) skipUsedIDs() {
	lastPage := max(job.lastUsedID("pages"), job.later.lastIDs["pages"])
	if !job.later.isSameQueue {
		lastPage += unknownIDs
	}
	job.result.NextPage = paging.PageID(lastPage + 1)
	if job.shared {
		job.exec(`SELECT setval(pg_get_serial_sequence('pages', 'id'), ?)`, lastPage)
		return
	}
	job.later.lastIDs["pages"] = lastPage
	for table, last := range job.later.lastIDs {
		last = max(last, job.lastUsedID(table))
		job.exec(`DELETE FROM sqlite_sequence WHERE name = ?`, table)
		job.exec(`INSERT INTO sqlite_sequence (name, seq) VALUES (?, ?)`, table, last)
	}
}

// lastUsedID returns the highest ID that a table has given out.
func (t *tx) lastUsedID(table string) (last int64) {
	if t.shared {
		return t.usedIDs()[table]
	}
	t.query(`SELECT seq FROM sqlite_sequence WHERE name = ?`, table).scan(&last)
	return last
}
