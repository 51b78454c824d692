package store

import (
	"time"

	"github.com/pagergw/pagergw/paging"
)

// A Claim is the right to make one transmission. Its token fences it: once the
// page has been claimed again, settling the old claim changes nothing.
type Claim struct {
	ID paging.PageID
	paging.Transmission
	// Left is how long the page had until its next deadline when it was claimed.
	Left time.Duration
	// Failures counts the page's earlier attempts that were held against it.
	Failures int
	// CutOffs counts its earlier attempts that failed and were not held against it, less one for each part that has been sent.
	CutOffs int
	// TwoWayOnly is set if no part of the page may go by a one-way route.
	TwoWayOnly bool
	// Trace is the exchange on the wire, for the caller to fill in before it settles.
	Trace string
	// DroppedBy is for the caller to set to its route before it settles, if the carrier dropped the call and the page may be why.
	DroppedBy Routes
	// LikeSuspect is set by [Store.Settle] if the page was dropped, and one like it had been before it came.
	LikeSuspect bool

	page  claimedText
	token int64
	route string
	// lease is the one under which the claim was made. It is nil unless the queue is shared.
	lease *lease
}

// Claim takes the page of a group whose turn it is, and records the attempt before it is made.
// It returns nil if no page in the group may be sent now. It gives no page for a pager that has one on the wire,
// unless that one is of another lane and has been there for pagerHold.
func (s *Store) Claim(g Group, route string, line paging.Line) (*Claim, error) {
	var claim *Claim
	err := s.submit(&job{claimOnly: true, run: func(t *tx) {
		if t.shared {
			t.exec(lockCarrier, g.Carrier)
		}
		id := t.takeTurn(g)
		if id == 0 {
			return
		}
		r := t.loadPage(id)
		if s.isSwappedOut(t, r.To) {
			s.markStandingStale() // the next survey moves the page
			return
		}
		claim = t.claim(r, route, line)
	}})
	if err != nil {
		return nil, err
	}
	return claim, nil
}

func (t *tx) claim(r Record, route string, line paging.Line) *Claim {
	if r.alarm <= t.now || !t.mayClaim(r) {
		return nil // the next survey deals with the deadline, or with the gateway that has gone
	}
	text, options := t.loadContent(r.ID)
	if t.err != nil {
		return nil
	}
	if r.partsSent == 0 && t.needsStamp(r, text) {
		text, r.fullText = t.stamp(r, text)
		t.saveFinalText(r, text.onTime)
	}

	r.owner = t.owner
	r.token++
	t.setState(&r, paging.StateSending)
	t.exec(`INSERT INTO attempts (page, token, part, route, line, started) VALUES (?, ?, ?, ?, ?, ?)`,
		r.ID, r.token, r.partsSent, route, line, t.now)

	parts := text.parts()
	c := &Claim{
		ID:           r.ID,
		Transmission: paging.Transmission{PagerID: r.To.ID, Text: parts[r.partsSent], Priority: r.priority, Options: options},
		Left:         t.until(r.alarm), Failures: r.failures, CutOffs: int(r.token) - 1 - r.failures - 2*r.partsSent,
		token: r.token, route: route, lease: t.lease, page: claimedText{parts: parts, sent: r.partsSent},
	}
	if r.twoWay {
		ask := t.loadConversation(r.ID).Ask
		c.TwoWayOnly = ask.Required
		if r.partsSent == r.parts-1 { // only the last part asks for an answer
			c.Ask = &ask
		}
	}
	t.claims = append(t.claims, c)
	return c
}

// mayClaim reports whether the leases of a shared queue allow this gateway to send a page.
// It must hold its own. For a real-time page, so must the gateway where the sender waits.
func (t *tx) mayClaim(r Record) bool {
	switch {
	case !t.shared:
		return true
	case t.lease == nil:
		return false
	case !r.Class.RealTime():
		return true
	}
	return t.query(`SELECT slot FROM gateways WHERE id = (SELECT waiter FROM pages WHERE id = ?) AND slot IS NOT NULL AND lease > ?`,
		r.ID, t.now).exists()
}
