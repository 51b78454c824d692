package door

import (
	"bytes"
	"context"
	"io"
	"net"
	"time"
)

// A Chunk is what one read gave. Only the last has an error.
type Chunk struct {
	Data []byte
	Err  error
}

// Chunks reads a link in the background, so that its caller can time the pauses: a serial port has no deadlines.
// The reading stops once ctx has ended and the link is closed.
func Chunks(ctx context.Context, link io.Reader) <-chan Chunk {
	chunks := make(chan Chunk)
	go func() {
		buffer := make([]byte, 1024)
		for {
			n, err := link.Read(buffer)
			select {
			case chunks <- Chunk{bytes.Clone(buffer[:n]), err}:
			case <-ctx.Done():
				return
			}
			if err != nil {
				return
			}
		}
	}()
	return chunks
}

// A peer that has lost its power or its cable is found out 25 seconds after its last packet.
const (
	probeAfter    = 10 * time.Second
	probeInterval = 5 * time.Second
	probeCount    = 3
)

// DetectDeadPeer makes reads fail once the far end has gone without a word. It is for a connection that may rightly be silent for months.
func DetectDeadPeer(conn net.Conn) { detectDeadPeer(conn, probeAfter, probeInterval) }

func detectDeadPeer(conn net.Conn, after, interval time.Duration) {
	tcp, isTCP := conn.(*net.TCPConn)
	if !isTCP {
		return
	}
	// A system that lacks these settings falls back on its own, slower, ones.
	_ = tcp.SetKeepAliveConfig(net.KeepAliveConfig{Enable: true, Idle: after, Interval: interval, Count: probeCount})
	limitRetransmission(tcp, after+probeCount*interval)
}

// LimitWrite keeps the next write to a link from waiting for ever on a peer that has stopped reading. A serial port has a limit of its own.
func LimitWrite(link io.Writer) {
	const writeTimeout = 30 * time.Second
	conn, hasDeadlines := link.(net.Conn)
	if hasDeadlines {
		_ = conn.SetWriteDeadline(time.Now().Add(writeTimeout))
	}
}
