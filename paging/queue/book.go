package queue

import (
	"context"
	"fmt"
	"log/slog"
	"path/filepath"
	"sync"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

// A Book is the record of pages, as the gateway's console and commands read it.
//
// Deprecated: Book is for pagergw's own use, since its methods take and return
// internal types. Count pages with an [Observer], or read GET /api/v1/pages from a gateway.
type Book struct {
	store     *store.Store
	backlogs  slowReadCache[ledger.Status]
	hours     slowReadCache[[]ledger.Hour]
	ownTotals totalsCaches
	guesses   ack.Throttle
}

// OpenBook opens the record of a gateway that is not running, and sends
// nothing. It reads database if that is set, and otherwise the SQLite file in dir.
//
// Deprecated: OpenBook is for pagergw's own use, as [Book] is. Run "pagergw
// queue list", or read GET /api/v1/pages from a running gateway.
func OpenBook(dir, database string) (*Book, error) {
	path := filepath.Join(dir, databaseName)
	if database == "" && !store.Existed(path) { // opening the store would create the file
		return nil, fmt.Errorf("there is no queue in %s: no gateway has run there, or the folder was deleted or moved; "+
			`start one with "pagergw serve", or restart the one that is running`, dir)
	}
	if database == "" {
		if err := checkLinks(dir); err != nil {
			return nil, err
		}
		endTurn := awaitTurnToOpen(dir)
		defer endTurn()
		if err := requireBackupBeforeMigration(path); err != nil {
			return nil, err
		}
	}
	s, err := openStore(path, time.Now, Config{Database: database, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		return nil, err
	}
	return &Book{store: s}, nil
}

// Close closes a book from [OpenBook].
func (b *Book) Close() error { return b.store.Close() }

// History returns the pages that a filter picks, newest first.
func (b *Book) History(ctx context.Context, f ledger.Filter) (ledger.List, error) {
	return b.store.History(ctx, f)
}

// Page returns a page with its full text and its attempts.
func (b *Book) Page(ctx context.Context, id paging.PageID) (ledger.Page, error) {
	p, err := b.store.Page(ctx, id)
	if err == nil {
		err = b.store.FillRelated(ctx, &p)
	}
	return p, err
}

// Cancel ends a pending page that is not on the wire. by names the operator, for the record.
func (b *Book) Cancel(id paging.PageID, by string) error { return b.store.Cancel(id, by) }

// Status returns what is pending, and the other gateways. It leaves the diagnosis to the caller.
func (b *Book) Status(ctx context.Context) (ledger.Status, error) {
	if err := b.store.DatabaseError(); err != nil {
		return ledger.Status{}, err
	}
	status, err := b.backlogs.get(func() (s ledger.Status, err error) {
		s.Queue, s.Outbox, err = b.store.Backlogs(ctx)
		return s, err
	})
	if err != nil {
		return ledger.Status{}, err
	}
	status.Standing, err = b.Standing(ctx, false)
	if err != nil {
		return ledger.Status{}, err
	}
	status.Acks, err = b.store.OpenEscalations(ctx)
	if err != nil {
		return ledger.Status{}, err
	}
	peers, err := b.store.Peers(ctx)
	status.Gateways = append([]ledger.Gateway{}, peers...)
	return status, err
}

// Day returns the totals for each of the last 24 hours, ending with the present one.
func (b *Book) Day(ctx context.Context) ([]ledger.Hour, error) {
	return b.hours.get(func() ([]ledger.Hour, error) {
		return b.store.HourlyTotals(ctx, "", startOfLastDay(), hoursInDay)
	})
}

const hoursInDay = 24

// startOfLastDay returns the start of the 24 hours that end with the present one.
func startOfLastDay() time.Time {
	return time.Now().Truncate(time.Hour).Add(-(hoursInDay - 1) * time.Hour)
}

// A slowReadCache keeps the result of a read for a while if the read was slow,
// so that an operator who watches a storm does not add to the load.
type slowReadCache[T any] struct {
	mu        sync.Mutex
	result    T
	expiresAt time.Time
}

func (c *slowReadCache[T]) get(read func() (T, error)) (T, error) {
	const (
		// A read that takes longer than slow is kept for keepFactor times as long as it took, up to maxKeep.
		slow       = 20 * time.Millisecond
		keepFactor = 20
		maxKeep    = 10 * time.Second
	)
	c.mu.Lock()
	defer c.mu.Unlock()
	start := time.Now()
	if start.Before(c.expiresAt) {
		return c.result, nil
	}
	result, err := read()
	took := time.Since(start)
	if err == nil && took > slow {
		c.result = result
		c.expiresAt = time.Now().Add(min(keepFactor*took, maxKeep))
	}
	return result, err
}
