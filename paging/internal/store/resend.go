package store

import (
	"database/sql"
	"time"

	"github.com/pagergw/pagergw/paging"
)

const (
	// resendWindow is how long after a real-time page failed its sender's next try is looked for. Postfix pauses for up to 4000 s.
	resendWindow = 2 * time.Hour
	// resendLookBack is how many of a sender's pages to one pager may come between two tries.
	resendLookBack = 50
)

// linkResend is for a new real-time page. If its sender is trying again after being told of a failure, it links
// the two pages, so that they are shown as one message and no operator retries the first as well.
// Nothing else changes: the new page is still a message of its own, with its own fallbacks and escalation.
//
// A try is known by its fingerprint, or else by all of its words. The words of an edited page prove nothing: two patients'
// results may both read "Call the lab". In doubt the pages stay apart, since a link hides the first one's failure.
func (t *tx) linkResend(r Record, p *paging.Page) {
	words := sql.NullString{String: textOf(*p).onTime, Valid: !p.IsEdited}
	var failed paging.PageID
	t.query(`SELECT coalesce(max(id), 0) FROM (
			SELECT id, mode, outcome, state, finished, retried_as, login, fingerprint, text, full_text FROM pages INDEXED BY pages_latest
			WHERE carrier = ?1 AND pager = ?2 AND sender = ?3 AND repeat_of IS NULL ORDER BY id DESC LIMIT ?4
		) AS recent
		WHERE mode = 'realtime' AND outcome <> 'sent' AND state <> 'suppressed' AND finished > ?5 AND retried_as IS NULL AND login = ?6
		AND (length(fingerprint) > 0 AND fingerprint = ?7
			OR text = ?8 AND coalesce((SELECT full_texts.text FROM full_texts WHERE full_texts.id = recent.full_text), '') = ?9)`,
		r.To.Carrier, r.To.ID, r.sender, resendLookBack, t.now.add(-resendWindow), p.User, []byte(p.Fingerprint), words, p.FullText).scan(&failed)
	if failed == 0 {
		return
	}
	t.exec(`UPDATE pages SET retried_as = ? WHERE id = ?`, r.ID, failed)
	t.exec(`UPDATE pages SET parent = ? WHERE id = ?`, failed, r.ID)
}
