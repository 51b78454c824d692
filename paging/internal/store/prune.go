package store

import "time"

// A sweep is the FROM clause and the rest of a query that picks the pages for one round of pruning.
// Its arguments are a time by which the pages had finished, and maxSweep.
type sweep string

const (
	sweepToDelete sweep = ` FROM pages WHERE finished IS NOT NULL AND escalating IS NULL AND finished <= ? ORDER BY finished, id LIMIT ?`
	sweepToErase  sweep = finishedWithText + ` AND finished <= ? ORDER BY finished, id LIMIT ?`

	finishedWithText = ` FROM pages INDEXED BY pages_readable WHERE finished IS NOT NULL AND text <> '' AND escalating IS NULL`
	oldestWithText   = `SELECT min(finished)` + finishedWithText
)

// column returns a subquery for one column of the sweep's pages.
func (s sweep) column(name string) string { return `(SELECT ` + name + string(s) + `)` }

// Prune deletes some of the pages that finished more than keep ago, and erases the text of
// some that finished more than keepText ago. It returns how soon there will be more to do.
func (s *Store) Prune(keep, keepText time.Duration) (again time.Duration, err error) {
	err = s.do(func(t *tx) {
		t.exec(`DELETE FROM rates WHERE until <= ?`, t.now)
		t.deleteOldOrders(keep)
		if t.untilAged(oldestWithText, min(keep, keepText)) <= 0 { // deleting a page erases its text too
			t.erasedText = true
		}
		nextDeletion := min(t.deleteOldPages(keep), t.deleteOldEscalations(keep), t.deleteOldActions(keep))
		nextErasure := t.eraseOldConversations(keepText)
		if keepText < keep {
			nextErasure = min(nextErasure, t.eraseOldText(keepText))
		}
		again = min(nextDeletion, nextErasure, t.deleteLeftovers(keep), t.pruneAlerts(), t.deleteOldKeys())
	})
	return again, err
}

// deleteOldPages deletes one sweep of pages with all that belongs to them, and returns how soon the next page is due.
func (t *tx) deleteOldPages(keep time.Duration) (again time.Duration) {
	cutoff, ids := t.now.add(-keep), sweepToDelete.column("id")
	stillOpen := t.query(`SELECT page FROM conversations WHERE closed IS NULL AND page IN `+ids+` LIMIT 1`, cutoff, maxSweep)
	t.forEachPage(stillOpen, func(r Record) { t.endConversation(t.loadConversation(r.ID), "its record has been deleted") })

	t.deleteFullTexts(sweepToDelete, cutoff)
	t.exec(`DELETE FROM conversations WHERE page IN `+ids, cutoff, maxSweep)
	t.exec(`DELETE FROM attempts WHERE page IN `+ids, cutoff, maxSweep)
	t.exec(`DELETE FROM pages WHERE id IN `+ids, cutoff, maxSweep)
	return t.untilAged(`SELECT min(finished) FROM pages WHERE finished IS NOT NULL AND escalating IS NULL`, keep)
}

// eraseOldText erases the text and traces of one sweep of pages, and returns how soon the next page is due.
func (t *tx) eraseOldText(keepText time.Duration) (again time.Duration) {
	cutoff, ids := t.now.add(-keepText), sweepToErase.column("id")
	t.deleteFullTexts(sweepToErase, cutoff)
	t.exec(`UPDATE attempts SET trace = NULL WHERE page IN `+ids, cutoff, maxSweep)
	t.exec(`UPDATE pages SET text = '', late_text = NULL, options = '', full_text = NULL WHERE id IN `+ids, cutoff, maxSweep)
	return t.untilAged(oldestWithText, keepText)
}

// eraseOldConversations erases the questions and answers of closed conversations, and returns how soon the next is due.
func (t *tx) eraseOldConversations(keepText time.Duration) (again time.Duration) {
	const oldest = `SELECT min(closed) FROM conversations WHERE ask <> ''`
	if t.untilAged(oldest, keepText) <= 0 {
		t.erasedText = true
	}
	t.exec(`UPDATE conversations SET ask = '', answer = '', code = '' WHERE ask <> '' AND closed <= ?`, t.now.add(-keepText))
	return t.untilAged(oldest, keepText)
}

// untilAged returns how long it is until the time that a query selects is age old.
// If the query selects NULL it returns age, since nothing that ends later can be due sooner.
func (t *tx) untilAged(query string, age time.Duration) time.Duration {
	var oldest *instant
	t.query(query).scan(&oldest)
	if oldest == nil {
		return age
	}
	return t.until(oldest.add(age))
}
