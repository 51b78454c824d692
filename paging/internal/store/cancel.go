package store

import (
	"context"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// Cancel ends a page that is not on the wire. Its fallbacks are not paged. by names the operator.
func (s *Store) Cancel(id paging.PageID, by string) error {
	return s.operate(id, func(t *tx, p ledger.Page) error { return t.cancel(p, by) })
}

func (t *tx) cancel(p ledger.Page, by string) (refusal error) {
	refusal = p.CheckCancel()
	if refusal != nil {
		return refusal
	}
	r := t.loadPage(p.ID)
	t.discardFallbacks(&r)
	// Cancelling a rate limit's summary ends its window. Otherwise later pages would be held back, and nobody told.
	t.exec(`DELETE FROM rates WHERE summary = ?`, p.ID)
	t.finish(r.because("cancelled by "+by), paging.StateCancelled)

	detail := "for " + ledger.NameWithPager(p.Person, p.To)
	if r.Outcome == paging.Unknown {
		detail += "; it may have arrived"
	}
	t.recordAction(ledger.Action{Kind: ledger.ActionCancel, By: by, Page: p.ID, Message: p.Message, Detail: detail})
	return nil
}

// A cancellation gathers what comes of cancelling several pages.
type cancellation struct {
	cancelled []paging.PageID
	refused   []ledger.Refusal
	calledOff bool
}

func (c *cancellation) cancel(t *tx, id paging.PageID, by string) {
	refusal := ledger.ErrNoPage
	p, found := t.showPage(id)
	if found {
		refusal = t.cancel(p, by)
	}
	if refusal != nil {
		c.refused = append(c.refused, ledger.Refusal{ID: id, Error: refusal.Error()})
		return
	}
	c.cancelled = append(c.cancelled, id)
}

// CancelPages cancels each of the pages that can be, in one transaction. So none of them is sent because the one ahead of it has gone.
func (s *Store) CancelPages(ctx context.Context, ids []paging.PageID, by string) (ledger.Cancellation, error) {
	var c cancellation
	err := s.do(func(t *tx) {
		for _, id := range ids {
			c.cancel(t, id, by)
		}
	})
	if err != nil {
		return ledger.Cancellation{}, err
	}
	return s.showCancellation(ctx, c)
}

// CancelMessage cancels all that is pending of the message that a page belongs to, and ends its escalation.
// A page that is on the wire is refused, and runs its course.
func (s *Store) CancelMessage(ctx context.Context, id paging.PageID, by string) (ledger.Cancellation, error) {
	submissions, err := s.submissionsOf(ctx, id)
	if err != nil {
		return ledger.Cancellation{}, err
	}
	var c cancellation
	err = s.do(func(t *tx) {
		for _, first := range submissions {
			for _, id := range t.pendingPagesOf(first) {
				c.cancel(t, id, by)
			}
			c.calledOff = t.callOffEscalation(first, by) || c.calledOff
		}
	})
	if err != nil {
		return ledger.Cancellation{}, err
	}
	return s.showCancellation(ctx, c)
}

func (t *tx) pendingPagesOf(first paging.PageID) (pending []paging.PageID) {
	var id paging.PageID
	var isPending bool
	t.query(`SELECT id, finished IS NULL FROM pages WHERE id = ?1 UNION ALL SELECT id, finished IS NULL FROM pages WHERE message = ?1 ORDER BY 1`, first).
		scanEach(func() {
			if isPending {
				pending = append(pending, id)
			}
		}, &id, &isPending)
	return pending
}

// callOffEscalation ends a message's escalation if it is still paging people, and reports whether it was.
func (t *tx) callOffEscalation(message paging.PageID, by string) bool {
	e := t.loadEscalation(message)
	if e.state != ledger.Escalating {
		return false
	}
	t.tellSender(e, "The message was cancelled by "+by+".")
	t.closeEscalation(e, ledger.CalledOff, by)
	t.recordAction(ledger.Action{Kind: ledger.ActionCancel, By: by, Message: message, Detail: "the escalation: nobody more is paged"})
	return true
}

func (s *Store) showCancellation(ctx context.Context, c cancellation) (ledger.Cancellation, error) {
	// Neither list is nil, so that its JSON is [].
	shown := ledger.Cancellation{Pages: []ledger.Page{}, Refused: append([]ledger.Refusal{}, c.refused...), CalledOff: c.calledOff}
	for _, id := range c.cancelled {
		pages, err := s.readPages(ctx, `id = ?`, id)
		if err != nil {
			return shown, err
		}
		shown.Pages = append(shown.Pages, pages...)
	}
	return shown, nil
}
