package store

import "github.com/pagergw/pagergw/paging"

// hasRoomFor reports whether a message's pages fit within the policy's limit on pending pages. Real-time pages always do.
// An empty queue takes a message of any size, since one that is larger than the limit could otherwise never go.
func (s *Store) hasRoomFor(t *tx, pages []paging.Page) bool {
	limit := int64(t.policy.Length)
	wanted := countPages(pages, needsRoom)
	if limit == 0 || wanted == 0 || s.mostPending(t)+wanted <= limit {
		return true
	}
	pending := s.exactlyPending(t)
	// A sender that repeats a large message must not be refused for the room that its first copy takes.
	wanted -= countPages(pages, func(p paging.Page) bool { return needsRoom(p) && t.findOriginal(p) != 0 })
	return pending == 0 || wanted == 0 || pending+wanted <= limit
}

// needsRoom is false for a printer port's page, since its sender cannot be told to try again.
func needsRoom(p paging.Page) bool {
	return p.Mode != paging.RealTime && p.Stop == "" && p.Door != paging.DoorLines
}

func countPages(pages []paging.Page, counts func(paging.Page) bool) (n int64) {
	for _, p := range pages {
		if counts(p) {
			n++
		}
	}
	return n
}

// A census is how many pages of a shared queue were pending when its highest ID was lastID. The zero census is true of any queue.
type census struct {
	pending int64
	lastID  paging.PageID
}

// mostPending returns a number that the pending pages do not exceed, and reads nothing.
// In a shared queue, it takes every page that any gateway has added since the last census to be pending still.
func (s *Store) mostPending(t *tx) int64 {
	if !t.shared {
		return s.pending.Load() + t.pendingDelta
	}
	return t.census.pending + int64(max(0, t.lastID-t.census.lastID)) + t.pendingDelta
}

// exactlyPending returns how many pages are pending. In a shared queue it has to count them.
func (s *Store) exactlyPending(t *tx) int64 {
	if !t.shared {
		return s.mostPending(t)
	}
	var pending int64
	if t.query(`SELECT count(*) FROM pages WHERE finished IS NULL`).scan(&pending) {
		t.census = census{pending: pending - t.pendingDelta, lastID: t.lastID} // as it was before t, which may yet fail
	}
	return pending
}
