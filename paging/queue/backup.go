package queue

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging/internal/store"
)

// Backup copies the SQLite queue in dir to file, and checks the copy. A gateway may be using dir.
//
// Deprecated: Backup is for pagergw's own use, since it returns an internal type. Run "pagergw backup".
func Backup(ctx context.Context, dir, file string, overwrite bool) (ledger.Backup, error) {
	path := filepath.Join(dir, databaseName)
	if !store.Existed(path) {
		return ledger.Backup{}, fmt.Errorf("there is no queue in %s: no gateway has run there; if yours has another config, name that with --config", dir)
	}
	if err := errors.Join(checkLinks(dir), checkTarget(dir, file)); err != nil {
		return ledger.Backup{}, err
	}
	backup, err := store.Backup(ctx, path, file, overwrite)
	switch {
	case errors.Is(err, fs.ErrExist):
		return backup, fmt.Errorf("%s exists already; choose another name, or add --overwrite", file)
	case errors.Is(err, fs.ErrPermission):
		return backup, fmt.Errorf("this user may not write in %s; choose another folder, or run this as root", filepath.Dir(file))
	case errors.Is(err, syscall.EROFS):
		return backup, fmt.Errorf("%s is read-only; choose another folder, or in a systemd unit add it to ReadWritePaths", filepath.Dir(file))
	case errors.Is(err, context.Canceled):
		return backup, errors.New("it was interrupted")
	}
	return backup, err
}

// checkTarget returns an error if file is no place for a backup of the queue in dir.
func checkTarget(dir, file string) error {
	folder := filepath.Dir(file)
	info, err := os.Stat(file)
	switch {
	case isLiveFile(dir, file):
		return fmt.Errorf("%s is one of the gateway's own files; name a new one, like /var/backups/pagergw.db", file)
	case err == nil && info.IsDir():
		return fmt.Errorf("%s is a folder; name a file, like %s", file, filepath.Join(file, "pagergw.db"))
	case err == nil && !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a plain file; a backup is read again to be checked, so it cannot go to a pipe or a device", file)
	}
	if _, err := os.Stat(folder); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no folder %s; make it first", folder)
	}
	if _, err := os.Stat(file + "-wal"); err == nil {
		return fmt.Errorf("%s-wal is the log of another database, and would spoil a backup of that name; choose another name", file)
	}
	return nil
}

// isLiveFile reports whether file is, or would be taken for, one that the gateway in dir uses.
func isLiveFile(dir, file string) bool {
	database := filepath.Join(dir, databaseName)
	name := filepath.Base(file)
	hasOurName := name == lockName || name == store.MarkerOf(databaseName) || strings.HasSuffix(name, ".sock") ||
		name == databaseName || strings.HasPrefix(name, databaseName+"-") || name == databaseName+".new"
	if hasOurName && isSameFile(dir, filepath.Dir(file)) {
		return true
	}
	linked, err := filepath.EvalSymlinks(database)
	return err == nil && (isSameFile(file, linked) || isSameFile(file, linked+"-wal") || isSameFile(file, linked+"-shm"))
}

func isSameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

// Restore makes a backup the queue in dir, and keeps the queue that it replaces. If database is set, the backup
// must have been loaded into that already. No gateway may be using the queue.
//
// Deprecated: Restore is for pagergw's own use, since it takes an internal type. Run "pagergw restore".
func Restore(ctx context.Context, dir, database string, request ledger.RestoreRequest) (result ledger.Restore, err error) {
	if database != "" {
		return store.RestoreShared(ctx, database, request)
	}
	path := filepath.Join(dir, databaseName)
	if request.File == "" && !store.Existed(path) {
		return result, fmt.Errorf("there is no queue in %s", dir)
	}
	if request.File != "" && isLiveFile(dir, request.File) {
		return result, fmt.Errorf(`%s is the queue itself; name a backup, or if you have copied one there, run "pagergw restore --in-place"`, request.File)
	}
	lock, err := lockStoppedDir(dir)
	if err != nil {
		return result, err
	}
	defer func() { err = errors.Join(err, lock.Close()) }()
	return store.Restore(ctx, path, request)
}

// backUpBeforeMigration is for a gateway that is starting. Paging matters more than the way back, so it starts without a backup too.
func backUpBeforeMigration(path string, c Config) {
	if c.Database != "" {
		return
	}
	copied, err := store.BackUpBeforeMigration(path)
	switch {
	case err != nil:
		c.Log.Error("migrating the queue without a backup, so the older pagergw cannot be run on it again", "error", err)
	case copied:
		c.Log.Info("backed up the queue before migrating it; the copy is deleted after queue.keep_text", "file", store.UpgradeBackupOf(path))
	}
}

// requireBackupBeforeMigration is for a command, which is not urgent enough to migrate without a backup.
func requireBackupBeforeMigration(path string) error {
	_, err := store.BackUpBeforeMigration(path)
	if err != nil {
		return fmt.Errorf("the queue is in an older format, and cannot be backed up before it is migrated: %w\n"+
			`Free some space. Or run "pagergw backup FILE" with a file on another disk, and start the gateway, which migrates it in any case`, err)
	}
	return nil
}

// lockStoppedDir is lockDir for a command that needs the gateway to be stopped, and that root may run.
func lockStoppedDir(dir string) (*os.File, error) {
	lock, err := lockDir(dir)
	if err != nil {
		return nil, err
	}
	if err := store.GiveToOwnerOf(dir, lock.Name()); err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return lock, nil
}
