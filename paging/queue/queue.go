// Package queue stores pages and gets them to their carriers: it alone decides
// what goes next on which line.
//
// A program gives [Open] a data folder and a [paging.Router], and then calls
// [Queue.Submit]. The queue retries, fails over between routes, pages
// fallbacks and polls for answers, and carries on after a restart.
//
// What is marked as deprecated serves the gateway's own console and commands.
package queue

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

// A Queue is a store of pages, with the workers that send them. It is a [paging.Submitter], and is safe for concurrent use.
type Queue struct {
	store    *store.Store
	limits   atomic.Pointer[Limits]
	router   paging.Router
	log      *slog.Logger
	journal  journal
	book     *Book
	describe func() ledger.Gateway
	carriers *carrierWatch
	// dirLock keeps other gateways out of the data folder.
	dirLock *os.File

	// board, lengths, locates and pings are the dispatcher's.
	board   *statusBoard
	lengths *learntLengths
	locates chan<- *locateJob
	pings   chan<- struct{}
	// These wake the dispatcher, the pruner and the outbox's worker, to do at once what they were waiting to do.
	retryRoutes, pruneNow, retryOutbox chan struct{}

	// running ends when the queue begins to stop.
	running context.Context
	stop    context.CancelFunc
	// stopped is closed once no page can start.
	stopped chan struct{}
	workers sync.WaitGroup
}

// Open locks the data folder, recovers what the last run left, and starts sending.
func Open(c Config) (*Queue, error) {
	lock, err := lockDir(c.Dir)
	if err != nil {
		return nil, err
	}
	path := filepath.Join(c.Dir, databaseName)
	endTurn := awaitTurnToOpen(c.Dir)
	backUpBeforeMigration(path, c)
	s, err := openStore(path, time.Now, c)
	endTurn()
	if err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	makePrivate(c.Dir, c.Log)
	if c.Database != "" {
		warnOfStrandedPages(c)
	}
	q, err := start(s, c)
	if err != nil {
		return nil, errors.Join(err, s.Close(), lock.Close())
	}
	q.dirLock = lock
	return q, nil
}

// openStore opens c.Database, or if that is empty the SQLite file at path. wall reads the wall clock.
func openStore(path string, wall func() time.Time, c Config) (*store.Store, error) {
	// These only label the gateway, so an error does no harm.
	host, _ := os.Hostname()
	dir, _ := filepath.Abs(c.Dir)
	j := journal{log: c.Log, observer: c.Observer}
	return store.Open(store.Options{
		Path: path, URL: c.Database, Owner: host + ":" + dir, Wall: wall, Log: c.Log,
		OnChange: j.onStoreChange, OnProgress: j.onProgress, OnEscalation: j.onEscalation, Resume: c.Resume, Follower: c.Follower,
	})
}

// start recovers the store's pending pages, and starts the workers.
func start(s *store.Store, c Config) (*Queue, error) {
	d := newDispatcher(s, c)
	q := &Queue{
		store:       s,
		router:      c.Routes,
		log:         c.Log,
		journal:     journal{log: c.Log, observer: c.Observer},
		book:        &Book{store: s},
		describe:    c.Describe,
		carriers:    &carrierWatch{store: s, log: c.Log, describe: c.Describe},
		board:       d.board,
		lengths:     d.lengths,
		locates:     d.locates,
		pings:       d.pings,
		retryRoutes: d.retryNow,
		pruneNow:    make(chan struct{}, 1),
		retryOutbox: make(chan struct{}, 1),
		stopped:     make(chan struct{}),
	}
	q.setLimits(c.Limits)
	pending, err := s.Start(q.thisGateway)
	if err != nil {
		return nil, fmt.Errorf("recovering the queue: %w", err)
	}
	if pending > 0 {
		c.Log.Info("queue recovered", "pending", pending)
	}
	q.carriers.check() // before any page is tried under an old name
	q.running, q.stop = context.WithCancel(context.Background())
	q.workers.Go(func() {
		defer close(q.stopped)
		d.run(q.running)
	})
	q.workers.Go(q.runPruner)
	q.workers.Go(func() { q.runEscalations(c.Unacknowledged) })
	if c.Describe != nil {
		q.workers.Go(q.runCarrierWatch)
	}
	if c.Courier != nil {
		q.workers.Go(func() { q.runOutbox(c.Courier) })
	}
	return q, nil
}

func (q *Queue) setLimits(l Limits) {
	q.store.SetPolicy(l.policy())
	q.limits.Store(&l)
}

// Reload sets the limits for pages from now on. It also has failing routes and
// deferred follow-ups tried again at once, since the new config may have mended them.
func (q *Queue) Reload(l Limits) {
	q.setLimits(l)
	q.carriers.check()
	q.lengths.forgetChanged(q.router)
	wake(q.retryRoutes)
	wake(q.pruneNow)
	wake(q.retryOutbox)
}

// wake signals a worker, unless a signal is waiting for it already.
func wake(worker chan<- struct{}) {
	select {
	case worker <- struct{}{}:
	default:
	}
}

// Stop withdraws the real-time pages that are waiting, lets those on the wire
// finish, and hangs up. Pages can still be queued, for the next run.
func (q *Queue) Stop() {
	q.stop()
	q.workers.Wait()
}

// Close stops the queue and closes the store.
func (q *Queue) Close() error {
	q.Stop()
	return errors.Join(q.store.Close(), q.dirLock.Close())
}

// logStoreError logs a failed use of the store, unless a shared database has been lost. The store reports that itself, once.
func logStoreError(log *slog.Logger, s *store.Store, message string, err error) {
	if s.DatabaseError() == nil {
		log.Error(message, "error", err)
	}
}
