package door

import (
	"errors"
	"io"
	"net"
	"syscall"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/sim/simtest"
	"golang.org/x/sys/unix"
)

// halfOpen returns a connection whose far end drops every packet, as one does that has lost its power.
func halfOpen(t *testing.T) net.Conn {
	t.Helper()
	l, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = l.Close() }()
	near, err := net.Dial("tcp", l.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = near.Close() })
	far, err := l.AcceptTCP()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = far.Close() })
	raw, err := far.SyscallConn()
	if err != nil {
		t.Fatal(err)
	}
	dropAll := unix.SockFprog{Len: 1, Filter: &unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K}}
	_ = raw.Control(func(fd uintptr) {
		err = unix.SetsockoptSockFprog(int(fd), unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &dropAll)
	})
	if err != nil {
		t.Skip("this kernel has no socket filters:", err)
	}
	return near
}

func TestAHalfOpenLinkIsFoundOut(t *testing.T) {
	for name, unanswered := range map[string]string{"idle": "", "with a reply on its way": "ACK"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			conn := halfOpen(t)
			detectDeadPeer(conn, time.Second, time.Second)
			_ = conn.SetDeadline(time.Now().Add(simtest.Patience))
			_, _ = io.WriteString(conn, unanswered)
			_, err := conn.Read(make([]byte, 1))
			if !errors.Is(err, syscall.ETIMEDOUT) {
				t.Errorf("the read ended with %v", err)
			}
		})
	}
}
