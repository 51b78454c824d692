package store

import (
	"fmt"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// A rateWindow is a pager's row in the table of rates. The window starts at the pager's first page.
type rateWindow struct {
	ends             instant
	passed, heldBack int
	// alerts counts those of the passed pages that were the first of their alerts.
	alerts int
	// summary is the page that will say what was held back. It is held until the window ends.
	summary paging.PageID
}

func (t *tx) loadRateWindow(to paging.Pager) rateWindow {
	w := rateWindow{ends: t.now.add(t.policy.RateWindow)}
	t.query(`SELECT until, pages, held, alerts, summary FROM rates WHERE carrier = ? AND pager = ? AND until > ?`,
		to.Carrier, to.ID, t.now).scan(&w.ends, &w.passed, &w.heldBack, &w.alerts, &w.summary)
	return w
}

// allows reports whether another page may pass. With a limit for each alert, the later pages of one alert cannot use up the room for new ones.
func (w rateWindow) allows(policy *Policy, startsAlert bool) bool {
	return w.passed < policy.RateLimit || policy.AlertLimit > 0 && startsAlert && w.alerts < policy.RateLimit
}

// isOverRate reports whether applyRateLimit would hold p back.
func (t *tx) isOverRate(p paging.Page, startsAlert bool) bool {
	return t.isRateLimited(p) && !t.loadRateWindow(p.To).allows(t.policy, startsAlert)
}

// applyRateLimit counts a new page against its pager's allowance, and suppresses it if there is none left.
func (t *tx) applyRateLimit(n *newPage, startsAlert bool) {
	if !t.isRateLimited(n.Page) {
		return
	}
	w := t.loadRateWindow(n.To)
	switch {
	case !w.allows(t.policy, startsAlert):
		n.state = paging.StateSuppressed
		n.reason = fmt.Sprintf("held back by the rate limit of %d pages in %s", t.policy.RateLimit, t.policy.RateWindow)
		t.holdBack(n.Page, &w)
	case startsAlert:
		w.passed++
		w.alerts++
	default:
		w.passed++
	}
	t.exec(`INSERT INTO rates (carrier, pager, until, pages, held, alerts, summary) VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (carrier, pager)
		DO UPDATE SET until = ?3, pages = ?4, held = ?5, alerts = ?6, summary = ?7`, n.To.Carrier, n.To.ID, w.ends, w.passed, w.heldBack, w.alerts, w.summary)
}

func (t *tx) isRateLimited(p paging.Page) bool {
	if t.policy.RateLimit == 0 {
		return false
	}
	urgent := p.Mode != paging.Queued || p.Priority >= paging.High || p.Ack != nil
	scheduled := !p.Release.IsZero()
	// A numeric page's pager may be unable to show a summary.
	return !urgent && !scheduled && !text.IsNumeric(p.Parts[0])
}

// holdBack counts p in its window's summary page, which it creates if p is the first to be held back.
func (t *tx) holdBack(p paging.Page, w *rateWindow) {
	w.heldBack++
	if w.summary == 0 {
		parts := []string{countHeldBack(w.heldBack)}
		summary := t.createPage(newPage{
			Page:  paging.Page{To: p.To, Person: p.Person, Parts: parts, LateParts: parts, Sender: "rate limit", Door: paging.DoorGateway},
			cause: ledger.CauseSummary,
			state: paging.StateHeld, reason: "the rate limit's summary",
			received: t.now, released: w.ends, expires: w.ends.add(t.policy.Expire),
		})
		w.summary = summary.ID
	}
	t.exec(`UPDATE pages SET text = ? WHERE id = ?`, t.describeHeldBack(p, *w), w.summary)
}
