package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"

	driver "modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

// recoveryAdvice is in the message of every fault that [Salvage] mends.
const recoveryAdvice = `To page again now: stop the gateway, run "pagergw queue recover", and start the gateway.`

// A fault is why an SQLite queue must take no new page, although a write to it might succeed.
// Its message says what is wrong, what to do, and what is lost.
type fault struct {
	message string
	// lasting is set if the fault holds until the store is closed, whatever the files look like later.
	lasting bool
}

func (f *fault) Error() string { return f.message }

// damaged is the fault of a database that has parts which cannot be read.
func damaged(path, detail string) *fault {
	return &fault{lasting: true, message: fmt.Sprintf(
		"the queue is damaged (%s: %s). %s That keeps the damaged file, saves the pages that SQLite can still reach, and says what is lost. "+
			`If it saves too little, "pagergw restore FILE" puts a backup back.`,
		path, detail, recoveryAdvice)}
}

// lost is the fault of a database of which nothing is left.
func lost(path, detail string) *fault {
	return &fault{lasting: true, message: fmt.Sprintf(
		"the queue is lost (%s: %s). %s The pages that were waiting are lost, and so is the history, unless you put the file back instead. "+
			`If you have a backup, run "pagergw restore FILE" in place of that command.`,
		path, detail, recoveryAdvice)}
}

// unnumbered is the fault of a database that has a queue's tables but no format number, as one that was restored from a dump has.
func unnumbered(path string) *fault {
	return &fault{lasting: true, message: fmt.Sprintf(
		"the queue has tables but no format number, as when it was made from a dump (%s). "+
			`To page again now: stop the gateway, run "pagergw restore --in-place", and start the gateway. `+
			"Add --send-pending if its pending pages are still wanted.",
		path)}
}

// displaced is the fault of a database that is open and works, but that the next run would not find.
func displaced(path, detail string) *fault {
	return &fault{message: fmt.Sprintf(
		"the queue was deleted, moved or replaced while in use (%s: %s). To page again now: restart the gateway, and do not kill it. "+
			"Pages that it has accepted are still being sent, and it saves the rest as it stops, if it can write to data_dir.",
		path, detail)}
}

// isDamage reports whether err means that stored data is unreadable. A full disk or a lock is not damage.
func isDamage(err error) bool {
	if errors.As(err, new(*json.SyntaxError)) {
		return true
	}
	failure, fromSQLite := errors.AsType[*driver.Error](err)
	if !fromSQLite {
		return false
	}
	switch failure.Code() {
	case codes.SQLITE_CORRUPT, codes.SQLITE_CORRUPT_INDEX, codes.SQLITE_CORRUPT_SEQUENCE, codes.SQLITE_NOTADB,
		codes.SQLITE_IOERR_READ, codes.SQLITE_IOERR_SHORT_READ, codes.SQLITE_IOERR_CORRUPTFS:
		return true
	}
	return false
}

// isWrongType reports whether err is SQLite's refusal of a value that does not suit its column.
func isWrongType(err error) bool {
	failure, fromSQLite := errors.AsType[*driver.Error](err)
	return fromSQLite && (failure.Code() == codes.SQLITE_CONSTRAINT_DATATYPE || failure.Code() == codes.SQLITE_MISMATCH)
}

// A health holds a store's fault, if it has one, and logs each change. It is safe for concurrent use.
type health struct {
	// path is the SQLite database.
	path  string
	log   *slog.Logger
	fault atomic.Pointer[fault]
}

// err returns the fault, or nil.
func (h *health) err() error {
	if f := h.fault.Load(); f != nil {
		return f
	}
	return nil
}

// report records a fault. The first one stays, unless a lasting fault follows one that is not.
func (h *health) report(f *fault) {
	current := h.fault.Load()
	isNews := current == nil || f.lasting && !current.lasting
	if isNews && h.fault.CompareAndSwap(current, f) {
		h.log.Error("refusing all new pages", "error", f)
	}
}

// clear ends a fault that is not lasting.
func (h *health) clear() {
	current := h.fault.Load()
	if current != nil && !current.lasting && h.fault.CompareAndSwap(current, nil) {
		h.log.Info("the queue's files are back; accepting pages again")
	}
}

// diagnose returns err, unless it shows damage. Then it records the fault, and returns that.
func (h *health) diagnose(err error) error {
	if err == nil {
		return nil
	}
	f, isFault := errors.AsType[*fault](err)
	if !isFault {
		if !isDamage(err) {
			return err
		}
		f = damaged(h.path, err.Error())
	}
	h.report(f)
	return f
}

// Fault says why an SQLite queue takes no new page, and what to do about it. It reads nothing.
func (s *Store) Fault() error { return s.health.err() }

// accept is like do, for work whose success tells a caller that the store works. After a fault it does not run f.
// Other work goes on, so that the pages which were accepted earlier are sent if they can be.
func (s *Store) accept(f func(*tx)) error {
	var refusal error
	err := s.do(func(t *tx) {
		refusal = s.Fault() // the writer has just checked the files
		if refusal == nil {
			t.accepts = true
			f(t)
		}
	})
	if refusal != nil {
		return refusal
	}
	return err
}

// unusable is the engine of a queue that was found damaged or lost at the start. It leaves the files as they are.
type unusable struct{ fault error }

func (unusable) dialect() *dialect { return sqliteDialect }
func (e unusable) begin(t *tx)     { t.session = &session{dialect: sqliteDialect, err: e.fault} }
func (e unusable) end(*tx) error   { return e.fault }
func (unusable) close()            {}
