package queue

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/pagergw/pagergw/paging/internal/store"
)

// movedSuffix is added to the name of an SQLite file that has been moved, so that no gateway sends its pages again.
const movedSuffix = ".moved"

// Move carries the SQLite queue in c.Dir, with its history, into c.Database,
// and says what it did. The gateway that uses c.Dir must be stopped.
func Move(ctx context.Context, c Config) (report string, err error) {
	path := filepath.Join(c.Dir, databaseName)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("there is no SQLite queue in %s", c.Dir)
	}
	lock, err := lockStoppedDir(c.Dir)
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, lock.Close()) }()
	if err := requireBackupBeforeMigration(path); err != nil {
		return "", err
	}

	moved, err := copyToDatabase(ctx, path, c)
	if err != nil {
		return "", fmt.Errorf("the queue is still in %s: %w", path, err)
	}
	keptAs := path + movedSuffix + time.Now().Format("-20060102-150405")
	if err := os.Rename(path, keptAs); err != nil {
		return "", fmt.Errorf("the queue was copied, and would be sent twice if it were used again: %w", err)
	}
	_ = os.Remove(store.MarkerOf(path)) // the queue is not lost; one that an earlier version wrote has no marker
	return describeMove(moved, keptAs), nil
}

// copyToDatabase copies the SQLite queue at path into c.Database.
func copyToDatabase(ctx context.Context, path string, c Config) (moved store.Moved, err error) {
	quiet := slog.New(slog.DiscardHandler)
	from, err := openStore(path, time.Now, Config{Log: quiet})
	if err != nil {
		return store.Moved{}, err
	}
	defer func() { err = errors.Join(err, from.Close()) }()
	from.SetPolicy(c.Limits.policy())
	to, err := openStore("", time.Now, Config{Database: c.Database, Log: quiet})
	if err != nil {
		return store.Moved{}, err
	}
	defer func() { err = errors.Join(err, to.Close()) }()
	return from.MoveTo(ctx, to)
}

func describeMove(moved store.Moved, keptAs string) string {
	report := fmt.Sprintf("Moved %d pages, %d of them pending.\n", moved.Pages, moved.Pending)
	if moved.AlreadyMoved {
		report = "The database has this queue already, from an earlier try.\n"
	}
	if moved.Offset > 0 {
		report += fmt.Sprintf("The database had pages of its own, so %d was added to each id.\n", moved.Offset)
	}
	return report + "The old file is now " + keptAs + ". It holds page text; delete it when you are content.\n"
}

// warnOfStrandedPages logs an error if pages are pending in the SQLite queue of a gateway that now uses PostgreSQL.
func warnOfStrandedPages(c Config) {
	book, err := OpenBook(c.Dir, "")
	if err != nil {
		return // usually there is no SQLite queue
	}
	defer func() { _ = book.Close() }()
	status, err := book.Status(context.Background())
	if err == nil && len(status.Queue) > 0 {
		c.Log.Error(`pages are pending in the SQLite queue, which is not in use: stop the gateway, and run "pagergw queue move"`, "data_dir", c.Dir)
	}
}
