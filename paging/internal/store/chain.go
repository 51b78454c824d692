package store

import (
	"fmt"
	"slices"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/step"
	"github.com/pagergw/pagergw/paging"
)

// This file makes an escalation's further pages: those for the next in a chain of fallbacks, and the start of the next round.

// firstSteps returns the steps with which the pages' escalation would start a further round.
func firstSteps(pages []paging.Page) (steps []*step.Step) {
	for i := range pages {
		asked := pages[i].Ack
		if asked != nil && asked.Again != nil && !slices.Contains(steps, asked.Again) {
			steps = append(steps, asked.Again)
		}
	}
	return steps
}

// prepareRounds stores the steps with which a new message's further rounds start, if it is escalating.
func (t *tx) prepareRounds(message paging.PageID, pages []paging.Page, plan planID) {
	steps := firstSteps(pages)
	if steps != nil {
		t.keepFirstSteps(message, t.addSteps(newStepPlan(plan, ""), steps))
	}
}

// keepFirstSteps adds to the steps with which a message's further rounds start, if it is escalating.
func (t *tx) keepFirstSteps(message paging.PageID, steps fallbackList) {
	if steps.empty() {
		return
	}
	e := t.loadEscalation(message)
	if e.state != ledger.Escalating || e.plan != 0 && e.plan != steps.plan {
		return
	}
	numbers := slices.Concat(t.loadFirstSteps(e), steps.indexes)
	slices.Sort(numbers)
	t.exec(`UPDATE escalations SET plan = ?, first_steps = ? WHERE message = ?`, steps.plan, encodeJSON(slices.Compact(numbers)), message)
}

func (t *tx) loadFirstSteps(e escalation) (numbers []int) {
	var stored string
	t.query(`SELECT first_steps FROM escalations WHERE message = ?`, e.message).scan(&stored)
	t.decodeJSON(stored, &numbers)
	return numbers
}

// pageNextInChain pages the fallbacks of a page whose wait has ended.
func (t *tx) pageNextInChain(e escalation, r Record, ended ackWait) {
	if r.plan == 0 {
		return
	}
	parent, fallbacks := t.loadFallbacks(r)
	t.takeEscalationSteps(e, parent, ended, fallbacks)
}

// startNextRound pages the message's own recipients again. It reports false if the rounds are used up, or there is nobody to page.
func (t *tx) startNextRound(e escalation, last Record, ended ackWait) bool {
	if e.round >= t.policy.AckRounds || e.plan == 0 {
		return false
	}
	e.round++
	t.exec(`UPDATE escalations SET round = ? WHERE message = ?`, e.round, e.message)
	parent := fallbackParent{Record: last}
	t.query(`SELECT login FROM pages WHERE id = ?`, last.ID).scan(&parent.user)
	t.takeEscalationSteps(e, parent, ended, fallbackList{e.plan, t.loadFirstSteps(e)})
	return t.hasWaits(e)
}

// takeEscalationSteps pages those whom some steps lead to now, because the wait for parent has ended.
func (t *tx) takeEscalationSteps(e escalation, parent fallbackParent, ended ackWait, steps fallbackList) {
	plan := t.loadPlan(steps.plan).steps
	if plan == nil {
		return
	}
	wait := ledger.Wait{State: ended.state, MayHaveArrived: parent.Outcome == paging.Unknown}
	why := &step.Escalation{Within: ended.within, Because: ended.who + " " + wait.Words()}
	fullTexts := storedTexts{}
	for _, number := range steps.indexes {
		// Every member of a group has the same step, and its pagers need be worked out only once.
		which := takenStep{e.message, e.round, number}
		if plan.escalated[which] {
			continue
		}
		plan.escalated[which] = true
		for _, p := range t.pagesOfStep(plan, number, why) {
			t.addEscalatedPage(e, parent, p, plan, fullTexts)
		}
	}
}

// A takenStep is a step that an escalation has taken in one round.
type takenStep struct {
	message       paging.PageID
	round, number int
}

// addEscalatedPage pages one pager as the next in a chain. A pager is paged only once in a round.
func (t *tx) addEscalatedPage(e escalation, parent fallbackParent, p paging.Page, plan *stepPlan, fullTexts storedTexts) {
	var latest paging.PageID
	t.query(`SELECT page FROM ack_waits WHERE message = ? AND pager = ? ORDER BY page + 0 DESC LIMIT 1`, e.message, p.To.String()).scan(&latest)
	before, earlier := t.loadWait(latest), t.loadPage(latest)
	isHeld := earlier.State == paging.StateHeld
	// No transmission may follow a real-time page's failure, or an operator's cancelling.
	if before.state == ledger.Withdrawn || before.round == e.round && !isHeld {
		return
	}
	next := t.addSteps(plan, p.Steps)
	if earlier.State.Pending() && !isHeld { // its page of the last round has yet to go, and will do for this one
		t.exec(`UPDATE ack_waits SET round = ?, done = 0 WHERE page = ?`, e.round, earlier.ID)
		t.setWait(earlier.ID, ledger.Awaited, t.now.add(before.within))
		t.attachFallbacks(earlier, next, t.now)
		return
	}

	label := fmt.Sprintf("escalation of page %d", e.message)
	n := newPage{
		Page: parent.adopt(p, label), cause: ledger.CauseEscalation, message: e.message, parent: parent.ID, fullText: t.fullTextOf(p, fullTexts),
		state: paging.StateWaiting, reason: label,
		// Its news is as old as its message. But it has only now joined the queue, and is not overdue.
		received: parent.received, released: t.now, expires: t.now.add(t.policy.Expire),
	}
	hasDeclined := before.state == ledger.Declined
	switch {
	case hasDeclined:
		n.state, n.reason = paging.StateSuppressed, before.who+" has said no to this message"
	case p.Stop != "":
		n.state, n.outcome, n.reason = p.Stop, paging.Refused, p.StopReason
	}
	r := t.createPage(n)
	if hasDeclined {
		t.setWait(r.ID, ledger.Declined, t.now)
	}
	if r.State.Pending() {
		t.copyAnswerFollowUps(parent.ID, r.ID)
	}
	t.attachFallbacks(r, next, t.now)
}
