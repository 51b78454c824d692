package queue

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

const (
	lockName     = "lock"
	databaseName = "pages.db"
)

// lockDir keeps a second gateway out, which would send every page again.
func lockDir(dir string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	lock, err := os.OpenFile(filepath.Join(dir, lockName), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	err = syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		err = fmt.Errorf("another pagergw is already using the data folder %s", dir)
	}
	if err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return lock, nil
}

// makePrivate closes our files to other users, and the folder too unless it holds somebody else's.
func makePrivate(dir string, log *slog.Logger) {
	entries, err := os.ReadDir(dir)
	ours := func(e fs.DirEntry) bool {
		return e.Name() == lockName || strings.HasPrefix(e.Name(), databaseName) || e.Type() == fs.ModeSocket
	}
	for _, e := range entries {
		if ours(e) {
			err = errors.Join(err, os.Chmod(filepath.Join(dir, e.Name()), 0o600))
		}
	}
	if info, statErr := os.Stat(dir); statErr == nil && info.Mode().Perm()&0o077 != 0 {
		if slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !ours(e) && e.Name() != "lost+found" }) {
			log.Warn("data_dir holds other files, so it stays open to other users; the queue's own files are private", "data_dir", dir)
		} else {
			err = errors.Join(err, os.Chmod(dir, 0o700))
		}
	}
	if err != nil {
		log.Warn("cannot make the data folder private", "error", err)
	}
}
