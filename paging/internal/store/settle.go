package store

import "github.com/pagergw/pagergw/paging"

// Settle records how a claim's transmission ended. If the page is to be tried again,
// the routes in tried are counted against it; if tried is empty, the page keeps its turn.
func (s *Store) Settle(c *Claim, result paging.Result, tried Routes) error {
	return s.do(func(t *tx) {
		r := t.loadPage(c.ID)
		if r.token != c.token {
			return
		}
		// When a lease runs out, its pages are put back with an unknown outcome.
		// If the carrier did take such a page, and nobody has claimed it since, it need not repeat.
		putBack := r.State == paging.StateWaiting && r.Outcome == paging.Unknown
		sentAfterAll := putBack && result.Outcome == paging.Sent
		if r.State != paging.StateSending && !sentAfterAll {
			return
		}
		t.updateSuspects(&r, c, result)
		if c.page.refitted && result.Outcome == paging.Sent {
			t.saveRefitted(&r, c.page)
		}
		t.settle(r, result, tried, c.Trace)
		if c.Ask != nil {
			t.recordAskResult(c, result)
		}
	})
}

// settle ends a page's latest attempt, and then finishes the page or puts it back in its lane.
func (t *tx) settle(r Record, result paging.Result, tried Routes, trace string) {
	t.exec(`UPDATE attempts SET ended = ?, outcome = ?, detail = ?, trace = ? WHERE page = ? AND token = ?`,
		t.now, result.Outcome.String(), result.Detail, trace, r.ID, r.token)
	switch {
	case result.Outcome == paging.Sent:
		t.recordPartSent(r, result)
	case result.Outcome == paging.Refused:
		if r.Outcome == paging.Unknown {
			result.Detail = joinReasons(result.Detail, "an earlier try may have arrived")
		}
		t.finish(r.withResult(result), paging.StateFailed)
	case result.Outcome == paging.Unknown && r.Class.RealTime():
		t.giveUpRealTime(r.withResult(result), paging.StateUnconfirmed)
	default:
		t.requeue(r, result, tried)
	}
}

func (r Record) withResult(result paging.Result) Record {
	r.Outcome, r.Reason = result.Outcome, result.Detail
	return r
}

// recordPartSent finishes a page whose last part was sent, and otherwise offers its next part at once.
func (t *tx) recordPartSent(r Record, result paging.Result) {
	r.partsSent++
	switch {
	case r.partsSent < r.parts:
		r.Outcome, r.Reason, r.tried = paging.Deferred, "", 0
		t.keepTurn(r)
	case result.Unconfirmed:
		t.finish(r.withResult(t.withEarlierCut(r, result)), paging.StateUnconfirmed)
	default:
		t.finish(r.withResult(t.withEarlierCut(r, result)), paging.StateSent)
	}
}

// requeue puts a page back in its lane after an attempt that was deferred or got no answer.
func (t *tx) requeue(r Record, result paging.Result, tried Routes) {
	if r.Outcome != paging.Unknown { // a page that may have arrived stays so, whatever later attempts say
		r.Outcome = result.Outcome
	}
	if r.Class.RealTime() { // the sender is to be told what every route said
		r.Reason = joinReasons(r.Reason, result.Detail)
	} else {
		r.Reason = result.Detail
	}
	if t.endIfSuperseded(r) || t.endIfNeedless(r) {
		return
	}
	if tried == 0 {
		t.keepTurn(r)
		return
	}
	r.tried |= tried
	r.failures++
	t.returnToLane(r, t.now)
}

// MarkUnconfirmed is for pages that a carrier accepted, and then rejected at the end of the call.
// It leaves alone any that are not in the state sent.
func (s *Store) MarkUnconfirmed(ids []paging.PageID, why string) error {
	return s.do(func(t *tx) {
		for _, id := range ids {
			r := t.loadPage(id)
			if r.State == paging.StateSent {
				r.Outcome, r.Reason = paging.Unknown, why
				t.setState(&r, paging.StateUnconfirmed)
			}
		}
	})
}
