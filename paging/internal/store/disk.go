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

// otherOwnerOf returns who owns a folder if this is root, and that is another user. Otherwise it returns nil.
func otherOwnerOf(dir string) *syscall.Stat_t {
	var owner syscall.Stat_t
	if os.Geteuid() != 0 || syscall.Stat(dir, &owner) != nil || owner.Uid == 0 {
		return nil
	}
	return &owner
}

// GiveToOwnerOf gives a file that root has made to the owner of the data folder, or the gateway's user could not open it.
func GiveToOwnerOf(dir, file string) error {
	owner := otherOwnerOf(dir)
	if owner == nil {
		return nil
	}
	return os.Lchown(file, int(owner.Uid), int(owner.Gid))
}

// CheckLink returns an error if root must not follow a symbolic link, since the user who owns its folder could
// have made it, and it leads to no file of that user's. Root would create, replace or give away what it names.
func CheckLink(link string) error {
	owner := otherOwnerOf(filepath.Dir(link))
	if owner == nil {
		return nil
	}
	var target syscall.Stat_t
	err := syscall.Stat(link, &target)
	if err == nil && target.Uid == owner.Uid {
		return nil
	}
	return fmt.Errorf("%s is a symbolic link that leads to no file of the gateway's user, so root will not follow it; "+
		"put its file back, delete the link, or run this as that user", link)
}
