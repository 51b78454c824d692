package door

import (
	"net"
	"time"

	"golang.org/x/sys/unix"
)

// limitRetransmission covers a peer that goes while a reply is on its way, when the kernel sends no keep-alive probes.
func limitRetransmission(conn *net.TCPConn, limit time.Duration) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return
	}
	_ = raw.Control(func(fd uintptr) {
		_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT, int(limit.Milliseconds()))
	})
}
