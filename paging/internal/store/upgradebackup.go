package store

import (
	"context"
	"errors"
	"os"
	"time"
)

// Before an SQLite queue is migrated, it is copied as it is, so that the version which wrote it can be run again.
// The copy holds page text. So its text is erased when the queue's is, and in the end it is deleted.

// UpgradeBackupOf returns the path of the copy that is made before the queue at path is migrated. Each migration replaces it.
func UpgradeBackupOf(path string) string { return path + ".before-upgrade" }

// BackUpBeforeMigration copies the SQLite queue at path if opening it would migrate it, and reports whether it did.
func BackUpBeforeMigration(path string) (copied bool, err error) {
	s, err := openQueueToRead(path)
	if err != nil {
		return false, nil //nolint:nilerr // there is no queue yet, or else Open says what is wrong with it
	}
	number := s.formatNumber()
	s.close()
	if number == currentFormat || number == 0 { // a queue with no number is not opened
		return false, nil
	}
	// No page is accepted until this is done, so the copy gets only the checks that the queue gets at every start.
	job := backupJob{queue: path, file: UpgradeBackupOf(path), overwrite: true, checks: quickChecks, isForMigration: true}
	removePartialCopies(job.file)
	_, err = job.run(context.Background())
	if errors.As(err, new(*fault)) {
		return false, nil // a damaged queue is not migrated
	}
	return err == nil, err
}

// oldErasures erase the text of pages that finished by a time, in every format from the one given. They mirror prune.go.
var oldErasures = []struct {
	fromFormat int
	statement  string
}{
	{2, `UPDATE attempts SET trace = NULL WHERE page IN (SELECT id FROM pages INDEXED BY pages_readable WHERE finished IS NOT NULL AND text <> '' AND finished <= ?)`},
	{2, `UPDATE conversations SET ask = '', answer = '', code = '' WHERE ask <> '' AND closed <= ?`},
	{3, `UPDATE full_texts SET text = '' WHERE plan IS NULL AND text <> ''
		AND NOT EXISTS (SELECT 1 FROM pages WHERE full_text = full_texts.id AND (finished IS NULL OR finished > ?))`},
	{1, `UPDATE pages INDEXED BY pages_readable SET text = '', late_text = NULL, options = '' WHERE finished IS NOT NULL AND text <> '' AND finished <= ?`},
}

// PruneUpgradeBackup erases, in the copy from before a migration, the text of pages that finished more than keepText ago.
// Once the copy itself is that old, the time has come for what was pending in it too, and it is deleted.
// It reports whether a copy is left.
func PruneUpgradeBackup(path string, keepText time.Duration, now time.Time) (isLeft bool, err error) {
	file := UpgradeBackupOf(path)
	info, err := os.Lstat(file)
	if err != nil {
		return false, nil //nolint:nilerr // usually there is none
	}
	cutoff := now.Add(-keepText)
	if !info.ModTime().After(cutoff) {
		_ = os.Remove(file + "-journal") // from an erasure that was interrupted
		err := os.Remove(file)
		return err != nil, err
	}

	s, err := openSession(file, "mode=rw&_pragma=secure_delete(ON)&_pragma=temp_store(MEMORY)")
	if err != nil {
		return true, err
	}
	format := s.readFormat(file)
	for _, erasure := range oldErasures {
		if format >= erasure.fromFormat {
			s.exec(erasure.statement, instantOf(cutoff))
		}
	}
	s.close()
	// The file's time says when the copy was made.
	return true, errors.Join(s.takeError(), os.Chtimes(file, time.Time{}, info.ModTime()))
}
