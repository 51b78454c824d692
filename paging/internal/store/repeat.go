package store

import (
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// repeatWindow is how long after a page was sent a copy of it is taken for a repeat.
const repeatWindow = 10 * time.Minute

// An origin is one sender's pages to one pager. Only the latest of them can be repeated.
type origin struct {
	to     paging.Pager
	sender string
}

// A latestPage is an origin's newest page, not counting repeats.
type latestPage struct {
	id          paging.PageID
	fingerprint string
}

// findOriginal returns the page that p is a repeat of, or 0.
func (t *tx) findOriginal(p paging.Page) paging.PageID {
	if p.Fingerprint == "" {
		return 0
	}
	latest := t.latestPageOf(origin{p.To, p.Sender})
	if latest.fingerprint != p.Fingerprint {
		return 0
	}
	if p.Ack != nil && !t.isAwaitedOrTaken(latest.id) {
		return 0 // as a repeat, it would have nobody waited for and nobody told
	}
	// The original must be pending, or lately sent. A pending real-time page
	// may yet be given up, so it can stand in only for another real-time page.
	standsIn := t.query(`SELECT id FROM pages WHERE id = ?
		AND (finished IS NULL AND (mode <> 'realtime' OR mode = ?) OR outcome = 'sent' AND finished > ?)`,
		latest.id, p.Mode, t.now.add(-repeatWindow)).exists()
	if !standsIn {
		return 0
	}
	return latest.id
}

// isAwaitedOrTaken reports whether a page asked for acknowledgement, and its message either has one or is still escalating.
func (t *tx) isAwaitedOrTaken(page paging.PageID) bool {
	state := t.loadEscalation(t.loadWait(page).message).state
	return state == ledger.Escalating || state == ledger.Acknowledged
}

func (t *tx) latestPageOf(o origin) latestPage {
	if cached, ok := t.latestPages[o]; ok {
		return cached
	}
	var latest latestPage
	// In a storm, the latest page is a message of its own that waits behind others. Its class then spares enterLane a look-up.
	const notBehind = Class(-1)
	behindIn := notBehind
	t.query(`SELECT id, coalesce(fingerprint, ''),
			CASE WHEN state = 'waiting' AND due IS NULL AND failures = 0 AND message IS NULL THEN class ELSE -1 END AS behind_in
		FROM pages INDEXED BY pages_latest
		WHERE carrier = ? AND pager = ? AND sender = ? AND repeat_of IS NULL ORDER BY id DESC LIMIT 1`,
		string(o.to.Carrier), o.to.ID, o.sender).scan(&latest.id, &latest.fingerprint, &behindIn)
	if behindIn != notBehind {
		t.occupiedLanes[lane{o, behindIn}] = true
	}
	t.latestPages[o] = latest
	return latest
}
