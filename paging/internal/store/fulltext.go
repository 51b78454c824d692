package store

import (
	"context"
	"strings"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// A full text is the message that a page was cut from. Pages that were submitted together share
// one row for each different text, and so do their fallbacks and retries. The row is deleted
// once no page refers to it and no plan holds it.
//
// The queries here say "(SELECT ... LIMIT 1) IS NULL" for NOT EXISTS, which PostgreSQL may plan as a scan of a whole index.

// A fullTextID names a row of full_texts. 0 is none.
type fullTextID int64

// storedTexts holds the full texts of one submission that have a row already.
type storedTexts map[string]fullTextID

// fullTextOf returns the row for a page's full text, and adds the row if this is its first page.
func (t *tx) fullTextOf(p paging.Page, stored storedTexts) fullTextID {
	// Prune finds what to erase by a page's own text, so a page with none must keep no full text.
	if p.FullText == "" || strings.Join(p.Parts, "\n") == "" {
		return 0
	}
	id, known := stored[p.FullText]
	if !known {
		id = t.addFullText(p.FullText)
		stored[p.FullText] = id
	}
	return id
}

func (t *tx) addFullText(fullText string) fullTextID {
	return fullTextID(t.insert(`INSERT INTO full_texts (text) VALUES (?)`, text.Cut(fullText, paging.MaxFullText)))
}

// addPlanTexts stores the full texts that a plan's fallbacks will need. The first has number 1.
func (t *tx) addPlanTexts(plan planID, fullTexts []string, stored storedTexts) {
	for i, fullText := range fullTexts {
		stored[fullText] = fullTextID(t.insert(`INSERT INTO full_texts (plan, number, text) VALUES (?, ?, ?)`,
			plan, i+1, text.Cut(fullText, paging.MaxFullText)))
	}
}

// planText returns the row of a plan's full text, or 0 for number 0.
func (t *tx) planText(plan planID, number int) fullTextID {
	var id fullTextID
	if number != 0 {
		t.query(`SELECT id FROM full_texts WHERE plan = ? AND number = ?`, plan, number).scan(&id)
	}
	return id
}

// releasePlanTexts ends a plan's hold on its full texts, and deletes those that no page refers to.
func (t *tx) releasePlanTexts(plan planID) {
	t.exec(`DELETE FROM full_texts WHERE plan = ? AND (SELECT 1 FROM pages WHERE full_text = full_texts.id LIMIT 1) IS NULL`, plan)
	t.exec(`UPDATE full_texts SET plan = NULL, number = NULL WHERE plan = ?`, plan)
}

// fullTextOnceStamped returns the full text for a page whose text is being replaced by late.
// Making room for a time stamp can cut a page that was whole, and its old text is then the full one.
func (t *tx) fullTextOnceStamped(r Record, unstamped, late string) fullTextID {
	if r.fullText != 0 || strings.Count(late, text.Mark) <= strings.Count(unstamped, text.Mark) {
		return r.fullText
	}
	return t.addFullText(unstamped)
}

// deleteFullTexts deletes the full texts that only the pages of a sweep need. The caller then erases or deletes those pages.
func (t *tx) deleteFullTexts(pages sweep, cutoff instant) {
	t.exec(`DELETE FROM full_texts WHERE id IN `+pages.column("full_text")+` AND plan IS NULL
		AND (SELECT 1 FROM pages other WHERE other.full_text = full_texts.id AND NOT (other.id IN `+pages.column("id")+`) LIMIT 1) IS NULL`,
		cutoff, maxSweep, cutoff, maxSweep)
}

// FullText returns the message that a page was cut from, or "" if the page shows all of it.
func (s *Store) FullText(ctx context.Context, id paging.PageID) (fullText string, err error) {
	err = s.read(ctx, scanInto(&fullText), `SELECT text FROM full_texts WHERE id = (SELECT full_text FROM pages WHERE id = ?)`, id)
	return fullText, err
}
