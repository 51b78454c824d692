package store

import (
	"fmt"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A GiveUpNotifier returns the pages and follow-ups that tell operators that nobody has acknowledged a message.
// The writer calls it, so it must not use the store.
type GiveUpNotifier func(ledger.Escalation) ([]paging.Page, []paging.FollowUp)

// EscalationsChanged receives after a change that may alter what [Store.Escalate] returns.
func (s *Store) EscalationsChanged() <-chan struct{} { return s.escalationsChanged }

// Escalate acts on the waits that are due, and returns how long it is until the next.
// That is 0 or less if it stopped early to let other work in. notify may be nil.
func (s *Store) Escalate(notify GiveUpNotifier) (again time.Duration, err error) {
	// A step composes its pages, so a turn is much shorter than maxSweep.
	const mostSteps = 50
	err = s.do(func(t *tx) {
		earliest := t.query(`SELECT page, due FROM ack_waits WHERE due IS NOT NULL ORDER BY due, page LIMIT 1`)
		for range mostSteps {
			var page paging.PageID
			var due instant
			earliest.scan(&page, &due)
			again = t.until(due)
			if again > 0 || t.turnIsOver() {
				return
			}
			t.onWaitDue(t.loadWait(page), notify)
		}
	})
	return again, err
}

// onWaitDue pages a wait's fallbacks. If that leaves nobody to wait for, it starts the next round or gives up.
func (t *tx) onWaitDue(w ackWait, notify GiveUpNotifier) {
	e, r := t.loadEscalation(w.message), t.loadPage(w.page)
	if w.state == ledger.Awaited {
		w.state = ledger.Unanswered
		if r.State.Pending() {
			w.state = ledger.Unreached
		}
	}
	t.exec(`UPDATE ack_waits SET state = ?, due = NULL, done = 1 WHERE page = ?`, w.state, w.page)

	// After a long stop, the message is as stale as a page that has expired.
	isStale := t.now > w.due.add(t.policy.Expire)
	if w.state != ledger.Withdrawn && !isStale {
		t.pageNextInChain(e, r, w)
	}
	t.discardFallbacks(&r)
	if t.hasWaits(e) {
		return
	}
	switch {
	case w.state == ledger.Withdrawn && !r.Class.RealTime():
		t.tellSender(e, "Its last page was "+r.Reason+".")
		by, _, _ := strings.Cut(strings.TrimPrefix(r.Reason, "cancelled by "), "; ")
		t.closeEscalation(e, ledger.CalledOff, by)
	case t.allWereWithdrawn(e): // the sender has been told, and no transmission may follow
		t.closeEscalation(e, ledger.CalledOff, fmt.Sprint("the failure of real-time page ", r.ID))
	case isStale || !t.startNextRound(e, r, w):
		t.giveUpEscalation(e, notify)
	}
}

func (t *tx) hasWaits(e escalation) bool {
	return t.query(`SELECT page FROM ack_waits WHERE message = ? AND done = 0 LIMIT 1`, e.message).exists()
}

func (t *tx) allWereWithdrawn(e escalation) bool {
	return !t.query(`SELECT page FROM ack_waits WHERE message = ? AND state <> ? LIMIT 1`, e.message, ledger.Withdrawn).exists()
}

// giveUpEscalation tells the sender and the operators that nobody has acknowledged a message. Its code still works.
func (t *tx) giveUpEscalation(e escalation, notify GiveUpNotifier) {
	t.exec(`UPDATE escalations SET state = ?, gave_up = ? WHERE message = ?`, ledger.Unacknowledged, t.now, e.message)
	t.stopEscalating(e)
	t.tellSender(e, "")
	shown := t.reportEscalation(e.message)
	if notify != nil {
		t.addAnnouncement(notify(shown))
	}
}

// tellSender makes due the follow-up that says that no acknowledgement came, if the message has one.
func (t *tx) tellSender(e escalation, remark string) {
	t.triggerUnacknowledged(e.message, strings.TrimSpace(t.showEscalation(e.message).Account()+". "+remark))
}
