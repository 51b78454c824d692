package store

import (
	"time"

	"github.com/pagergw/pagergw/paging"
)

// runDeadlines acts on pages whose alarm has passed, and returns how long it is until the next alarm.
// That is 0 or less if it stopped early to let other work in.
func (t *tx) runDeadlines(trouble func(paging.Carrier) string) (next time.Duration) {
	// A page on the wire is left to run its course, but the fallbacks of a queued one do not wait for that.
	earliest := t.query(`SELECT id, alarm FROM pages INDEXED BY pages_alarm
		WHERE finished IS NULL AND alarm IS NOT NULL AND (state <> 'sending' OR plan IS NOT NULL AND class IN (?, ?, ?))
		ORDER BY alarm LIMIT 1`, queuedHigh, queuedNormal, queuedLow)
	for range maxSweep {
		var id paging.PageID
		var alarm instant
		earliest.scan(&id, &alarm)
		next = t.until(alarm)
		if next > 0 {
			break
		}
		r := t.loadPage(id)
		t.onDeadline(r, trouble(r.To.Carrier))
		if t.turnIsOver() {
			break
		}
	}
	return next
}

// onDeadline releases a page, triggers its fallbacks or gives it up, as its alarm calls for.
// trouble is what is wrong with its carrier, if anything.
func (t *tx) onDeadline(r Record, trouble string) {
	canExpire := r.expires <= t.now && r.State != paging.StateSending
	switch {
	case r.State == paging.StateHeld:
		t.release(r)
	case r.Class.RealTime():
		r.Reason = joinReasons(r.Reason, trouble)
		t.giveUpRealTime(r.because("not sent in time"), paging.StateCancelled)
	case canExpire:
		r.Reason = joinReasons(r.Reason, trouble)
		t.finish(r.because(expiryReason(r.Outcome)), paging.StateExpired)
	default:
		t.triggerFallbacks(&r)
		t.exec(`UPDATE pages SET alarm = expires WHERE id = ?`, r.ID)
	}
}

func expiryReason(soFar paging.Outcome) string {
	if soFar == paging.Unknown {
		return "never acknowledged before it expired, but it may have arrived"
	}
	return "not sent before it expired"
}

// Withdraw gives up real-time pages before their deadline. A page that is on
// the wire runs its course, and is not tried again.
func (s *Store) Withdraw(ids []paging.PageID, why string) error {
	return s.do(func(t *tx) { t.withdraw(ids, why) })
}

func (t *tx) withdraw(ids []paging.PageID, why string) {
	for _, id := range ids {
		r := t.loadPage(id)
		if !r.Class.RealTime() {
			continue
		}
		if r.State == paging.StateWaiting {
			t.giveUpRealTime(r.because(why), paging.StateCancelled)
		}
		if r.State == paging.StateSending {
			// If this attempt fails, the page is then past its deadline and cannot be claimed.
			t.exec(`UPDATE pages SET alarm = ? WHERE id = ?`, t.now, id)
		}
	}
}
