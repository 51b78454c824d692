package tapd

import (
	"crypto/rand"
	"crypto/sha256"
	"maps"
	"sync"
	"time"
)

// This file tells a resent page from a second call with the same words. Blocks have no sequence numbers, so it goes by
// what came between the two, and by the time. In doubt it is a second call: a page twice is better than none.
// A resent page has its original's fingerprint, so the queue records it as a repeat and does not send it.

const (
	// resendWindow is how long after its answer a page may be resent. Clients wait 10 to 15 seconds for an answer.
	resendWindow = 20 * time.Second
	// maxUnheard bounds the memory of pages whose clients left without their answers.
	maxUnheard = 1000
)

// An answeredPage is a whole page, which has been answered or is about to be.
type answeredPage struct {
	transaction
	fingerprint string
	// answered is the time of its first answer. Resends do not move it, so a call that is repeated for ever keeps paging.
	answered time.Time
}

// isResentBy reports whether a block that directly follows the page is its last block again.
func (p *answeredPage) isResentBy(f frame) bool {
	// The last of several blocks has no pager ID, so it can never be a call of its own.
	return f.isCopyOf(p.last) && (p.blocks > 1 || f.began.Sub(p.answered) <= resendWindow)
}

func (s *session) newPage(t transaction) *answeredPage {
	fingerprint, isResent := s.server.unheard.take(s.keyOf(t))
	if !isResent {
		fingerprint = rand.Text()
	}
	return &answeredPage{transaction: t, fingerprint: fingerprint}
}

// noteLogoff forgets the page of a client that logged off without waiting for its answer, and so will not resend it.
func (s *session) noteLogoff(f frame) {
	if s.latest != nil && f.began.Sub(s.latest.last.began) < leastPatience {
		s.server.unheard.take(s.keyOf(s.latest.transaction))
	}
}

// noteUnheard lets a page be resent after a new logon, or on a new connection. It is not for a link that is reset after
// the answer has gone, since any client does that which reads up to the ACK and then closes.
func (s *session) noteUnheard(p *answeredPage) {
	s.server.unheard.add(s.keyOf(p.transaction), unheardPage{p.fingerprint, p.answered})
}

type pageKey struct {
	sender  string
	payload [sha256.Size]byte
}

func (s *session) keyOf(t transaction) pageKey { return pageKey{s.sender, sha256.Sum256(t.payload)} }

type unheardPage struct {
	fingerprint string
	answered    time.Time
}

func (p unheardPage) isRecent() bool { return time.Since(p.answered) <= resendWindow }

// unheardPages holds the pages whose clients went away before they could have had the answer.
type unheardPages struct {
	mu    sync.Mutex
	pages map[pageKey]unheardPage
}

func (u *unheardPages) add(key pageKey, page unheardPage) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.pages == nil {
		u.pages = map[pageKey]unheardPage{}
	}
	maps.DeleteFunc(u.pages, func(_ pageKey, p unheardPage) bool { return !p.isRecent() })
	if len(u.pages) < maxUnheard {
		u.pages[key] = page
	}
}

func (u *unheardPages) take(key pageKey) (fingerprint string, found bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	page, found := u.pages[key]
	delete(u.pages, key)
	return page.fingerprint, found && page.isRecent()
}
