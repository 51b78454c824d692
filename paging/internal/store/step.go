package store

import (
	"github.com/pagergw/pagergw/internal/step"
	"github.com/pagergw/pagergw/paging"
)

// The gateway's own doors give a page's fallbacks as steps: names, which are resolved when they fall due.
// Their plan holds the message, and its steps are rows that pages name by number.
// A program that uses the queue by itself gives finished pages instead; see plan.go.

// A Resumer reads a stored message, and returns the function that makes the pages of its steps.
// Those pages may have steps of their own. Both functions run in a transaction, so they must not block or call the store.
type Resumer func(step.Message) func(step.Due) []paging.Page

// A stepPlan is a plan of steps, as one transaction knows it.
type stepPlan struct {
	id      planID
	message step.Message
	// pagesOf is nil until the first step is taken.
	pagesOf func(step.Due) []paging.Page
	// numbers holds the steps that this transaction has stored. A whole group may share one.
	numbers map[*step.Step]int
	// taken holds the steps that this transaction has taken.
	taken map[queuedList]bool
	// escalated is the same for escalations, which take a step once in each round.
	escalated map[takenStep]bool
}

func newStepPlan(id planID, message step.Message) *stepPlan {
	return &stepPlan{id: id, message: message, numbers: map[*step.Step]int{}, taken: map[queuedList]bool{}, escalated: map[takenStep]bool{}}
}

// messageOfSteps returns the message that the pages' steps share, or "" if they have no steps.
func messageOfSteps(pages []paging.Page) step.Message {
	for i := range pages {
		if len(pages[i].Steps) > 0 {
			return pages[i].Steps[0].Message
		}
		if pages[i].Ack != nil && pages[i].Ack.Again != nil {
			return pages[i].Ack.Again.Message
		}
	}
	return ""
}

// addStepPlan stores a message and its pages' steps, and returns each page's list.
func (t *tx) addStepPlan(pages []paging.Page, message step.Message) (planID, []fallbackList) {
	id := planID(t.insert(`INSERT INTO plans (pages, message) VALUES ('[]', ?)`, string(message)))
	plan := newStepPlan(id, message)
	lists := make([]fallbackList, len(pages))
	for i := range pages {
		lists[i] = t.addSteps(plan, pages[i].Steps)
	}
	return id, lists
}

// addSteps stores those of a page's steps that the plan lacks, and returns the page's list.
func (t *tx) addSteps(plan *stepPlan, steps []*step.Step) fallbackList {
	list := fallbackList{plan: plan.id}
	for _, s := range steps {
		number, stored := plan.numbers[s]
		if !stored {
			t.query(`SELECT coalesce(max(number), 0) + 1 FROM steps WHERE plan = ?`, plan.id).scan(&number)
			t.exec(`INSERT INTO steps (plan, number, step) VALUES (?, ?, ?)`, plan.id, number, encodeJSON(*s))
			plan.numbers[s] = number
		}
		list.indexes = append(list.indexes, number)
	}
	return list
}

// takeSteps queues the pages that some steps lead to now. It skips a pager that the message has been queued for already.
func (t *tx) takeSteps(parent fallbackParent, plan *stepPlan, numbers []int) {
	fullTexts := storedTexts{}
	for _, number := range numbers {
		which := queuedList{parent.message, number}
		if plan.taken[which] {
			continue
		}
		plan.taken[which] = true
		for _, p := range t.pagesOfStep(plan, number, nil) {
			if !t.messageHasPageFor(parent.message, origin{p.To, parent.sender}) {
				t.addFallback(parent, p, t.fullTextOf(p, fullTexts), t.addSteps(plan, p.Steps))
			}
			if p.Ack != nil { // its row asks for acknowledgement, so the escalation starts here
				t.keepFirstSteps(parent.message, fallbackList{plan.id, []int{number}})
			}
		}
	}
}

// pagesOfStep has the intake resolve one step. escalation is nil for a plain fallback.
func (t *tx) pagesOfStep(plan *stepPlan, number int, escalation *step.Escalation) []paging.Page {
	var stored string
	found := t.query(`SELECT step FROM steps WHERE plan = ? AND number = ?`, plan.id, number).scan(&stored)
	if !found { // it was lost when the queue was damaged
		return nil
	}
	due := step.Due{PresentName: func(carrier string) string { return string(t.presentName(paging.Carrier(carrier))) }}
	due.Escalation = escalation
	t.decodeJSON(stored, &due.Step)
	if t.err != nil || t.resume == nil {
		return nil
	}
	if plan.pagesOf == nil {
		plan.pagesOf = t.resume(plan.message)
	}
	return plan.pagesOf(due)
}
