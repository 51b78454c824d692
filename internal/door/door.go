// Package door holds what the servers that take pages have in common.
package door

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"slices"
	"time"
)

// Allows reports whether a client is in one of the networks that may page.
func Allows(networks []netip.Prefix, client net.Addr) bool {
	tcp, ok := client.(*net.TCPAddr)
	if !ok {
		return false
	}
	address := tcp.AddrPort().Addr().Unmap().WithZone("")
	return slices.ContainsFunc(networks, func(p netip.Prefix) bool { return p.Contains(address) })
}

// Host returns a client's address without its port.
func Host(client net.Addr) string {
	host, _, _ := net.SplitHostPort(client.String())
	return host
}

// IsWebRequest reports whether a command, in capitals, is HTTP's. A web page
// can make a browser post commands to a port that trusts its machine.
func IsWebRequest(command string) bool {
	return slices.Contains([]string{"GET", "POST", "PUT", "HEAD", "OPTIONS", "CONNECT"}, command)
}

// WatchForReset returns a context that ends if conn, which in reads, is reset.
// A half-close does not count: scripts send all that they have, and then wait
// for the replies. The caller must call stop before it reads again.
func WatchForReset(conn net.Conn, in *bufio.Reader) (ctx context.Context, stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	_ = conn.SetReadDeadline(time.Time{})
	done := make(chan struct{})
	go func() {
		defer close(done)
		var err error
		for err == nil {
			_, err = in.Peek(in.Buffered() + 1)
		}
		if !errors.Is(err, io.EOF) && !errors.Is(err, os.ErrDeadlineExceeded) && !errors.Is(err, bufio.ErrBufferFull) {
			cancel()
		}
	}()
	return ctx, func() {
		_ = conn.SetReadDeadline(time.Now())
		<-done
		cancel()
	}
}
