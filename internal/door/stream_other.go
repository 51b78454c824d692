//go:build !linux

package door

import (
	"net"
	"time"
)

// limitRetransmission leaves the system's own limit in force.
func limitRetransmission(*net.TCPConn, time.Duration) {}
