package queue

import (
	"context"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// This file has what an operator can ask of a running queue.

// Book returns the record of pages. It is closed with the queue.
//
// Deprecated: Book is for pagergw's own use, since the record is given in
// internal types. Count pages with an [Observer], or read GET /api/v1/pages from a gateway.
func (q *Queue) Book() *Book { return q.book }

// Retry has a waiting page tried now, and returns its ID. For a page that has
// ended, it queues the same text as a new page and returns the new ID. by names the operator, for the record.
func (q *Queue) Retry(id paging.PageID, by string) (paging.PageID, error) {
	return q.RetryWith(ledger.Retry{Page: id, By: by})
}

// RetryWith is like [Queue.Retry], with a condition and a destination. A destination needs [Config.Follower].
//
// Deprecated: RetryWith is for pagergw's own use, since it takes an internal type.
func (q *Queue) RetryWith(order ledger.Retry) (paging.PageID, error) {
	next, err := q.store.Retry(order)
	if err == nil {
		wake(q.retryRoutes)
	}
	return next, err
}

// Check returns nil if a page could be queued now. Unlike [Queue.Ready], it proves that with a write.
func (q *Queue) Check() error {
	if err := q.store.Fault(); err != nil {
		return err // it says what to do, which Ready does not tell a sender
	}
	if err := q.Ready(paging.Queued); err != nil {
		return err
	}
	return q.store.CheckWritable()
}

// Status returns what is pending, and the state of each gateway's routes and modems. It leaves the diagnosis to the caller.
//
// Deprecated: Status is for pagergw's own use, since it returns an internal
// type. Use [Queue.Check] and a [Notifier], or read GET /api/v1/status from a gateway.
func (q *Queue) Status(ctx context.Context) (ledger.Status, error) {
	status, err := q.book.Status(ctx)
	status.Gateways = append([]ledger.Gateway{q.thisGateway()}, status.Gateways...)
	return status, err
}

// Gateways returns the part of the status that is quick to get. This gateway comes first, even if the others cannot be read.
//
// Deprecated: Gateways is for pagergw's own use, since it returns an internal
// type. Learn of outages through a [Notifier], or read GET /api/v1/status from a gateway.
func (q *Queue) Gateways(ctx context.Context) []ledger.Gateway {
	peers, _ := q.store.Peers(ctx)
	return append([]ledger.Gateway{q.thisGateway()}, peers...)
}

func (q *Queue) thisGateway() ledger.Gateway {
	var g ledger.Gateway
	if q.describe != nil {
		g = q.describe()
	}
	g.Self = true
	q.board.fillIn(&g)
	q.lengths.fillIn(&g)
	if g.Carriers != nil {
		g.DropRemovedCarriers()
	}
	return g
}
