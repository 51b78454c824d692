package store

import (
	"slices"

	"github.com/pagergw/pagergw/internal/step"
	"github.com/pagergw/pagergw/paging"
)

// A plan holds every fallback that the pages of one message may come to need. It is stored once, as a JSON
// list, because fallbacks can be shared and can lead back to one another. Pages and fallbacks name their own
// fallbacks by index in that list. A long list of fallbacks is stored once too, as an entry with no pager, so that
// a group of a thousand with a thousand fallbacks does not take a million indexes. The plan is deleted, with the text in it, once no page refers to it.

// A planID names a row of plans. 0 is none.
type planID int64

// A plannedPage is a fallback as a plan keeps it. Its JSON names are part of the stored format.
type plannedPage struct {
	Carrier   paging.Carrier `json:"carrier"`
	Pager     string         `json:"pager"`
	Person    string         `json:"person,omitempty"`
	Parts     []string       `json:"parts"`
	LateParts []string       `json:"late_parts"`
	Options   paging.Options `json:"options"`
	Ask       *paging.Ask    `json:"ask,omitempty"`
	// FullText is the number of its full text among the plan's, counting from 1, or 0 for none.
	FullText int `json:"full_text,omitempty"`
	// Next holds the indexes of its own fallbacks.
	Next []int `json:"next,omitempty"`
}

// isList reports whether the entry only stands for those in its Next.
func (p plannedPage) isList() bool { return p.Carrier == "" }

func (p plannedPage) page() paging.Page {
	return paging.Page{
		To: paging.Pager{Carrier: p.Carrier, ID: p.Pager}, Person: p.Person,
		Parts: p.Parts, LateParts: p.LateParts, Options: p.Options, Ask: p.Ask,
	}
}

// A loadedPlan is a plan as one transaction has read it.
type loadedPlan struct {
	entries []plannedPage
	// queuedLists holds the list entries whose fallbacks this transaction has queued.
	queuedLists map[queuedList]bool
	// steps is set, and entries is empty, if the plan holds steps and not finished pages.
	steps *stepPlan
}

type queuedList struct {
	message paging.PageID
	index   int
}

// A fallbackList is one page's fallbacks, as indexes in a plan.
type fallbackList struct {
	plan    planID
	indexes []int
}

func (f fallbackList) empty() bool { return len(f.indexes) == 0 }

// addPlan stores the fallbacks of a message's pages, and returns each page's list. The plan is 0 if there are none.
// It also stores the fallbacks' full texts, and notes them in stored.
func (t *tx) addPlan(pages []paging.Page, stored storedTexts) (planID, []fallbackList) {
	message := messageOfSteps(pages)
	if message != "" {
		return t.addStepPlan(pages, message)
	}
	var b planBuilder
	lists := make([]fallbackList, len(pages))
	for i, p := range pages {
		lists[i].indexes = b.indexesOf(p.Fallbacks)
	}
	if len(b.pages) == 0 {
		return 0, lists
	}
	planned := b.build()
	for i := range planned {
		planned[i].Carrier = t.presentName(planned[i].Carrier)
	}
	plan := planID(t.insert(`INSERT INTO plans (pages) VALUES (?)`, encodeJSON(planned)))
	t.addPlanTexts(plan, b.fullTexts, stored)
	for i := range lists {
		lists[i].plan = plan
	}
	return plan, lists
}

// loadPlan reads a plan once in a transaction, since the fallbacks of a whole group fall due together.
func (t *tx) loadPlan(plan planID) *loadedPlan {
	if t.plans[plan] == nil {
		var stored string
		var message step.Message
		loaded := &loadedPlan{queuedLists: map[queuedList]bool{}}
		t.query(`SELECT pages, message FROM plans WHERE id = ?`, plan).scan(&stored, &message)
		t.decodeJSON(stored, &loaded.entries)
		if message != "" {
			loaded.steps = newStepPlan(plan, message)
		}
		if t.plans == nil {
			t.plans = map[planID]*loadedPlan{}
		}
		t.plans[plan] = loaded
	}
	return t.plans[plan]
}

// renameInPlans gives a carrier's new name to every stored fallback.
// A page's text cannot match, since JSON escapes the quotation marks in it.
func (t *tx) renameInPlans(old, name paging.Carrier) {
	field := func(carrier paging.Carrier) string { return `"carrier":` + encodeJSON(carrier) }
	t.exec(`UPDATE plans SET pages = replace(pages, ?1, ?2) WHERE pages <> replace(pages, ?1, ?2)`, field(old), field(name))
	clear(t.plans)
}

// deletePlanIfUnused deletes a plan that no page or escalation refers to.
func (t *tx) deletePlanIfUnused(plan planID) {
	if plan == 0 {
		return
	}
	used := t.query(`SELECT id FROM pages WHERE plan = ?1 UNION ALL SELECT message FROM escalations WHERE plan = ?1 LIMIT 1`, plan).exists()
	if !used {
		t.exec(`DELETE FROM plans WHERE id = ?`, plan)
		t.exec(`DELETE FROM steps WHERE plan = ?`, plan)
		t.releasePlanTexts(plan)
		delete(t.plans, plan) // a new plan may get its ID
	}
}

// A planBuilder flattens a graph of fallbacks into a list that has each of them once.
type planBuilder struct {
	pages     []*paging.Page
	indexes   map[*paging.Page]int
	fullTexts []string
	// lists holds the entry that stands for each long list. Pages that share a list have the same slice.
	lists map[listID]*paging.Page
}

type listID struct {
	first  **paging.Page
	length int
}

// longestInline is the most fallbacks that a page names by themselves.
const longestInline = 16

// indexesOf returns the indexes of fallbacks in the plan, and appends those that are not there yet.
func (b *planBuilder) indexesOf(fallbacks []*paging.Page) []int {
	if len(fallbacks) <= longestInline {
		return b.inline(fallbacks)
	}
	if b.lists == nil {
		b.lists = map[listID]*paging.Page{}
	}
	id := listID{&fallbacks[0], len(fallbacks)}
	if b.lists[id] == nil {
		b.lists[id] = &paging.Page{Fallbacks: fallbacks}
	}
	return b.inline([]*paging.Page{b.lists[id]})
}

func (b *planBuilder) inline(fallbacks []*paging.Page) []int {
	var indexes []int
	for _, p := range fallbacks {
		if b.indexes == nil {
			b.indexes = map[*paging.Page]int{}
		}
		if _, listed := b.indexes[p]; !listed {
			b.indexes[p] = len(b.pages)
			b.pages = append(b.pages, p)
		}
		indexes = append(indexes, b.indexes[p])
	}
	return indexes
}

// numberOf returns a full text's number in the plan, and appends the text if it is not there yet.
func (b *planBuilder) numberOf(fullText string) int {
	if fullText == "" {
		return 0
	}
	if !slices.Contains(b.fullTexts, fullText) {
		b.fullTexts = append(b.fullTexts, fullText)
	}
	return slices.Index(b.fullTexts, fullText) + 1
}

// build returns the stored form of the listed fallbacks, and of all that they lead to.
func (b *planBuilder) build() []plannedPage {
	var planned []plannedPage
	for i := 0; i < len(b.pages); i++ { // indexesOf lengthens b.pages
		p := b.pages[i]
		if p.To.Carrier == "" {
			planned = append(planned, plannedPage{Next: b.inline(p.Fallbacks)})
			continue
		}
		planned = append(planned, plannedPage{
			Carrier: p.To.Carrier, Pager: p.To.ID, Person: p.Person,
			Parts: p.Parts, LateParts: p.LateParts, Options: p.Options, Ask: p.Ask,
			FullText: b.numberOf(p.FullText), Next: b.indexesOf(p.Fallbacks),
		})
	}
	return planned
}
