package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"sync"
	"time"

	driver "modernc.org/sqlite"
)

// InMemory is a path that keeps nothing on disk, for simulations.
const InMemory = ":memory:"

// busyMilliseconds is how long a statement waits for another program's lock.
const busyMilliseconds = 2000

var (
	// A reader must neither create a database nor copy a log into one, since the path may no longer lead to the queue.
	readOnlyOptions = fmt.Sprintf("mode=ro&_pragma=busy_timeout(%d)&_pragma=temp_store(MEMORY)", busyMilliseconds)

	writerOptions = fmt.Sprintf("_pragma=busy_timeout(%d)", busyMilliseconds) +
		"&_pragma=journal_mode(WAL)" +
		"&_pragma=synchronous(FULL)" + // a page must be on disk before its sender is answered
		"&_pragma=wal_autocheckpoint(0)" + // see maxLogSize
		fmt.Sprintf("&_pragma=journal_size_limit(%d)", maxLogSize) + // so the log's size shows whether it needs copying back
		"&_pragma=secure_delete(ON)" + // erased text must not linger in the file's free space
		"&_pragma=temp_store(MEMORY)"
)

// useFdatasync has commits flush their data, but not the files' times. Once a file's time has been read,
// Linux changes it at the next write, and fsync would then wait for the file system's journal at every commit.
var useFdatasync = sync.OnceFunc(func() {
	_, _ = driver.Fdatasync(true) // where there is none, SQLite keeps to fsync
})

// sqlite is the engine of a gateway that has the queue to itself.
type sqlite struct {
	session *session
	health  *health
	// files is nil for a database in memory.
	files *files
	clock *clock
	// step is the step of the wall clock that the open transaction has shifted the stored times by, or 0.
	step time.Duration
}

// openSQLite opens a queue that is damaged or lost too, so that the gateway can run and say so.
func (s *Store) openSQLite() (err error) {
	useFdatasync()
	s.db, err = sql.Open("sqlite", sourceName(s.Path, readOnlyOptions))
	if err != nil {
		return err
	}
	e, err := newSQLite(&s.health, s.Wall)
	err = s.health.diagnose(err)
	switch {
	case err == nil:
		s.engine, s.files = e, e.files
	case s.Fault() != nil:
		s.engine = unusable{s.Fault()}
	default:
		return errors.Join(fmt.Errorf("%s: %w", s.Path, err), s.db.Close())
	}
	return nil
}

// sourceName returns the URI by which SQLite opens a file.
func sourceName(path, options string) string {
	return "file:" + (&url.URL{Path: path}).EscapedPath() + "?" + options
}

// openSession returns a session on a connection of its own.
func openSession(path, options string) (*session, error) {
	pool, err := sql.Open("sqlite", sourceName(path, options))
	if err != nil {
		return nil, err
	}
	conn, err := pool.Conn(context.Background())
	_ = pool.Close() // the connection stays open until the session is closed
	if err != nil {
		return nil, err
	}
	return newSession(conn, sqliteDialect), nil
}

// newSQLite inspects the database if it is not new, and migrates it.
func newSQLite(h *health, wall func() time.Time) (*sqlite, error) {
	e := &sqlite{health: h, clock: newClock(wall)}
	switch {
	case h.path == InMemory:
		return e, e.connect()
	case Existed(h.path):
		if err := inspect(h.path, func(*session) {}); err != nil {
			return nil, err
		}
		if err := e.connect(); err != nil {
			return nil, err
		}
	default:
		if err := e.connect(); err != nil {
			removeDatabase(h.path) // or the next start would take what there is of it for a damaged queue
			return nil, err
		}
	}

	var err error
	e.files, err = watchFiles(e.session, h)
	if err != nil {
		e.session.close()
		return nil, err
	}
	e.files.erasure.start(e.clock.last) // the last run may have left erased text in the log
	return e, nil
}

// removeDatabase deletes a database that holds nothing of value, with its log.
func removeDatabase(path string) {
	for _, suffix := range []string{logIndexSuffix, logSuffix, ""} {
		_ = os.Remove(path + suffix)
	}
}

// connect opens the writer's session, and migrates the database.
func (e *sqlite) connect() (err error) {
	e.session, err = openSession(e.health.path, writerOptions)
	if err != nil {
		return err
	}
	t := &tx{}
	e.begin(t)
	var format int
	t.query(`PRAGMA user_version`).scan(&format)
	t.migrate(format)
	if err := e.end(t); err != nil {
		e.session.close()
		return err
	}
	return nil
}

func (*sqlite) dialect() *dialect { return sqliteDialect }

func (e *sqlite) begin(t *tx) {
	if e.files != nil {
		e.files.beforeTransaction()
	}
	t.session = e.session
	t.now, e.step = e.clock.read()
	t.exec(`BEGIN`)
	if e.step != 0 {
		t.shiftTimes(e.step)
	}
}

func (e *sqlite) end(t *tx) error {
	if e.files != nil && t.accepts {
		e.files.beforeAccepting()
	}
	t.exec(`COMMIT`)
	if err := t.takeError(); err != nil {
		t.exec(`ROLLBACK`)
		_ = t.takeError() // SQLite may have rolled back by itself
		if e.files != nil {
			e.files.wal.noteOwnWrite()
		}
		return e.health.diagnose(err)
	}
	e.clock.acceptStep(e.step)
	if e.files != nil {
		e.files.afterCommit(t)
	}
	return nil
}

func (e *sqlite) close() {
	if e.files != nil {
		e.files.close()
		return
	}
	e.session.close()
}
