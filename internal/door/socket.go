package door

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"syscall"
)

// maxSocketPath is the longest that every system takes.
const maxSocketPath = 100

// reach calls use with a name for path that fits in a socket's address.
func reach(path string, use func(name string) error) error {
	if len(path) <= maxSocketPath || runtime.GOOS != "linux" {
		return use(path)
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer func() { _ = dir.Close() }()
	return use(fmt.Sprintf("/proc/self/fd/%d/%s", dir.Fd(), filepath.Base(path)))
}

// DialSocket connects to a Unix socket.
func DialSocket(ctx context.Context, path string) (conn net.Conn, err error) {
	err = reach(path, func(name string) (err error) {
		conn, err = new(net.Dialer).DialContext(ctx, "unix", name)
		return err
	})
	return conn, err
}

// ListenSocket listens on a Unix socket, in place of one that a crash left behind. Closing it removes it.
func ListenSocket(ctx context.Context, path string, mode fs.FileMode) (net.Listener, error) {
	if info, err := os.Lstat(path); err == nil && info.Mode().Type() == fs.ModeSocket {
		if conn, err := DialSocket(ctx, path); err == nil {
			_ = conn.Close()
		} else if errors.Is(err, syscall.ECONNREFUSED) {
			_ = os.Remove(path) // if it stays, listening says so
		}
	}
	var l *net.UnixListener
	err := reach(path, func(name string) (err error) {
		l, err = net.ListenUnix("unix", &net.UnixAddr{Name: name, Net: "unix"})
		return err
	})
	if err != nil {
		return nil, err
	}
	l.SetUnlinkOnClose(false) // it would go by the short name
	s := socket{l, sync.OnceFunc(func() { _ = os.Remove(path) })}
	if err := os.Chmod(path, mode); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

type socket struct {
	net.Listener
	remove func()
}

func (s socket) Close() error {
	s.remove()
	return s.Listener.Close()
}
