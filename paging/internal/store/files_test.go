package store

import (
	"bytes"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A logBook gathers what a store logs.
type logBook struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *logBook) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *logBook) count(words string) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.Count(l.text.String(), words)
}

// loggedOptions are for an SQLite queue in a data folder of its own.
func loggedOptions(t *testing.T) (Options, *logBook) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "data")
	must(t, os.Mkdir(dir, 0o700))
	o, log := sqliteOptionsAt(filepath.Join(dir, "pages.db")), &logBook{}
	o.Log = slog.New(slog.NewTextHandler(log, nil))
	return o, log
}

// expectFault checks that the store takes no page, and says why in these words.
func (r rig) expectFault(words string) {
	r.t.Helper()
	_, refusal := r.Add([]paging.Page{page("9", "refused")})
	for _, err := range []error{refusal, r.CheckWritable(), r.DatabaseError()} {
		if err == nil || !strings.Contains(err.Error(), words) || !strings.Contains(err.Error(), "To page again now") {
			r.t.Fatalf("got %v, want a fault with %q", err, words)
		}
	}
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return content
}

// replaceWithCopy gives path to another file with the same content.
func replaceWithCopy(t *testing.T, path string) {
	t.Helper()
	must(t, os.WriteFile(path+".copy", readFile(t, path), 0o600))
	must(t, os.Rename(path+".copy", path))
}

func TestAQueueThatIsTakenAwayRefusesPagesAndLosesNone(t *testing.T) {
	for name, takeAway := range map[string]func(t *testing.T, path string){
		"the folder is deleted":   func(t *testing.T, path string) { must(t, os.RemoveAll(filepath.Dir(path))) },
		"the folder is moved":     func(t *testing.T, path string) { must(t, os.Rename(filepath.Dir(path), filepath.Dir(path)+".old")) },
		"the database is deleted": func(t *testing.T, path string) { must(t, os.Remove(path)) },
		"the database is moved":   func(t *testing.T, path string) { must(t, os.Rename(path, path+".old")) },
		"the log is deleted":      func(t *testing.T, path string) { must(t, os.Remove(path+logSuffix)) },
		"the log is moved":        func(t *testing.T, path string) { must(t, os.Rename(path+logSuffix, path+".old")) },
		"the log is replaced":     func(t *testing.T, path string) { replaceWithCopy(t, path+logSuffix) },
	} {
		t.Run(name, func(t *testing.T) {
			o, log := loggedOptions(t)
			before := newRig(t, o)
			before.start()
			before.add(page("1", "first"), page("1", "second"))
			takeAway(t, o.Path)

			before.expectFault("restart the gateway")
			claim := before.next()
			check(before, "the page that is still sent", claim.Text, "first")
			before.settle(claim, paging.Sent, 0)
			must(t, before.Close())
			check(before, "reports in the log", log.count("refusing all new pages"), 1)

			r := startRig(t, o)
			r.add(page("1", "third"))
			check(r, "sent after the restart", r.sendAll(), "second third")
		})
	}
}

func TestAPageThatJoinsATransactionAfterTheLogWasDeletedIsRefused(t *testing.T) {
	r := startRig(t, sqliteOptions(t))
	var removal error
	err := r.accept(func(t *tx) {
		removal = os.Remove(r.Path + logSuffix)
		t.addMessage([]paging.Page{page("1", "refused")}, ledger.CauseDoor)
	})
	must(t, removal)
	check(r, "it is refused", err != nil && strings.Contains(err.Error(), "the file is gone"), true)
	check(r, "what is sent", r.sendAll(), "")
	r.expectFault("the file is gone")
}

func TestAPageThatJoinsATransactionAfterTheQueueWasEmptiedIsRefused(t *testing.T) {
	r := startRig(t, sqliteOptions(t))
	var emptying error
	err := r.accept(func(t *tx) {
		t.addMessage([]paging.Page{page("1", "refused")}, ledger.CauseDoor)
		emptying = os.Truncate(r.Path, 0)
	})
	must(t, emptying)
	expectError(t, err, "cut short")
	r.expectFault("pagergw queue recover")
}

func TestAReplacedQueueIsSavedBesideItsReplacement(t *testing.T) {
	other := sqliteOptions(t)
	r := newRig(t, other)
	r.add(page("2", "replacement"))
	must(t, r.Close())

	o, log := loggedOptions(t)
	r = newRig(t, o)
	r.add(page("1", "original"))
	must(t, os.Rename(other.Path, o.Path))
	r.expectFault("it is another file now")
	must(t, r.Close())
	check(r, "the log says where it is", log.count("saved the queue beside"), 1)

	check(r, "sent from the replacement", startRig(t, o).sendAll(), "replacement")
	saved, err := filepath.Glob(o.Path + ".saved-*")
	must(t, err)
	check(r, "saved files", len(saved), 1)
	check(r, "sent from the saved file", startRig(t, sqliteOptionsAt(saved[0])).sendAll(), "original")
}

func TestAQueueThatIsPutBackWorksAgain(t *testing.T) {
	o, _ := loggedOptions(t)
	r := startRig(t, o)
	r.add(page("1", "first"))
	must(t, os.Rename(o.Path, o.Path+".old"))
	r.expectFault("the file is gone")
	must(t, os.Rename(o.Path+".old", o.Path))
	r.add(page("1", "second"))
	must(t, r.Fault())
	check(r, "sent", r.sendAll(), "first second")
}

func TestAQueueThatIsOverwrittenInPlaceRefusesPages(t *testing.T) {
	for name, overwrite := range map[string]func(t *testing.T, r rig, older []byte){
		"the database is emptied":   func(t *testing.T, r rig, _ []byte) { must(t, os.Truncate(r.Path, 0)) },
		"the database is cut short": func(t *testing.T, r rig, older []byte) { must(t, os.Truncate(r.Path, int64(len(older)/2))) },
		"the log is emptied":        func(t *testing.T, r rig, _ []byte) { must(t, os.Truncate(r.Path+logSuffix, 0)) },
		"an older copy is put in": func(t *testing.T, r rig, older []byte) {
			r.emptyTheLog()
			must(t, os.WriteFile(r.Path, older, 0o600))
			markAsWritten(t, r.Path)
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := startRig(t, sqliteOptions(t))
			r.emptyTheLog()
			older := readFile(t, r.Path)
			r.add(page("1", "first"))
			overwrite(t, r, older)
			r.expectFault("pagergw queue recover")
		})
	}
}

func (r rig) emptyTheLog() {
	r.t.Helper()
	must(r.t, r.do(func(t *tx) { t.erasedText = true }))
}

// markAsWritten changes a file's time for certain. A write in the same tick of the kernel's clock as the store's own might not.
func markAsWritten(t *testing.T, path string) {
	t.Helper()
	must(t, os.Chtimes(path, time.Time{}, time.Now().Add(time.Second)))
}

func TestHarmlessOutsideWritesAreNoFault(t *testing.T) {
	o := sqliteOptions(t)
	link := filepath.Join(t.TempDir(), "pages.db")
	must(t, newRig(t, o).Close())
	must(t, os.Symlink(o.Path, link))
	r := startRig(t, sqliteOptionsAt(link))
	outside := connect(t, "sqlite", o.Path+"?_pragma=busy_timeout(5000)")
	for _, statement := range []string{`UPDATE pages SET person = 'dana'`, `PRAGMA wal_checkpoint(PASSIVE)`, `VACUUM`, `PRAGMA wal_checkpoint(TRUNCATE)`} {
		r.add(page("1", "x"))
		_, err := outside.Exec(statement)
		must(t, err)
	}
	r.add(page("1", "x"))
	markAsWritten(t, o.Path)
	r.add(page("1", "x"))
	check(r, "sent", r.sendAll(), "x x x x x x")
}

func TestTheLogIsCopiedBackAndStaysSmall(t *testing.T) {
	r := startRig(t, sqliteOptions(t))
	for range 2*maxLogSize>>20 + 4 {
		r.add(withFollowUps(strings.Repeat("x", 1<<20), page("1", "x"))...)
	}
	log, err := os.Stat(r.Path + logSuffix)
	must(t, err)
	check(r, "the log is about its limit at most", log.Size() < maxLogSize+2<<20, true)
}

// isOnDisk reports whether the database or its log holds some text.
func (r rig) isOnDisk(text string) bool {
	r.t.Helper()
	return bytes.Contains(append(readFile(r.t, r.Path), readFile(r.t, r.Path+logSuffix)...), []byte(text))
}

func TestErasedTextLeavesTheDiskOnceAReaderHasGone(t *testing.T) {
	o, log := loggedOptions(t)
	var ahead atomic.Int64
	o.Wall = func() time.Time { return time.Now().Add(time.Duration(ahead.Load())) }
	r := startRig(t, o)
	wait := func(d time.Duration) {
		ahead.Add(int64(d))
		must(t, r.CheckWritable())
	}
	r.add(page("1", "private"))
	r.sendAll()
	reader, err := connect(t, "sqlite", o.Path).Begin()
	must(t, err)
	must(t, reader.QueryRow(`SELECT count(*) FROM pages`).Scan(new(int)))

	_, err = r.Prune(time.Hour, 0)
	must(t, err)
	wait(erasurePatience)
	wait(erasurePatience)
	check(r, "the text is on the disk", r.isOnDisk("private"), true)
	check(r, "warnings", log.count("erased text is still on the disk"), 1)
	wait(erasureReminder)
	check(r, "warnings, later", log.count("erased text is still on the disk"), 2)

	must(t, reader.Rollback())
	wait(erasurePatience)
	check(r, "the text is on the disk after the reader has gone", r.isOnDisk("private"), false)
	check(r, "reports of that", log.count("erased text has left the disk"), 1)
}

func TestADeletedPagesTextLeavesTheDisk(t *testing.T) {
	r := startRig(t, sqliteOptions(t))
	r.add(page("1", "private"))
	r.sendAll()
	_, err := r.Prune(0, time.Hour)
	must(t, err)
	check(r, "the text is on the disk", r.isOnDisk("private"), false)
}
