package store

import (
	"fmt"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// attachFallbacks gives a page fallbacks, which fall due at the policy's FallbackAfter from start.
// A page that has fallbacks already keeps those.
func (t *tx) attachFallbacks(r Record, fallbacks fallbackList, start instant) {
	if fallbacks.empty() || r.plan != 0 {
		return
	}
	r.fallbackAt = start.add(t.policy.FallbackAfter)
	t.exec(`UPDATE pages SET plan = ?, fallbacks = ?, fallback_at = ? WHERE id = ?`,
		fallbacks.plan, encodeJSON(fallbacks.indexes), r.fallbackAt, r.ID)

	// A held or real-time page keeps its alarm. It gets this one when it joins the ordinary queue.
	inLane := r.State == paging.StateWaiting || r.State == paging.StateSending
	if inLane && !r.Class.RealTime() {
		t.exec(`UPDATE pages SET alarm = ? WHERE id = ?`, r.queuedAlarm(), r.ID)
		t.queueChanged = true
	}
}

// discardFallbacks takes a page's fallbacks away, if it has any, without paging them.
func (t *tx) discardFallbacks(r *Record) {
	if r.plan == 0 {
		return
	}
	t.exec(`UPDATE pages SET plan = NULL, fallbacks = NULL, fallback_at = NULL WHERE id = ?`, r.ID)
	t.deletePlanIfUnused(r.plan)
	r.plan, r.fallbackAt = 0, 0
}

// A fallbackParent is a page whose fallbacks are due.
type fallbackParent struct {
	Record
	// user is the login under which its message came.
	user string
}

// adopt returns p as a queued page in the name of the parent's sender and user. label is for people to read; code uses the parent column.
func (parent fallbackParent) adopt(p paging.Page, label string) paging.Page {
	p.Priority, p.Mode, p.Fingerprint = parent.priority, paging.Queued, ""
	p.Sender, p.User, p.Recipient, p.Door = parent.sender, parent.user, label, paging.DoorGateway
	return p
}

// loadFallbacks returns a page that has a plan as a parent, with its fallbacks.
func (t *tx) loadFallbacks(r Record) (fallbackParent, fallbackList) {
	parent, list := fallbackParent{Record: r}, fallbackList{plan: r.plan}
	var stored string
	t.query(`SELECT fallbacks, sender, login FROM pages WHERE id = ?`, r.ID).scan(&stored, &parent.sender, &parent.user)
	t.decodeJSON(stored, &list.indexes)
	return parent, list
}

// triggerFallbacks queues a page's fallbacks, if it has any, and takes them from the page so that they are queued only once.
// For a page that awaits acknowledgement, it leaves that to the escalation.
func (t *tx) triggerFallbacks(r *Record) {
	if r.plan == 0 {
		return
	}
	if r.escalating {
		t.endWait(r.ID, ledger.Unreached)
		return
	}
	parent, fallbacks := t.loadFallbacks(*r)
	plan := t.loadPlan(r.plan)
	if t.err != nil {
		return
	}
	if plan.steps != nil {
		t.takeSteps(parent, plan.steps, fallbacks.indexes)
	} else {
		t.queuePlannedPages(parent, plan, fallbacks.indexes)
	}
	t.discardFallbacks(r)
}

// queuePlannedPages queues fallbacks that were finished in advance. It skips a pager that the message has been queued for already.
func (t *tx) queuePlannedPages(parent fallbackParent, plan *loadedPlan, indexes []int) {
	for _, i := range plan.unqueued(parent.message, indexes) {
		planned := plan.entries[i]
		p := planned.page()
		if !t.messageHasPageFor(parent.message, origin{p.To, parent.sender}) {
			t.addFallback(parent, p, t.planText(parent.plan, planned.FullText), fallbackList{parent.plan, planned.Next})
		}
	}
}

// unqueued returns the indexes with each list's members in its place. It gives a list once for a message.
func (p *loadedPlan) unqueued(message paging.PageID, indexes []int) []int {
	var pagers []int
	for _, i := range indexes {
		list := queuedList{message, i}
		switch {
		case !p.entries[i].isList():
			pagers = append(pagers, i)
		case !p.queuedLists[list]:
			p.queuedLists[list] = true
			pagers = append(pagers, p.unqueued(message, p.entries[i].Next)...)
		}
	}
	return pagers
}

// messageHasPageFor reports whether a message has a page for a pager, other than one that is still held.
// A message's pages all have one sender, so the index of origins can find them.
func (t *tx) messageHasPageFor(message paging.PageID, o origin) bool {
	return t.query(`SELECT id FROM pages INDEXED BY pages_latest WHERE carrier = ? AND pager = ? AND sender = ? AND repeat_of IS NULL
		AND id >= ?4 AND coalesce(message, id) = ?4 AND state <> 'held' LIMIT 1`, o.to.Carrier, o.to.ID, o.sender, message).exists()
}

// addFallback queues one fallback. next is the fallback's own fallbacks.
func (t *tx) addFallback(parent fallbackParent, p paging.Page, fullText fullTextID, next fallbackList) {
	label := fmt.Sprintf("fallback for page %d", parent.ID)
	r := t.createPage(newPage{
		Page:  parent.adopt(p, label),
		cause: ledger.CauseFallback, message: parent.message, parent: parent.ID, fullText: fullText,
		state: paging.StateWaiting, reason: label,
		// A fallback is as old as its message, but has its whole time to be sent from now.
		received: parent.received, released: t.freshFrom(parent.Record), expires: t.now.add(t.policy.Expire),
	})
	t.exec(`UPDATE pages SET fell_due = ? WHERE id = ?`, t.now, r.ID)
	t.copyAnswerFollowUps(parent.ID, r.ID)
	t.attachFallbacks(r, next, t.now)
}
