package store

import (
	"cmp"
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// An escalation is the search for a person who will acknowledge a message. It has the message's code, and a wait
// for each page (ackwait.go). A wait that ends without a yes leads to further pages (escalate.go), and a yes closes
// the escalation (acknowledge.go). This file opens and closes it.
type escalation struct {
	message paging.PageID
	code    ack.Code
	state   ledger.EscalationState
	round   int
	// plan holds the steps with which each further round starts. It is 0 if there are none.
	plan planID
}

func (e escalation) isOpen() bool { return e.state.Open() }

// loadEscalation returns an escalation whose message is 0 if there is none.
func (t *tx) loadEscalation(message paging.PageID) escalation {
	var e escalation
	t.query(`SELECT message, code, state, round, coalesce(plan, 0) FROM escalations WHERE message = ?`, message).
		scan(&e.message, &e.code, &e.state, &e.round, &e.plan)
	return e
}

// askFor returns what a page asks of a two-way pager, given that an answer may acknowledge it.
func askFor(p *paging.Page) *paging.Ask {
	if p.Ack == nil || !p.Ack.AsksPager {
		return p.Ask
	}
	ask := *cmp.Or(p.Ask, &paging.Ask{})
	if !ask.Required { // otherwise an SNPP client has said exactly what to ask
		ask.Reply = cmp.Or(ask.Reply, paging.YesNo)
	}
	return &ask
}

// joinEscalation is for a new page that asks for acknowledgement. It opens the message's escalation if need be,
// and gives the page the code and a wait. A page that is suppressed, or is real-time and has failed, starts nothing.
// But an escalated page always gets a wait, so that the chain goes on past it.
func (t *tx) joinEscalation(r *Record, n newPage) {
	if !r.State.Pending() && !r.failedOnArrival() && n.cause != ledger.CauseEscalation {
		return
	}
	e := t.loadEscalation(r.message)
	if e.message == 0 {
		e = t.openEscalation(r.message, n)
	}
	if e.isOpen() && n.Ack.ShowsCode && r.State.Pending() {
		t.exec(`UPDATE pages SET text = text || ?1, late_text = CASE WHEN late_text <> '' THEN late_text || ?1 ELSE late_text END WHERE id = ?2`,
			e.code.Ending(), r.ID)
	}
	if e.state == ledger.Escalating {
		t.addWait(e, r, cmp.Or(n.Person, n.To.String()), n.Ack.Within)
	}
}

func (t *tx) openEscalation(message paging.PageID, n newPage) escalation {
	e := escalation{message: message, code: t.drawCode(), state: ledger.Escalating, round: 1}
	var alert string
	if n.Alert != nil && n.Alert.ByRule { // a guess at which alert it is never ends an escalation
		alert = n.Alert.Key
	}
	if n.cause == ledger.CauseFallback { // its own recipient is only a label
		t.query(`SELECT recipient FROM pages WHERE id = ?`, message).scan(&n.Recipient)
	}
	t.exec(`INSERT INTO escalations (message, code, state, round, alert, sender, recipient, login, opened, link_key)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
		e.message, e.code, e.state, e.round, alert, n.Sender, n.Recipient, n.User, t.now, string(ack.NewLinkKey()))
	if n.Ack.IfNone != nil {
		t.addFollowUps(message, []paging.FollowUp{*n.Ack.IfNone}, storedSources{})
	}
	return e
}

// closeEscalation ends an open escalation for good. by names who or what ended it.
func (t *tx) closeEscalation(e escalation, state ledger.EscalationState, by string) {
	t.exec(`UPDATE escalations SET state = ?, closed_by = ?, closed = ? WHERE message = ?`, state, by, t.now, e.message)
	if state == ledger.Acknowledged {
		t.recordAction(ledger.Action{Kind: ledger.ActionAcknowledge, By: by, Page: e.message, Message: e.message})
	}
	t.stopEscalating(e)
	t.discardUnacknowledged(e.message)

	// Nobody more need be woken. The pages that the sender asked for still go, and so does one that is partly sent.
	for _, w := range t.showEscalation(e.message).Waits {
		r := t.loadPage(w.Page)
		if r.isEscalated && r.State == paging.StateWaiting && r.partsSent == 0 {
			t.suppressNeedless(r, state, by)
		}
	}
	t.reportEscalation(e.message)
}

func (t *tx) suppressNeedless(r Record, state ledger.EscalationState, by string) {
	t.finish(r.because(fmt.Sprintf("not needed: the message was %s by %s", state, by)), paging.StateSuppressed)
}

// endIfNeedless is for a page whose attempt has failed. It ends an escalated page whose
// escalation closed while the page was on the wire, and reports whether it did.
func (t *tx) endIfNeedless(r Record) bool {
	if !r.isEscalated || r.escalating || r.partsSent > 0 {
		return false
	}
	var state ledger.EscalationState
	var by string
	isNeedless := t.query(`SELECT state, closed_by FROM escalations WHERE message = ? AND closed IS NOT NULL`, r.message).scan(&state, &by)
	if isNeedless {
		t.suppressNeedless(r, state, by)
	}
	return isNeedless
}

// stopEscalating ends the waits that are left, and lets the pages be pruned as any others are.
func (t *tx) stopEscalating(e escalation) {
	var id paging.PageID
	var pages []paging.PageID
	t.query(`SELECT page FROM ack_waits WHERE message = ? AND done = 0`, e.message).scanEach(func() { pages = append(pages, id) }, &id)
	for _, id := range pages {
		t.exec(`UPDATE ack_waits SET state = CASE WHEN state = ? THEN ? ELSE state END, due = NULL, done = 1 WHERE page = ?`, ledger.Awaited, ledger.Ended, id)
		r := t.loadPage(id)
		t.discardFallbacks(&r)
	}
	t.exec(`UPDATE pages SET escalating = NULL WHERE id IN (SELECT page FROM ack_waits WHERE message = ? LIMIT ?)`, e.message, maxWaits)
	t.exec(`UPDATE escalations SET plan = NULL, first_steps = '[]' WHERE message = ?`, e.message)
	t.deletePlanIfUnused(e.plan)
	t.escalationsChanged = true
}

// maxWaits is no real limit. A LIMIT has PostgreSQL look each page up by its ID: see postgresQuery.
const maxWaits = 1 << 30

// reportEscalation returns an escalation as it now stands, and has Options.OnEscalation told of it.
func (t *tx) reportEscalation(message paging.PageID) ledger.Escalation {
	shown := t.showEscalation(message)
	t.endedEscalations = append(t.endedEscalations, shown)
	return shown
}

// deleteOldEscalations deletes one sweep of the escalations that closed more than keep ago, and returns how soon the next is due.
func (t *tx) deleteOldEscalations(keep time.Duration) (again time.Duration) {
	const old = `(SELECT message FROM escalations WHERE closed IS NOT NULL AND closed <= ? ORDER BY closed, message LIMIT ?)`
	cutoff := t.now.add(-keep)
	t.exec(`DELETE FROM ack_waits WHERE message IN `+old, cutoff, maxSweep)
	t.exec(`DELETE FROM escalations WHERE message IN `+old, cutoff, maxSweep)
	return t.untilAged(`SELECT min(closed) FROM escalations WHERE closed IS NOT NULL`, keep)
}
