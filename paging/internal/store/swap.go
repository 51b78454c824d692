package store

import (
	"cmp"
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A swap sends a lost pager's pages to a spare. The intake applies it to new pages, and this file to those
// that are stored. A page for a spare remembers its own pager, and goes back to that when the swap ends.

// checkSpare refuses a swap for a pager that is lost itself. So swaps never go round in a circle.
func checkSpare(swap ledger.Override, others ledger.Overrides) error {
	for _, other := range others {
		if swap.Kind == ledger.Swap && other.Lost == swap.Spare && other.Overlaps(swap.Term) {
			return ledger.Conflict(fmt.Sprintf("%s has itself been swapped, by override %d; end that, or choose another spare", swap.Spare, other.ID))
		}
	}
	return nil
}

// noteOverrides records whom a new page covers for, and which pager it replaces. A plain page is spared the two columns.
func (t *tx) noteOverrides(id paging.PageID, p *paging.Page) {
	if p.CoveringFor != "" || p.Replaces != (paging.Pager{}) {
		t.exec(`UPDATE pages SET covering_for = ?, own_carrier = ?, own_pager = ? WHERE id = ?`,
			p.CoveringFor, t.presentName(p.Replaces.Carrier), p.Replaces.ID, id)
	}
}

// A placedPage is a pending page that a swap may apply to.
type placedPage struct {
	id paging.PageID
	// to is where it is going. replaces is its own pager, if that is another.
	to, replaces paging.Pager
	// heldUntil is 0 unless it is held.
	heldUntil instant
}

func (p placedPage) ownPager() paging.Pager { return cmp.Or(p.replaces, p.to) }

// placedPages returns the pages, waiting or held, that are for a spare or for a pager that is swapped at some time.
func (t *tx) placedPages() []placedPage {
	const (
		columns = `SELECT id, carrier, pager, own_carrier, own_pager, CASE WHEN state = 'held' THEN released ELSE 0 END FROM pages `
		movable = ` WHERE finished IS NULL AND state <> 'sending' AND `
	)
	var pages []placedPage
	var p placedPage
	gather := func(q boundQuery) {
		q.scanEach(func() { pages = append(pages, p) }, &p.id, &p.to.Carrier, &p.to.ID, &p.replaces.Carrier, &p.replaces.ID, &p.heldUntil)
	}
	gather(t.query(columns + `INDEXED BY pages_swapped` + movable + `own_carrier > ''`))
	seen := map[paging.Pager]bool{}
	for _, o := range t.standing.Overrides {
		if o.Kind != ledger.Swap || seen[o.Lost] {
			continue
		}
		seen[o.Lost] = true
		gather(t.query(columns+`INDEXED BY pages_lane`+movable+`own_carrier = '' AND carrier = ? AND pager = ? AND class IN (?, ?, ?, ?, ?, ?)`,
			o.Lost.Carrier, o.Lost.ID, realTimeHigh, realTimeNormal, realTimeLow, queuedHigh, queuedNormal, queuedLow))
	}
	return pages
}

// followSwaps gives each pending page to the pager that is in use for it. It may stop early, to let other work in.
// A page on the wire runs its course, and is moved if it comes back.
func (t *tx) followSwaps(follower ledger.Follower, now time.Time) (isDone bool) {
	moved := 0
	for _, p := range t.placedPages() {
		due := max(instantOf(now), p.heldUntil)
		inUse := t.standing.Overrides.InUse(p.ownPager(), due.time())
		if inUse == p.to {
			continue
		}
		if moved == maxSweep || moved > 0 && t.turnIsOver() {
			return false
		}
		t.readdress(p, inUse, follower)
		moved++
	}
	return true
}

// isSwappedOut reports whether a pager is lost now. Its pages may not have been moved yet, and must not be claimed.
func (s *Store) isSwappedOut(t *tx, pager paging.Pager) bool {
	overrides := t.standing.Overrides
	return len(overrides) > 0 && overrides.InUse(pager, s.Wall()) != pager
}

// readdress moves a page to another pager, which gets all of it, whatever parts the first was sent.
func (t *tx) readdress(placed placedPage, to paging.Pager, follower ledger.Follower) {
	r := t.loadPage(placed.id)
	was := t.loadToReaddress(r)
	if t.err != nil {
		return
	}
	p := follower.Readdress(was, to)
	if p.Stop != "" {
		r.Outcome, r.Reason = paging.Refused, p.StopReason
		t.finish(r, paging.StateFailed)
		return
	}
	if p.To == r.To {
		t.exec(`UPDATE pages SET own_carrier = '', own_pager = '' WHERE id = ?`, r.ID)
		return
	}
	p.Replaces = placed.ownPager()
	if p.Replaces == to {
		p.Replaces = paging.Pager{}
	}
	t.movePage(r, p)
}

// loadToReaddress returns a stored page in the form that a follower readdresses.
func (t *tx) loadToReaddress(r Record) paging.Page {
	text, options := t.loadContent(r.ID)
	p := paging.Page{To: r.To, Parts: text.parts(), LateParts: text.lateParts(), Options: options, Door: r.Door, Sender: r.sender}
	t.query(`SELECT person, recipient, own_carrier, own_pager, coalesce((SELECT text FROM full_texts WHERE id = pages.full_text), '')
		FROM pages WHERE id = ?`, r.ID).scan(&p.Person, &p.Recipient, &p.Replaces.Carrier, &p.Replaces.ID, &p.FullText)
	return p
}

// movePage gives a waiting or held page the pager and the text of p.
func (t *tx) movePage(r Record, p paging.Page) {
	if r.fullText == 0 && p.FullText != "" {
		r.fullText = t.addFullText(p.FullText)
	}
	to, replaces, text := p.To, p.Replaces, textOf(p)
	t.exec(`UPDATE pages SET carrier = ?, pager = ?, own_carrier = ?, own_pager = ?, text = ?, late_text = ?, options = ?, full_text = ?,
		reason = ?, part = 0, tried = 0, suspect = 0, due = NULL WHERE id = ?`,
		to.Carrier, to.ID, replaces.Carrier, replaces.ID, text.onTime, text.late, encodeOptions(p.Options), nullIfZero(r.fullText),
		"moved from "+r.To.String(), r.ID)
	t.moveFold(r, to, p)
	t.moveWait(r, to)
	clear(t.latestPages)
	if r.State == paging.StateWaiting {
		t.advanceLane(r)
		t.joinLane(t.loadPage(r.ID))
	}
}

// renameInSwaps gives a carrier's new name to the swaps that name it, and to the pages that may go back to it.
func (t *tx) renameInSwaps(old, name paging.Carrier) {
	t.exec(`UPDATE overrides SET lost_carrier = ?2 WHERE lost_carrier = ?1`, old, name)
	t.exec(`UPDATE overrides SET spare_carrier = ?2 WHERE spare_carrier = ?1`, old, name)
	t.exec(`UPDATE pages SET own_carrier = ?2 WHERE own_carrier = ?1`, old, name)
	t.standingChanged = true
}
