package store

import (
	"fmt"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// A rateWindow is a pager's row in the table of rates. The window starts at the pager's first page.
type rateWindow struct {
	ends             instant
	passed, heldBack int
	// summary is the page that will say how many were held back. It is held until the window ends.
	summary paging.PageID
}

// applyRateLimit counts p against its pager's allowance, and reports whether p may be sent.
func (t *tx) applyRateLimit(p paging.Page) (allowed bool) {
	if t.policy.RateLimit == 0 || exemptFromRateLimit(p) {
		return true
	}
	w := rateWindow{ends: t.now.add(t.policy.RateWindow)}
	t.query(`SELECT until, pages, held, summary FROM rates WHERE carrier = ? AND pager = ? AND until > ?`,
		p.To.Carrier, p.To.ID, t.now).scan(&w.ends, &w.passed, &w.heldBack, &w.summary)

	allowed = w.passed < t.policy.RateLimit
	if allowed {
		w.passed++
	} else {
		t.holdBack(p, &w)
	}
	t.exec(`INSERT INTO rates VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (carrier, pager)
		DO UPDATE SET until = ?3, pages = ?4, held = ?5, summary = ?6`, p.To.Carrier, p.To.ID, w.ends, w.passed, w.heldBack, w.summary)
	return allowed
}

func exemptFromRateLimit(p paging.Page) bool {
	urgent := p.Mode != paging.Queued || p.Priority >= paging.High || p.Ack != nil
	scheduled := !p.Release.IsZero()
	// A numeric page's pager may be unable to show a summary.
	return urgent || scheduled || text.IsNumeric(p.Parts[0])
}

// holdBack counts p in its window's summary page, which it creates if p is the first to be held back.
func (t *tx) holdBack(p paging.Page, w *rateWindow) {
	w.heldBack++
	if w.summary != 0 {
		t.exec(`UPDATE pages SET text = ? WHERE id = ?`, fmt.Sprintf("%d pages held back by the rate limit", w.heldBack), w.summary)
		return
	}
	parts := []string{"1 page held back by the rate limit"}
	summary := t.createPage(newPage{
		Page:  paging.Page{To: p.To, Person: p.Person, Parts: parts, LateParts: parts, Sender: "rate limit", Door: paging.DoorGateway},
		cause: causeSummary,
		state: paging.StateHeld, reason: "the rate limit's summary",
		received: t.now, released: w.ends, expires: w.ends.add(t.policy.Expire),
	})
	w.summary = summary.ID
}
