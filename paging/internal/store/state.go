package store

import (
	"cmp"
	"fmt"

	"github.com/pagergw/pagergw/paging"
)

// setState moves a page to a state. No other function changes a page's state. The moves are:
//
//	held    -> waiting      it is released
//	waiting -> sending      it is claimed
//	sending -> waiting      it has another part, or is to be tried again
//	waiting -> waiting      it stops being real-time, or the answer to a part comes late
//	pending -> final        see finish
//	sent    -> unconfirmed  the carrier takes back its answer
//
// The caller first sets the fields of r that change along with the state, and setState saves those too.
// So r must be fresh from loadPage, or setState would write back stale values.
//
// The page is no longer offered. The caller follows with makeHead, joinLane or advanceLane, as the move requires.
func (t *tx) setState(r *Record, state paging.State) {
	if r.State.Pending() && !state.Pending() {
		r.finished, r.alarm = t.now, 0
		t.pendingDelta--
	}
	r.State, r.due = state, 0
	t.exec(`UPDATE pages SET state = ?, outcome = ?, reason = ?, class = ?, part = ?, tried = ?, failures = ?,
		owner = ?, token = ?, alarm = ?, finished = ?, due = NULL WHERE id = ?`,
		r.State, r.Outcome, r.Reason, r.Class, r.partsSent, r.tried, r.failures,
		r.owner, r.token, nullIfZero(r.alarm), nullIfZero(r.finished), r.ID)
	if r.escalating {
		t.followPage(*r)
	}
}

// finish ends a pending page in a final state, with the outcome and reason in r.
// It also deals with all that depends on the page: its fallbacks, lane, conversation and follow-ups.
func (t *tx) finish(r Record, state paging.State) {
	sent := r.Outcome == paging.Sent
	r.Took = max(0, -t.until(r.released))
	if !sent && r.partsSent > 0 {
		r.Reason += fmt.Sprintf(" (%d of %d parts had been sent)", r.partsSent, r.parts)
	}
	wasCalledOff := state == paging.StateCancelled || state == paging.StateSuppressed
	if wasCalledOff && r.Outcome == paging.Unknown {
		r.Reason += "; it may have arrived"
	}
	switch {
	case r.escalating: // its fallbacks are for its wait to page or discard
	case sent || r.Class.RealTime(): // the sender of a real-time page is told of its failure, and can page someone else
		t.discardFallbacks(&r)
	default:
		t.triggerFallbacks(&r)
	}
	left := r
	t.setState(&r, state)
	t.advanceLane(left)
	if r.twoWay && !sent {
		t.closeUnsentConversation(r.ID)
	}
	t.resolveFollowUps(r)
	t.settleFolds(r)
	t.changedPages = append(t.changedPages, r)
}

// giveUpRealTime ends a real-time page in a final state. If its sender asked for that, it becomes a queued page instead.
func (t *tx) giveUpRealTime(r Record, state paging.State) {
	if r.mode != paging.RealTimeOrQueued {
		t.finish(r, state)
		return
	}
	left := r
	r.Class = classOf(r.priority, paging.Queued)
	r.tried = 0
	r.alarm = r.queuedAlarm()
	t.setState(&r, paging.StateWaiting)
	t.advanceLane(left)
	t.joinLane(r)
	t.changedPages = append(t.changedPages, r)
}

// queuedAlarm returns the next deadline of a waiting page that is not real-time: its fallbacks' time, or its expiry.
func (r Record) queuedAlarm() instant { return min(r.expires, cmp.Or(r.fallbackAt, r.expires)) }
