// Package store keeps pages on disk, in SQLite, and moves them between states.
//
// A lane is one pager's pending pages of one class, oldest first. Only its
// head is offered for sending, so a lane stays in order, lanes take turns, and
// no step costs more as the queue grows.
//
// The store owns the clock: callers give and get durations.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/paging"
	_ "modernc.org/sqlite" // the driver
)

// InMemory is a path that keeps nothing on disk, for simulations.
const InMemory = ":memory:"

// Options configure a [Store].
type Options struct {
	Path string
	// Owner names this gateway in its claims.
	Owner string
	// Wall reads the clock that may be stepped.
	Wall func() time.Time
	// News is told, once it is on disk, of each page that ends, ceases to be real-time, or is added other than by [Store.Add].
	News func(Record)
}

// A Store is safe for concurrent use.
type Store struct {
	Options
	db      *sql.DB
	policy  atomic.Pointer[Policy]
	work    chan *job
	closing chan struct{}
	closed  chan struct{}
	changed chan struct{}
	posted  chan struct{}
	pending atomic.Int64

	mu       sync.Mutex
	watchers map[paging.PageID][]chan Record
}

// Open opens the database, creating or migrating it as needed.
func Open(o Options) (*Store, error) {
	// secure_delete, because erased text must not linger in free pages.
	const pragmas = "_pragma=busy_timeout(2000)&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)" +
		"&_pragma=secure_delete(ON)&_pragma=temp_store(MEMORY)"
	db, err := sql.Open("sqlite", "file:"+(&url.URL{Path: o.Path}).EscapedPath()+"?"+pragmas)
	if err != nil {
		return nil, err
	}
	conn, err := db.Conn(context.Background())
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", o.Path, err), db.Close())
	}
	db.SetMaxOpenConns(1 + maxReaders)
	s := &Store{
		Options: o, db: db, work: make(chan *job), closing: make(chan struct{}), closed: make(chan struct{}),
		changed: make(chan struct{}, 1), posted: make(chan struct{}, 1), watchers: map[paging.PageID][]chan Record{},
	}
	go s.write(&session{conn: conn, statements: map[string]*sql.Stmt{}})
	if err := s.do((*tx).migrate); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", o.Path, err), s.Close())
	}
	return s, nil
}

// Close finishes the work in hand. Later calls fail.
func (s *Store) Close() error {
	close(s.closing)
	<-s.closed
	return s.db.Close()
}

// Changed receives after a change that may alter what [Store.Survey] returns.
func (s *Store) Changed() <-chan struct{} { return s.changed }
