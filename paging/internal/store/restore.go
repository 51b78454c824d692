package store

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

// A restore makes a draft from the backup, checks it, and ends its old work (takeup.go) in the light of what the
// replaced queue knows (sequel.go). Only then does the draft take the queue's place. This file deals with the files.

// Restore makes a backup the SQLite queue at path, and keeps the queue that is there under another name. No store may have that open.
func Restore(ctx context.Context, path string, request ledger.RestoreRequest) (ledger.Restore, error) {
	target := followLinks(path)
	draft := target + ".new"
	removeDatabase(draft) // from a try that was interrupted
	defer removeDatabase(draft)

	backup, err := draftFromBackup(ctx, path, draft, request)
	if err != nil {
		return ledger.Restore{}, err
	}
	var replaced *session
	if request.File != "" && !hasLostItsLog(target) { // without its log, a queue does not know what happened last
		replaced, _, _ = openDamaged(target) // a queue that cannot be read is the usual reason for a restore
	}
	result, err := takeUp(Options{Path: draft}, replaced, request)
	if replaced != nil {
		replaced.close()
	}
	if err == nil && request.KeepFormat && backup.Format < currentFormat {
		err = downgrade(draft, path, backup.Format)
		result.IsInOlderFormat = true
		if backup.Format < formatWithOrders {
			result.Dropped, result.Standing = result.Standing, ledger.Standing{}
		}
	}
	err = errors.Join(explainWriteError(draft, err), ctx.Err())
	if err != nil {
		return ledger.Restore{}, err
	}
	result.Backup = backup
	result.Kept, err = putInPlace(draft, path)
	return result, err
}

// draftFromBackup copies the requested backup, or else the queue at path, to draft, and checks the copy.
func draftFromBackup(ctx context.Context, path, draft string, request ledger.RestoreRequest) (backup ledger.Backup, err error) {
	var from *session
	if request.File == "" {
		from, err = openQueueToRead(path)
	} else {
		from, err = openBackup(request.File)
	}
	if err != nil {
		return backup, err
	}
	defer from.close()
	if err := checkRoom(filepath.Dir(draft), from.size(), path); err != nil {
		return backup, err
	}
	if err := createDraft(draft, path); err != nil {
		return backup, err
	}
	backup, err = copyAndCheck(ctx, from, draft, allChecks())
	if request.File == "" {
		return backup, asFaultOf(path, err)
	}
	return backup, asBadBackup(request.File, err)
}

// createDraft makes an empty file that belongs to whoever is to use the queue at path.
func createDraft(draft, path string) error {
	if err := createPrivate(draft); err != nil {
		return err
	}
	return GiveToOwnerOf(filepath.Dir(path), draft)
}

// openBackup opens a backup for reading. It may also be a queue's own file, with the log that a crash left beside it.
func openBackup(file string) (*session, error) {
	if err := checkHeader(file); err != nil {
		return nil, err
	}
	options, target := readOnlyOptions, followLinks(file)
	switch {
	case hasLostItsLog(target):
		return nil, fmt.Errorf("%s was copied from a running gateway without %s, which held its latest pages; "+
			"put that beside it, or delete %s to do without them", file, target+logSuffix, target+logIndexSuffix)
	case isMissing(target + logSuffix):
		options += "&immutable=1" // so SQLite writes nothing beside it
	}
	s, err := openSession(file, options)
	if err != nil {
		return nil, asBadBackup(file, err)
	}
	s.readFormat(file)
	if err := s.takeError(); err != nil {
		s.close()
		return nil, asBadBackup(file, err)
	}
	return s, nil
}

// checkHeader returns an error unless a file starts as an SQLite database does.
func checkHeader(path string) error {
	const sqliteHeader = "SQLite format 3\x00"
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	header := make([]byte, len(sqliteHeader))
	_, _ = file.ReadAt(header, 0) // a short file does not match
	if string(header) != sqliteHeader {
		return notABackup(path)
	}
	return nil
}

func notABackup(file string) error {
	return fmt.Errorf(`%s is not a file that "pagergw backup" wrote; if it is compressed or encrypted, unpack it first`, file)
}

// asBadBackup words an error for a backup, which the advice for a damaged queue does not suit.
func asBadBackup(file string, err error) error {
	detail, isDamaged := damageIn(err)
	switch {
	case isDamaged:
		return fmt.Errorf("%s is damaged or cut short (%s); use another backup", file, detail)
	case errors.As(err, new(*fault)):
		return notABackup(file)
	case errors.Is(err, errUnknownTables):
		return fmt.Errorf("%s: %w", file, err)
	case errors.As(err, new(newerFormatError)):
		return fmt.Errorf("%s: %w; restore it with that version", file, err)
	}
	return err
}

// takeUp opens a restored queue, which migrates it, and ends its old work. replaced may be nil.
func takeUp(o Options, replaced *session, request ledger.RestoreRequest) (result ledger.Restore, err error) {
	o.Wall, o.Log, o.OnChange = time.Now, slog.New(slog.DiscardHandler), func(Record) {}
	s, err := Open(o)
	if err != nil {
		return result, err
	}
	s.SetPolicy(Policy{Location: time.UTC}) // nothing is queued, so no limit is needed
	err = s.do(func(t *tx) {
		t.withBulkTimeout(func() { result = t.takeUpRestoredQueue(t.readSequel(replaced), request) })
	})
	return result, errors.Join(err, s.Close())
}

// putInPlace makes draft the queue at path, and returns the new name of the one that was there.
// After a crash at any point, path has one of the two queues whole, or is reported as damaged or lost.
func putInPlace(draft, path string) (kept string, err error) {
	target := followLinks(path)
	if err := flush(draft); err != nil {
		return "", err
	}
	if err := errors.Join(writeMarker(path), GiveToOwnerOf(filepath.Dir(path), MarkerOf(path))); err != nil {
		return "", err
	}
	if err := copyLogBack(target); err != nil {
		return "", err
	}
	kept, err = keepReplaced(target)
	if err != nil {
		return "", err
	}
	// SQLite would apply the old log to the new queue. A log with content goes first, since an index without its log is noticed.
	suffixes := []string{logIndexSuffix, logSuffix}
	if hasContent(target + logSuffix) {
		suffixes = []string{logSuffix, logIndexSuffix}
	}
	for _, suffix := range suffixes {
		err := os.Remove(target + suffix)
		if err != nil && !isMissing(target+suffix) {
			return "", err
		}
	}
	if err := flush(filepath.Dir(target)); err != nil {
		return "", err
	}
	if err := os.Rename(draft, target); err != nil {
		return "", err
	}
	return kept, flush(filepath.Dir(target))
}

func hasContent(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Size() > 0
}

// copyLogBack makes a sound queue whole without its log. It leaves a damaged one as it is.
func copyLogBack(path string) error {
	if !hasContent(path+logSuffix) || inspect(path, func(*session) {}) != nil {
		return nil
	}
	s, err := openSession(path, writerOptions)
	if err != nil {
		return err
	}
	defer s.close()
	var blocked bool
	s.query(`PRAGMA wal_checkpoint(TRUNCATE)`).scan(&blocked, new(any), new(any))
	if blocked {
		s.fail(errReaderIsOpen)
	}
	return s.takeError()
}

// keepReplaced gives what there is of a database and its log a second name, and returns the database's, or else the log's.
func keepReplaced(path string) (kept string, err error) {
	aside := path + ".replaced" + time.Now().Format(nameStamp)
	for n, first := 2, aside; Existed(aside); n++ {
		aside = fmt.Sprint(first, "-", n)
	}
	for _, suffix := range []string{"", logSuffix} {
		if !hasContent(path + suffix) {
			continue
		}
		err := os.Link(path+suffix, aside+suffix)
		if err != nil { // some file systems have no links
			err = os.Rename(path+suffix, aside+suffix)
		}
		if err != nil {
			return "", err
		}
		if kept == "" {
			kept = aside + suffix
		}
	}
	return kept, flush(filepath.Dir(path))
}
