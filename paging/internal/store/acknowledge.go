package store

import (
	"cmp"
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// codeLingers is how long a closed escalation's code still tells what became of it, as the rest of a group will ask.
const codeLingers = 24 * time.Hour

// Acknowledge closes the escalation that has a code, and returns it. One that has lately closed is returned as it
// stands, so that to acknowledge twice does no harm. For any other code the error is [ack.ErrNoCode].
func (s *Store) Acknowledge(code ack.Code, by string) (shown ledger.Escalation, err error) {
	var refusal error
	err = s.do(func(t *tx) {
		var message paging.PageID
		found := t.query(`SELECT message FROM escalations WHERE code = ? AND (closed IS NULL OR closed > ?)
			ORDER BY closed IS NULL DESC, message DESC LIMIT 1`, code, t.now.add(-codeLingers)).scan(&message)
		if !found {
			refusal = ack.ErrNoCode
			return
		}
		e := t.loadEscalation(message)
		if e.isOpen() {
			t.closeEscalation(e, ledger.Acknowledged, by)
		}
		shown = t.showEscalation(message)
	})
	return shown, cmp.Or(err, refusal)
}

// resolveAlert closes the escalations of an alert that a recovery has ended. One that has given up stays open, for a person to take.
func (t *tx) resolveAlert(key string, recovery paging.PageID) {
	var message paging.PageID
	next := t.query(`SELECT message FROM escalations INDEXED BY escalations_alert WHERE closed IS NULL AND alert = ? AND state = ? LIMIT 1`,
		key, ledger.Escalating)
	for next.scan(&message) {
		t.closeEscalation(t.loadEscalation(message), ledger.Resolved, fmt.Sprint("the recovery in page ", recovery))
	}
}

// applyReportToWait acts on news of a two-way page. That a page was delivered or read is no acknowledgement.
func (t *tx) applyReportToWait(c conversation) {
	if c.Progress == paging.Undelivered {
		t.endWait(c.page, ledger.Unreached)
	}
	if c.Progress != paging.Answered {
		return
	}
	// An answer to an operator's retry counts for the page that was retried.
	asked := c.page
	for isRetry := true; isRetry; {
		isRetry = t.query(selectRetriedPage, asked).scan(&asked)
	}
	w := t.loadWait(asked)
	e := t.loadEscalation(w.message)
	if !e.isOpen() {
		return
	}
	switch ack.Judge(c.Answer) {
	case ack.Yes:
		t.exec(`UPDATE ack_waits SET state = ? WHERE page = ?`, ledger.Accepted, w.page)
		t.closeEscalation(e, ledger.Acknowledged, w.who+", on the pager")
	case ack.No:
		t.endWait(w.page, ledger.Declined)
		// A no that comes after its wait has ended still spares the person the next round.
		t.exec(`UPDATE ack_waits SET state = ? WHERE page = ?`, ledger.Declined, w.page)
	case ack.NoVerdict:
	}
}
