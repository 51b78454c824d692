package store

import (
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// An ackWait is one page's part in an escalation. Whatever befalls the page only sets the wait's state, and when it is due.
// [Store.Escalate] acts on it in a transaction of its own, so a yes that comes before then still stops the next page.
type ackWait struct {
	page, message paging.PageID
	// who is the person, or else the pager.
	who    string
	within time.Duration
	round  int
	state  ledger.WaitState
	// due is 0 while the page is held or real-time, and once the wait is done.
	due instant
	// done is set once the wait has been acted on, or its escalation has stopped.
	done bool
}

// loadWait returns a wait whose page is 0 if there is none.
func (t *tx) loadWait(page paging.PageID) ackWait {
	var w ackWait
	t.query(`SELECT page, message, who, span, round, state, coalesce(due, 0), done <> 0 FROM ack_waits WHERE page = ?`, page).
		scan(&w.page, &w.message, &w.who, &w.within, &w.round, &w.state, &w.due, &w.done)
	return w
}

func (t *tx) addWait(e escalation, r *Record, who string, within time.Duration) {
	t.exec(`INSERT INTO ack_waits (page, message, pager, who, span, round, state) VALUES (?, ?, ?, ?, ?, ?, ?)`,
		r.ID, e.message, r.To.String(), who, within, e.round, ledger.Awaited)
	t.exec(`UPDATE pages SET escalating = 1 WHERE id = ?`, r.ID)
	r.escalating = true
	t.followPage(*r)
}

// followPage brings a page's wait into line with the page's new state.
func (t *tx) followPage(r Record) {
	w := t.loadWait(r.ID)
	if w.state != ledger.Awaited {
		return
	}
	switch {
	case r.State.Pending():
		// A page that cannot be sent must not hold up the search, so its time runs from when it may first go.
		mayGo := r.State != paging.StateHeld && !r.Class.RealTime()
		if mayGo && w.due == 0 {
			t.setWait(r.ID, ledger.Awaited, t.now.add(w.within))
		}
	case r.Outcome == paging.Sent: // the person gets the whole time
		t.setWait(r.ID, ledger.Awaited, t.now.add(w.within))
	case r.Class.RealTime() || r.State == paging.StateCancelled:
		t.setWait(r.ID, ledger.Withdrawn, t.now)
	default:
		t.setWait(r.ID, ledger.Unreached, t.now)
	}
}

// endWait has a page's wait acted on at once, unless it has ended already.
func (t *tx) endWait(page paging.PageID, state ledger.WaitState) {
	if t.loadWait(page).state == ledger.Awaited {
		t.setWait(page, state, t.now)
	}
}

func (t *tx) setWait(page paging.PageID, state ledger.WaitState, due instant) {
	t.exec(`UPDATE ack_waits SET state = ?, due = ? WHERE page = ?`, state, due, page)
	t.escalationsChanged = true
}

// moveWait follows a page that has been given to another pager. A further round finds a pager's latest wait by its name.
func (t *tx) moveWait(r Record, to paging.Pager) {
	if r.escalating {
		t.exec(`UPDATE ack_waits SET pager = ? WHERE page = ?`, to.String(), r.ID)
	}
}

// renameInWaits gives a carrier's new name to the waits of open escalations. A wait's pager is CARRIER-PIN.
func (t *tx) renameInWaits(old, name paging.Carrier) {
	t.exec(`UPDATE ack_waits SET pager = ?2 || substr(pager, length(?1) + 1)
		WHERE message IN (SELECT message FROM escalations WHERE closed IS NULL) AND substr(pager, 1, length(?1)) = ?1`,
		string(old)+"-", string(name)+"-")
}
