package store

import (
	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/paging"
)

// A follow-up is a message that a page's ending may call for, such as a notice of failure. It is stored in
// the outbox along with its page, with no due time. It is then made due or deleted, in the transaction
// that ends the page or brings news of it. outbox.go hands out those that are due.

// addFollowUps stores the follow-ups of a new page, and any of their sources that are not in sources yet.
func (t *tx) addFollowUps(id paging.PageID, followUps []paging.FollowUp, sources storedSources) {
	for _, f := range followUps {
		if sources[f.Source] == 0 {
			sources[f.Source] = t.addSource(f.Source)
		}
		t.exec(`INSERT INTO outbox (page, occasions, once, source, purpose, recipient, note) VALUES (?, ?, ?, ?, ?, ?, ?)`,
			id, f.On, sqlBool(f.Once), sources[f.Source], f.Purpose, f.To, f.Note)
	}
}

// copyAnswerFollowUps has a fallback's answer sent to whoever was to get its parent's.
func (t *tx) copyAnswerFollowUps(parent, fallback paging.PageID) {
	t.exec(`INSERT INTO outbox (page, occasions, once, source, purpose, recipient, note)
		SELECT ?, occasions, once, source, purpose, recipient, note FROM outbox WHERE page = ? AND due IS NULL AND occasions = ?`,
		fallback, parent, paging.OnAnswer)
}

// resolveFollowUps deals with the follow-ups of a page that has ended. If it is a
// two-way page that was sent, those that wait for it to be read or answered are kept.
func (t *tx) resolveFollowUps(r Record) {
	var keep paging.Occasion
	if r.twoWay && r.Outcome == paging.Sent {
		keep = paging.OnRead | paging.OnAnswer
	}
	t.triggerFollowUps(paging.Ending{Receipt: r.Receipt, Pager: r.To.String()}, r.occasion(), keep)
}

// occasion returns what a page's ending counts as, or 0 if it calls for no follow-up.
func (r Record) occasion() paging.Occasion {
	switch {
	case overlong.WasCut(r.Receipt) && !r.Class.RealTime(): // part of it failed, and the sender has not been told
		return paging.OnSuccess | paging.OnFailure
	case r.Outcome == paging.Sent:
		return paging.OnSuccess
	case r.State == paging.StateSuppressed:
		return 0
	case r.Class.RealTime(): // the sender was waiting, and has been told
		return 0
	}
	return paging.OnFailure
}

// triggerFollowUps makes due the follow-ups of e's page that are for an occasion.
// It leaves those that are for an occasion in keep, and an escalation's, and deletes the rest.
func (t *tx) triggerFollowUps(e paging.Ending, occasion, keep paging.Occasion) {
	t.triggerOrDelete(e, occasion, keep|paging.OnUnacknowledged)
}

// triggerUnacknowledged makes due the follow-up that says that nobody acknowledged a message, if it has one.
func (t *tx) triggerUnacknowledged(message paging.PageID, account string) {
	ending := paging.Ending{Receipt: paging.Receipt{ID: message, Reason: account}}
	t.triggerOrDelete(ending, paging.OnUnacknowledged, ^paging.OnUnacknowledged)
}

// discardUnacknowledged deletes that follow-up instead.
func (t *tx) discardUnacknowledged(message paging.PageID) {
	t.triggerOrDelete(paging.Ending{Receipt: paging.Receipt{ID: message}}, 0, ^paging.OnUnacknowledged)
}

// triggerOrDelete goes through the follow-ups of e's page that are for no occasion in keep. Those for occasion become due, and the rest are deleted.
func (t *tx) triggerOrDelete(e paging.Ending, occasion, keep paging.Occasion) {
	var f waitingFollowUp
	next := t.query(`SELECT id, occasions, once <> 0, source, purpose, recipient FROM outbox
		WHERE page = ? AND due IS NULL AND occasions & ? = 0 LIMIT 1`, e.ID, keep)
	for next.scan(&f.id, &f.occasions, &f.once, &f.source, &f.purpose, &f.to) {
		if f.occasions&occasion != 0 {
			t.makeDue(f, e)
		} else {
			t.exec(`DELETE FROM outbox WHERE id = ?`, f.id)
			t.deleteSourceIfUnused(f.source)
		}
	}
}

// A waitingFollowUp is a row of the outbox that is not due yet.
type waitingFollowUp struct {
	id        int64
	occasions paging.Occasion
	// once is set if the recipient gets only one such follow-up for all the pages of the source.
	once    bool
	source  sourceID
	purpose paging.Purpose
	to      string
}

// makeDue copies the ending into the follow-up's row, which may outlive the page's.
func (t *tx) makeDue(f waitingFollowUp, e paging.Ending) {
	t.exec(`UPDATE outbox SET pager = ?, state = ?, outcome = ?, reason = ?, progress = ?, answer = ?, ended = ?7, due = ?7 WHERE id = ?8`,
		e.Pager, e.State, e.Outcome, e.Reason, e.Progress, e.Answer, t.now, f.id)
	if f.once {
		t.exec(`DELETE FROM outbox WHERE source = ? AND purpose = ? AND recipient = ? AND due IS NULL`, f.source, f.purpose, f.to)
	}
	t.outboxChanged = true
}
