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
	"time"

	"github.com/pagergw/pagergw/internal/advice"
	"github.com/pagergw/pagergw/paging/internal/store"
)

// The files in the data folder.
const (
	lockName     = "lock"
	databaseName = "pages.db"
)

// lockDir creates the data folder, and locks it until the file is closed.
// A second gateway on the same folder would send every page again.
func lockDir(dir string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, cannotWriteIn(err)
	}
	if err := checkLinks(dir); err != nil {
		return nil, err
	}
	lock, err := os.OpenFile(filepath.Join(dir, lockName), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, cannotWriteIn(err)
	}
	err = syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		err = fmt.Errorf("another pagergw is already using the data folder %s; stop it first", dir)
	}
	if err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return lock, nil
}

// awaitTurnToOpen waits while another pagergw is opening the queue in dir. A command such as "status" may run as the
// gateway starts, and if both made or migrated the queue, one would fail, or spoil the other's copy of it.
func awaitTurnToOpen(dir string) (endTurn func()) {
	// The wait has an end, so that a command which was suspended cannot keep the gateway from starting.
	const patience, pause = 30 * time.Second, 10 * time.Millisecond
	folder, err := os.Open(dir)
	if err != nil {
		return func() {} // opening the queue says what is wrong
	}
	for range patience / pause {
		err := syscall.Flock(int(folder.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
		if !errors.Is(err, syscall.EWOULDBLOCK) { // some file systems cannot lock a folder
			break
		}
		time.Sleep(pause)
	}
	return func() { _ = folder.Close() }
}

// checkLinks returns an error if one of the gateway's files is a symbolic link that this user must not follow.
func checkLinks(dir string) (err error) {
	entries, _ := os.ReadDir(dir) // opening the files says better what is wrong
	for _, entry := range entries {
		if entry.Type() == fs.ModeSymlink && isOurFile(entry) {
			err = errors.Join(err, store.CheckLink(filepath.Join(dir, entry.Name())))
		}
	}
	return err
}

func cannotWriteIn(err error) error {
	return fmt.Errorf("cannot write in the data folder: %w; give it to the gateway's user, or choose another with data_dir", advice.Reword(err))
}

// makePrivate closes the queue's files to other users, since they hold page text. A failure is only logged.
func makePrivate(dir string, log *slog.Logger) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if isOurFile(entry) {
			err = errors.Join(err, os.Chmod(filepath.Join(dir, entry.Name()), 0o600))
		}
	}
	switch {
	case !isOpenToOthers(dir):
	case slices.ContainsFunc(entries, isForeignFile):
		// Closing a folder such as /tmp would break whatever else uses it.
		log.Warn("data_dir holds other files, so it stays open to other users; the queue's own files are private", "data_dir", dir)
	default:
		err = errors.Join(err, os.Chmod(dir, 0o700))
	}
	if err != nil {
		log.Warn("cannot make the data folder private", "error", err)
	}
}

// isOurFile reports whether an entry is the lock, a file of the database, its marker, or the control socket.
func isOurFile(entry fs.DirEntry) bool {
	name := entry.Name()
	ofDatabase := strings.HasPrefix(name, databaseName) || name == store.MarkerOf(databaseName)
	return name == lockName || ofDatabase || entry.Type() == fs.ModeSocket
}

// isForeignFile allows for lost+found, since the folder may be a file system of its own.
func isForeignFile(entry fs.DirEntry) bool { return !isOurFile(entry) && entry.Name() != "lost+found" }

func isOpenToOthers(dir string) bool {
	info, err := os.Stat(dir)
	return err == nil && info.Mode().Perm()&0o077 != 0
}
