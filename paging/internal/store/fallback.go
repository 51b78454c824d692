package store

import (
	"database/sql"
	"encoding/json"
	"fmt"

	"github.com/pagergw/pagergw/paging"
)

// A storedPage is a fallback as it is kept. Its names are part of the format.
type storedPage struct {
	Carrier   paging.Carrier `json:"carrier"`
	Pager     string         `json:"pager"`
	Parts     []string       `json:"parts"`
	LateParts []string       `json:"late_parts"`
	Options   paging.Options `json:"options"`
	Fallbacks []storedPage   `json:"fallbacks,omitempty"`
}

func toStored(pages []paging.Page) []storedPage {
	stored := make([]storedPage, len(pages))
	for i, p := range pages {
		stored[i] = storedPage{p.To.Carrier, p.To.ID, p.Parts, p.LateParts, p.Options, toStored(p.Fallbacks)}
	}
	return stored
}

func fromStored(stored []storedPage) []paging.Page {
	pages := make([]paging.Page, len(stored))
	for i, s := range stored {
		pages[i] = paging.Page{
			To: paging.Pager{Carrier: s.Carrier, ID: s.Pager}, Parts: s.Parts, LateParts: s.LateParts, Options: s.Options, Fallbacks: fromStored(s.Fallbacks),
		}
	}
	return pages
}

func encodeFallbacks(pages []paging.Page) sql.NullString {
	encoded, _ := json.Marshal(toStored(pages)) // strings cannot fail
	return sql.NullString{String: string(encoded), Valid: true}
}

// pageFallbacks queues a page's fallbacks, in the transaction that records why.
func (t *tx) pageFallbacks(failed Record) {
	var encoded []byte
	var sender string
	var stored []storedPage
	r := Record{Class: failed.Class, released: failed.released}
	if !t.row(`SELECT fallbacks, sender, received, coalesce(batch, id) FROM pages WHERE id = ? AND fallbacks IS NOT NULL`,
		failed.ID).scan(&encoded, &sender, &r.received, &r.batch) {
		return
	}
	t.fail(json.Unmarshal(encoded, &stored))
	t.exec(`UPDATE pages SET fallbacks = NULL, fallback_at = NULL WHERE id = ?`, failed.ID)
	// Each gets its full time from now, but is as old as the message.
	for _, p := range fromStored(stored) {
		var id paging.PageID
		if t.row(`SELECT id FROM pages INDEXED BY pages_latest WHERE carrier = ? AND pager = ? AND sender = ? AND repeat_of IS NULL
			AND id >= ?4 AND coalesce(batch, id) = ?4 LIMIT 1`, p.To.Carrier, p.To.ID, sender, r.batch).scan(&id) {
			continue // this message has already been paged there
		}
		p.Sender, p.Recipient, p.Priority = sender, fmt.Sprintf("fallback for page %d", failed.ID), failed.priority
		next := r
		next.To, next.State, next.Reason = p.To, paging.StateWaiting, p.Recipient
		next.setLifetime(t.now, t.policy, p)
		next.ID = t.insert(p, next, next.queuedAlarm())
		delete(t.latest, origin{p.To, sender})
		t.settled = append(t.settled, next)
	}
}
