package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/pagergw/pagergw/internal/ledger"
	driver "modernc.org/sqlite"
)

// A backup is one SQLite file with no log, in the stored format of the queue that it was taken from.
// It is read in one transaction on a connection of its own, which the gateway's writer never waits for.

const (
	// partialInfix is in the name of a backup until that is whole and checked.
	partialInfix = ".partial-"
	// blocksPerStep is how much is copied between flushes. One flush of it all could keep the gateway's commits waiting for the disk.
	blocksPerStep = 2048
)

// Backup copies the SQLite queue at path to file, whether or not a gateway has it open. It neither migrates nor changes the queue.
// Unless overwrite is set, a file that exists is an [fs.ErrExist].
func Backup(ctx context.Context, path, file string, overwrite bool) (ledger.Backup, error) {
	job := backupJob{queue: path, file: file, overwrite: overwrite, checks: allChecks()}
	return job.run(ctx)
}

func allChecks() []string { return append([]string{thoroughCheck}, quickChecks...) }

type backupJob struct {
	queue, file string
	overwrite   bool
	// checks are what the copy must pass.
	checks []string
	// isForMigration is set if the gateway is to own the copy, and needs room to rewrite the queue afterwards.
	isForMigration bool
}

func (job backupJob) run(ctx context.Context) (ledger.Backup, error) {
	_, err := os.Lstat(job.file)
	if err == nil && !job.overwrite {
		return ledger.Backup{}, fs.ErrExist
	}
	from, err := openQueueToRead(job.queue)
	if err != nil {
		return ledger.Backup{}, err
	}
	defer from.close()
	need := from.size()
	if job.isForMigration {
		need *= 2
	}
	if err := checkRoom(filepath.Dir(job.file), need, job.queue); err != nil {
		return ledger.Backup{}, err
	}

	draft, err := os.CreateTemp(filepath.Dir(job.file), filepath.Base(job.file)+partialInfix)
	if err != nil {
		return ledger.Backup{}, err
	}
	defer removeDatabase(draft.Name())
	if err := draft.Close(); err != nil {
		return ledger.Backup{}, err
	}
	if job.isForMigration {
		if err := GiveToOwnerOf(filepath.Dir(job.queue), draft.Name()); err != nil {
			return ledger.Backup{}, err
		}
	}
	backup, err := copyAndCheck(ctx, from, draft.Name(), job.checks)
	if err != nil {
		return ledger.Backup{}, asFaultOf(job.queue, err)
	}
	return backup, job.publish(draft.Name())
}

// publish gives a finished copy its name.
func (job backupJob) publish(draft string) error {
	isLinked := false
	if !job.overwrite {
		err := os.Link(draft, job.file) // unlike a rename, it spares a file that has come meanwhile
		if errors.Is(err, fs.ErrExist) {
			return fs.ErrExist
		}
		isLinked = err == nil // some file systems have no links
	}
	if !isLinked {
		if err := os.Rename(draft, job.file); err != nil {
			return err
		}
	}
	removePartialCopies(job.file)
	return flushFolderOf(job.file)
}

// removePartialCopies deletes what backups to file left when they were killed, since that holds page text.
func removePartialCopies(file string) {
	entries, _ := os.ReadDir(filepath.Dir(file))
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), filepath.Base(file)+partialInfix) {
			_ = os.Remove(filepath.Join(filepath.Dir(file), entry.Name()))
		}
	}
}

// flushFolderOf is flush for a folder that may be on a file share, or closed to reading. Neither can be flushed.
func flushFolderOf(file string) error {
	err := flush(filepath.Dir(file))
	if cannotFlush(err) {
		return nil
	}
	return err
}

// openQueueToRead opens the queue at path without migrating it.
// If root makes the log's files by this, SQLite gives them to the database's owner.
func openQueueToRead(path string) (*session, error) {
	if err := inspectFiles(path); err != nil {
		return nil, err
	}
	s, err := openSession(path, readOnlyOptions)
	if err != nil {
		return nil, asFaultOf(path, err)
	}
	s.readFormat(path)
	if err := s.takeError(); err != nil {
		s.close()
		return nil, asFaultOf(path, err)
	}
	return s, nil
}

// asFaultOf returns err, unless it shows damage. Then it returns the fault of the queue at path.
func asFaultOf(path string, err error) error {
	detail, isDamaged := damageIn(err)
	if isDamaged {
		return damaged(path, detail)
	}
	return err
}

// A damageError is what a check has found in a copy.
type damageError string

func (e damageError) Error() string { return string(e) }

func damageIn(err error) (detail string, found bool) {
	if isDamage(err) || errors.As(err, new(damageError)) {
		return err.Error(), true
	}
	return "", false
}

// size returns how many bytes a copy of an SQLite database takes.
func (s *session) size() (bytes int64) {
	s.query(`SELECT page_count * page_size FROM pragma_page_count, pragma_page_size`).scan(&bytes)
	return bytes
}

// copyAndCheck fills the empty file at draft with from's database, flushes it, and runs the checks on it.
func copyAndCheck(ctx context.Context, from *session, draft string, checks []string) (ledger.Backup, error) {
	// The transaction holds one moment of the database. Without it, each of the gateway's commits would start the copy again.
	from.script(`BEGIN`)
	from.hasPagesTable()
	if from.err == nil {
		from.fail(from.conn.Raw(func(conn any) error { return copyBlocks(ctx, conn, draft) }))
	}
	from.script(`ROLLBACK`)
	if err := from.takeError(); err != nil {
		return ledger.Backup{}, explainWriteError(draft, err)
	}

	// These options also take the copy out of WAL mode, so that it can be read where nothing can be written.
	to, err := openSession(draft, draftOptions)
	if err != nil {
		return ledger.Backup{}, err
	}
	for _, check := range checks {
		to.fail(ctx.Err())
		var detail string
		if to.query(check).scan(&detail) {
			to.fail(damageError(detail))
		}
	}
	backup := to.countPages()
	backup.Bytes = to.size()
	backup.Format = to.readFormat(draft)
	to.script(fmt.Sprintf(sqliteDialect.setFormat, backup.Format)) // a file that was made from a dump lacks it
	to.fail(ctx.Err())
	to.close()
	return backup, errors.Join(to.takeError(), flush(draft))
}

// copyBlocks runs SQLite's online backup on one of the driver's connections.
func copyBlocks(ctx context.Context, conn any, draft string) error {
	source, _ := conn.(interface {
		NewBackup(uri string) (*driver.Backup, error)
	})
	backup, err := source.NewBackup(sourceName(draft, "_pragma=journal_mode(OFF)&_pragma=synchronous(OFF)"))
	if err != nil {
		return err
	}
	for more := true; more && err == nil; {
		more, err = backup.Step(blocksPerStep)
		if err == nil {
			err = errors.Join(flush(draft), ctx.Err())
		}
	}
	finishErr := backup.Finish() // it repeats a step's error
	if err != nil {
		return err
	}
	return finishErr
}

// countPages works in every stored format.
func (s *session) countPages() (backup ledger.Backup) {
	var newest instant
	s.query(`SELECT count(*) FROM pages`).scan(&backup.Pages)
	s.query(`SELECT count(*) FROM pages WHERE finished IS NULL`).scan(&backup.Pending)
	s.query(`SELECT received FROM pages ORDER BY id DESC LIMIT 1`).scan(&newest)
	backup.Newest = newest.time()
	return backup
}

// explainWriteError says in plain words that a file could not be written, if that is what err means.
func explainWriteError(file string, err error) error {
	if isWriteError(err) {
		return fmt.Errorf("cannot write to %s, which may be full: free some space there, or choose another disk (%w)", filepath.Dir(file), err)
	}
	return err
}
