// Package store keeps pages, in SQLite or PostgreSQL, and moves them between states.
//
// A page is made by createPage (create.go), and its state is changed by setState (state.go).
// On its usual way it passes through [Store.Add], [Store.Survey], [Store.Claim] and [Store.Settle],
// and [Store.Prune] deletes it in the end.
//
// A lane is one sender's pending pages to one pager, of one class, oldest first (lane.go). Only its
// head is offered for sending, so a lane stays in order, unless a page is stuck (stuck.go). Among the heads,
// senders and their messages take turns (turns.go), and a claim costs no more as the queue grows.
//
// Every rule is written once, in SQLite's SQL, as a method of tx: a transaction that has
// the queue to itself. One goroutine, the writer, runs all transactions (writer.go), on an
// engine that hides the database. What an operator is shown is read on other connections (read.go).
//
// Several gateways can share a PostgreSQL queue. Each is a member (member.go) that holds a lease,
// and when a lease runs out the other gateways take over its work (gateways.go).
//
// An SQLite queue is inspected when it is opened (inspect.go), and its files are watched from then on (files.go).
// One that is damaged or gone has a fault (fault.go), and takes no new page. [Salvage] makes a new queue from what is left.
//
// The store owns the clock: callers give and get durations.
package store

import (
	"database/sql"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

// Options configure a [Store].
type Options struct {
	// Path is an SQLite file. URL, if set, is a PostgreSQL database to use instead.
	Path, URL string
	// Owner names this gateway in its claims.
	Owner string
	// Wall reads the wall clock, which may be stepped. PostgreSQL uses the server's clock instead.
	Wall func() time.Time
	// OnChange is called for each page that ends, stops being real-time, or is added other than by [Store.Add].
	// The writer calls it, once the change is on disk.
	OnChange func(Record)
	// OnProgress, if set, is called in the same way for each step in a two-way page's progress.
	OnProgress func(ProgressEvent)
	// OnEscalation, if set, is called in the same way when an escalation closes or gives up.
	OnEscalation func(ledger.Escalation)
	// Resume makes the pages of steps. It is needed only if pages have steps.
	Resume Resumer
	// Follower, if set, puts the overrides and silences into effect.
	Follower ledger.Follower
	// Log is told when the database or a lease is lost, and when it is back.
	Log *slog.Logger
}

// An engine is what differs between the databases. Only the writer calls its methods, apart from dialect.
type engine interface {
	dialect() *dialect
	// begin starts t, and gives it its session and its time.
	begin(t *tx)
	// end commits t, or rolls it back and says why.
	end(t *tx) error
	close()
}

// A Store is an open queue. It is safe for concurrent use.
type Store struct {
	Options
	engine engine
	// db is the pool for reads that do not go through the writer.
	db *sql.DB
	// member is nil unless the queue is shared.
	member *member
	// files is nil unless the queue is an SQLite database on disk that could be opened.
	files  *files
	health health
	policy atomic.Pointer[Policy]
	// foldingTurnedOff is set from a policy with no AlertLimit until the next message, since an earlier policy may have left folds.
	foldingTurnedOff atomic.Bool
	pending          atomic.Int64
	memory           memory
	// unrecovered is set if a fault kept Start from putting right what the last run left.
	unrecovered atomic.Bool
	// standingIsFresh is unset if the overrides and silences may have changed since the writer read them.
	standingIsFresh atomic.Bool

	// jobs goes to the writer. Close closes closing, and the writer closes closed when it has stopped.
	jobs            chan *job
	closing, closed chan struct{}

	// Each of these holds at most one signal.
	queueChanged, outboxChanged, pollsChanged, escalationsChanged chan struct{}
	watchers                                                      watchers
}

// Open opens the database, creating or migrating it as needed. It is no error
// if a PostgreSQL server cannot be reached: the store connects when it can.
// Nor is it if an SQLite queue is damaged or lost: see [Store.Fault].
func Open(o Options) (*Store, error) {
	s := &Store{
		Options:       o,
		memory:        memory{rotations: rotations{}},
		health:        health{path: o.Path, log: o.Log},
		jobs:          make(chan *job),
		closing:       make(chan struct{}),
		closed:        make(chan struct{}),
		queueChanged:  make(chan struct{}, 1),
		outboxChanged: make(chan struct{}, 1),
		pollsChanged:  make(chan struct{}, 1),

		escalationsChanged: make(chan struct{}, 1),
	}
	open := s.openSQLite
	if o.URL != "" {
		open = s.openPostgres
	}
	if err := open(); err != nil {
		return nil, err
	}
	s.db.SetMaxOpenConns(maxReaders)
	go s.runWriter()
	return s, nil
}

// Start takes up the queue for a gateway that is going to send, and returns how many pages
// it found pending. In a shared queue, describe gives the status that the other gateways show.
func (s *Store) Start(describe func() ledger.Gateway) (pending int, err error) {
	if s.member == nil {
		return s.startAlone()
	}
	s.member.start(describe)
	return s.Pending(), nil
}

// startAlone is Start for a queue that is not shared.
func (s *Store) startAlone() (pending int, err error) {
	pending, err = s.recoverFromRestart()
	if errors.As(err, new(*fault)) {
		// Nothing may be sent, since the last run's real-time pages have not been withdrawn.
		s.unrecovered.Store(true)
		return 0, nil
	}
	if err != nil || s.files == nil {
		return pending, err
	}
	if err := writeMarker(s.Path); err != nil {
		s.Log.Warn("cannot mark the data folder as used, so a lost queue could pass for a first start", "error", err)
	}
	return pending, nil
}

// Close finishes the work in hand. Later calls fail.
func (s *Store) Close() error {
	if s.member != nil {
		s.member.leave()
	}
	err := s.db.Close() // first, since SQLite copies its log back only if the writer's connection is the last
	close(s.closing)
	<-s.closed
	return err
}

// QueueChanged receives after a change that may alter what [Store.Survey] returns.
func (s *Store) QueueChanged() <-chan struct{} { return s.queueChanged }

// CheckWritable makes a write, to show that a page could be stored.
func (s *Store) CheckWritable() error {
	return s.accept(func(t *tx) { t.exec(`UPDATE health SET checked = ?`, t.now) })
}
