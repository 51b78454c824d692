package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	driver "modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

// reservedRoom is what a copy must leave free on the queue's own disk. The gateway's log cannot start again while it is being copied.
const reservedRoom = 4 * maxLogSize

// freeBytes returns how much more a folder's disk can hold. Tests replace it.
var freeBytes = func(dir string) (int64, error) {
	var disk syscall.Statfs_t
	err := syscall.Statfs(dir, &disk)
	if err == nil && disk.Blocks == 0 { // some file shares do not say
		return 0, errors.ErrUnsupported
	}
	return int64(disk.Bavail) * int64(disk.Bsize), err //nolint:unconvert // the types differ between systems
}

// checkRoom returns an error unless dir can take so many bytes, without filling the disk under the queue at path.
func checkRoom(dir string, bytes int64, path string) error {
	free, err := freeBytes(dir)
	if err != nil {
		return nil //nolint:nilerr // the write will tell
	}
	if isSameDisk(dir, filepath.Dir(followLinks(path))) {
		bytes += reservedRoom
	}
	if free < bytes {
		const megabyte = 1_000_000
		return fmt.Errorf("there is no room in %s: it needs %d MB free, and has %d MB", dir, bytes/megabyte+1, max(free, 0)/megabyte)
	}
	return nil
}

func isSameDisk(a, b string) bool {
	var first, second syscall.Stat_t
	return syscall.Stat(a, &first) == nil && syscall.Stat(b, &second) == nil && first.Dev == second.Dev
}

// isWriteError reports whether err means a full disk, a quota or a limit on a file's size.
func isWriteError(err error) bool {
	failure, fromSQLite := errors.AsType[*driver.Error](err)
	if fromSQLite {
		return failure.Code() == codes.SQLITE_FULL || failure.Code() == codes.SQLITE_IOERR_WRITE
	}
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
}

func cannotFlush(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported)
}

// GiveToOwnerOf gives files that root has made to the owner of the data folder, or the gateway's user could not open them.
func GiveToOwnerOf(dir string, files ...string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	info, err := os.Stat(dir)
	if err != nil {
		return err
	}
	owner, _ := info.Sys().(*syscall.Stat_t)
	if owner.Uid == 0 {
		return nil
	}
	for _, file := range files {
		// Lchown, since the folder's owner could have put a link there to any file.
		err = errors.Join(err, os.Lchown(file, int(owner.Uid), int(owner.Gid)))
	}
	return err
}
