package queue

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

// Submit stores all of the pages or none, and returns a receipt for each. It
// waits for the result of real-time pages; cancelling ctx withdraws those that
// are not yet on the wire. It implements [paging.Submitter].
func (q *Queue) Submit(ctx context.Context, pages []paging.Page) ([]paging.Receipt, error) {
	return q.submit(ctx, pages, q.store.Add)
}

// submit stores pages with add, and waits for those that are real-time.
func (q *Queue) submit(ctx context.Context, pages []paging.Page, add func([]paging.Page) ([]store.Record, error)) ([]paging.Receipt, error) {
	if slices.ContainsFunc(pages, hasBadText) {
		return nil, errors.New("a page must have text, in printable ASCII")
	}
	for _, p := range pages {
		err := q.Ready(p.Mode)
		needsNoRoom := p.Door == paging.DoorLines && errors.Is(err, paging.ErrFull)
		if err != nil && !needsNoRoom {
			return nil, err
		}
	}
	records, err := add(pages)
	if errors.Is(err, paging.ErrFull) || errors.Is(err, ledger.ErrKeyUsed) {
		return nil, err
	}
	if err != nil {
		logStoreError(q.log, q.store, "cannot store a page", err)
		// The pages may be stored after all. Without its lease, none of this gateway's real-time pages can start.
		if errors.Is(err, paging.ErrUnsure) && slices.ContainsFunc(pages, senderWaits) {
			q.store.GiveUpLease(q.running)
		}
		return nil, fmt.Errorf("storing the page: %w", err)
	}
	receipts := make([]paging.Receipt, len(pages))
	var awaited []*awaitedPage
	for i, r := range records {
		receipts[i] = r.Receipt
		q.journal.onSubmit(r, &pages[i], q.limits.Load())
		resultToCome := r.State.Pending() || r.RepeatOf != 0
		if senderWaits(pages[i]) && resultToCome {
			awaited = append(awaited, &awaitedPage{receipt: &receipts[i], mode: pages[i].Mode, original: r.RepeatOf})
		}
	}
	if len(awaited) > 0 {
		q.awaitResults(ctx, awaited)
	}
	return receipts, nil
}

// Ready says why a page of this mode would be refused, if that is known
// already. A door asks early, because some senders take a late refusal for success.
func (q *Queue) Ready(mode paging.Mode) error {
	maxPending := q.limits.Load().Length
	full := maxPending > 0 && q.store.Pending() >= maxPending
	if full && mode != paging.RealTime {
		return paging.ErrFull
	}
	if q.store.DatabaseError() != nil {
		// The cause is left out. It may be another page's ErrUnsure, and this page is certainly not stored.
		return errStoreDown
	}
	return nil
}

func senderWaits(p paging.Page) bool { return p.Mode != paging.Queued }

// hasBadText reports whether a page could not go to a carrier as it is. One that is only going on record needs no text.
func hasBadText(p paging.Page) bool {
	missing := len(p.Parts) == 0 && p.Stop == ""
	return missing || slices.ContainsFunc(p.Parts, unprintable) || slices.ContainsFunc(p.LateParts, unprintable)
}

func unprintable(s string) bool {
	return strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' })
}
