package modem

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// A lock file that names no process may be one that is still being written.
const unwrittenLockAge = 10 * time.Second

// lockUUCP takes the lock that getty, minicom and HylaFAX honour, and returns
// its release. The caller holds the device's flock, so a lock file with our
// own process ID is left from an earlier run, as happens in containers.
//
// Where dir is missing or cannot be written, the flock alone has to do: a page
// matters more than the courtesy.
func lockUUCP(dir, device string) (release func(), err error) {
	if dir == "" {
		return func() {}, nil
	}
	name := filepath.Join(dir, "LCK.."+filepath.Base(device))
	for range 2 {
		err := createLock(name)
		if err == nil {
			return func() { _ = os.Remove(name) }, nil
		}
		if !errors.Is(err, fs.ErrExist) {
			return func() {}, nil
		}
		if err := checkStale(name); err != nil {
			return nil, fmt.Errorf("%s is in use: %w", device, err)
		}
		if err := os.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return func() {}, nil // stale, but another user's to remove
		}
	}
	return nil, fmt.Errorf("%s is in use: %s keeps coming back", device, name)
}

func createLock(name string) error {
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(f, "%10d\n", os.Getpid())
	// Other programs must be able to read it, whatever our umask.
	if err = errors.Join(err, f.Chmod(0o644), f.Close()); err != nil {
		_ = os.Remove(name)
	}
	return err
}

// checkStale returns an error unless the lock's holder is gone.
func checkStale(name string) error {
	content, err := os.ReadFile(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	pid := holder(content)
	if pid <= 0 {
		if info, err := os.Stat(name); err == nil && time.Since(info.ModTime()) < unwrittenLockAge {
			return fmt.Errorf("%s is being written", name)
		}
		return nil
	}
	if pid == os.Getpid() || errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) {
		return nil
	}
	return fmt.Errorf("process %d holds %s", pid, name)
}

// holder reads a process ID in text, perhaps followed by other words, or in binary.
func holder(content []byte) int {
	if words := strings.Fields(string(content)); len(words) > 0 {
		if pid, err := strconv.Atoi(words[0]); err == nil {
			return pid
		}
	}
	if len(content) == 4 {
		return int(int32(binary.NativeEndian.Uint32(content)))
	}
	return 0
}
