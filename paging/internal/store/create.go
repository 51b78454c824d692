package store

import (
	"cmp"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A newPage is all that createPage needs to store a page.
type newPage struct {
	paging.Page
	cause ledger.Cause
	// message is the first page of the message that this page joins, or 0 if it starts its own.
	message paging.PageID
	// messageSize is how many pages were submitted with it, itself included. It is 0 for a page that the store makes.
	messageSize int
	// parent is set for a fallback, an escalation or a retry.
	parent paging.PageID
	// repeatOf is set for a page that is suppressed as a copy of another.
	repeatOf paging.PageID
	fullText fullTextID

	// state is held, waiting, or a final state for a page that is only put on record.
	state   paging.State
	outcome paging.Outcome
	reason  string

	received, released, expires instant
}

// createPage stores a page, and puts it in its lane if it is waiting. No other function adds a page.
func (t *tx) createPage(n newPage) Record {
	n.Ask = askFor(&n.Page)
	r := Record{
		Receipt: paging.Receipt{State: n.state, Outcome: n.outcome, Reason: n.reason},
		To:      n.To, Class: classOf(n.Priority, n.Mode), Door: n.Door, New: true, RepeatOf: n.repeatOf, sender: n.Sender,
		mode: n.Mode, priority: n.Priority, twoWay: n.Ask != nil && n.state.Pending(), fullText: n.fullText, parts: len(n.Parts),
		received: n.received, released: n.released, expires: n.expires,
	}
	t.scheduleNewPage(&r)
	var ahead laneEntry
	if r.State == paging.StateWaiting {
		r.due, ahead = t.enterLane(r.lane(), n.messageSize)
	}

	// In a shared queue, a real-time page is withdrawn if the gateway where its sender waits dies.
	var waiter string
	if t.shared && r.Class.RealTime() {
		waiter = t.owner
	}
	text := textOf(n.Page)
	// Every accept runs this, so the arguments are of basic types, which spares database/sql converting them by reflection.
	r.ID = paging.PageID(t.insert(`INSERT INTO pages (
			carrier, pager, person, sender, recipient, door, login, waiter,
			text, late_text, options, full_text, fingerprint,
			cause, message, parent, repeat_of,
			mode, priority, class, state, outcome, reason,
			received, released, expires, finished, due, alarm
		) VALUES (
			?, ?, ?, ?, ?, ?, ?, ?,
			?, ?, ?, ?, ?,
			?, ?, ?, ?,
			?, ?, ?, ?, ?, ?,
			?, ?, ?, ?, ?, ?)`,
		string(n.To.Carrier), n.To.ID, n.Person, n.Sender, n.Recipient, string(n.Door), n.User, waiter,
		text.onTime, text.late, encodeOptions(n.Options), nullIfZero(n.fullText), []byte(n.Fingerprint),
		string(n.cause), nullIfZero(n.message), nullIfZero(n.parent), nullIfZero(n.repeatOf),
		string(n.Mode), int64(n.Priority), int64(r.Class), string(r.State), string(r.Outcome), r.Reason,
		int64(r.received), int64(r.released), int64(r.expires), nullIfZero(r.finished), nullIfZero(r.due), nullIfZero(r.alarm)))
	r.message = cmp.Or(n.message, r.ID)
	t.lendTurns(r, n.messageSize, ahead)
	t.lastPage = r.ID
	t.noteOverrides(r.ID, &n.Page)

	if r.twoWay {
		t.addConversation(r.ID, *n.Ask)
	}
	if n.Ack != nil {
		t.joinEscalation(&r, n)
	}
	if n.repeatOf == 0 {
		t.latestPages[origin{n.To, n.Sender}] = latestPage{r.ID, n.Fingerprint}
	}
	if n.cause != ledger.CauseDoor { // a door's pages are returned to the caller of Add instead
		t.changedPages = append(t.changedPages, r)
	}
	return r
}

// scheduleNewPage sets a new page's alarm, or the time at which it finished.
func (t *tx) scheduleNewPage(r *Record) {
	if !r.State.Pending() {
		r.finished = t.now
		return
	}
	t.pendingDelta++
	if r.State == paging.StateHeld {
		r.alarm = r.released
		t.queueChanged = true
		return
	}
	r.alarm = r.expires
	if r.Class.RealTime() {
		r.alarm = min(r.expires, t.now.add(t.policy.SendTimeout))
	}
}
