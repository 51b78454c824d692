// Package wire records what passes between the gateway and a carrier, in a form that a person can read.
package wire

import (
	"bytes"
	"context"
	"io"
	"net"
	"strings"
	"sync"
)

// A trace keeps its start and its end, which is where a call goes wrong. One turn is cut likewise.
const (
	maxTurns = 60
	maxTurn  = 1500
)

// A Recorder follows one call. A nil one records nothing.
type Recorder struct {
	// watch, if set, is shown each line.
	watch func(line string)

	mu      sync.Mutex
	secrets []string
	lines   []string
	// heard is what the carrier has said since we last spoke. It is masked as a
	// whole, since a password that it echoes may come a byte at a time.
	heard []byte
}

type key struct{}

// Record returns a recorder, and a context in which a transport finds it.
func Record(ctx context.Context, watch func(line string)) (context.Context, *Recorder) {
	r := &Recorder{watch: watch}
	return context.WithValue(ctx, key{}, r), r
}

// From returns the call's recorder, or nil.
func From(ctx context.Context) *Recorder {
	r, _ := ctx.Value(key{}).(*Recorder)
	return r
}

// Hide masks a password from now on.
func (r *Recorder) Hide(secret string) {
	if r == nil || secret == "" {
		return
	}
	secret = string(sevenBit([]byte(secret))) // as it will be seen
	r.mu.Lock()
	defer r.mu.Unlock()
	// Longest first, since one may hold another.
	i := 0
	for i < len(r.secrets) && len(r.secrets[i]) >= len(secret) {
		if r.secrets[i] == secret {
			return
		}
		i++
	}
	r.secrets = append(r.secrets[:i:i], append([]string{secret}, r.secrets[i:]...)...)
}

// Said records bytes that we sent.
func (r *Recorder) Said(data []byte) {
	if r == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.endTurn()
	r.add(true, data)
}

// Heard records bytes that the carrier sent.
func (r *Recorder) Heard(data []byte) {
	if r == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	// The margin lets a password be masked that the cut would fall within.
	r.heard = append(r.heard, data[:min(len(data), max(0, 2*maxTurn-len(r.heard)))]...)
}

func (r *Recorder) endTurn() {
	if len(r.heard) > 0 {
		r.add(false, r.heard)
		r.heard = r.heard[:0]
	}
}

// sevenBit returns a copy without parity, which must not hide a password from the mask.
func sevenBit(data []byte) []byte {
	data = bytes.Clone(data)
	for i := range data {
		data[i] &= 0x7f
	}
	return data
}

func (r *Recorder) add(ours bool, data []byte) {
	data = sevenBit(data)
	for _, secret := range r.secrets {
		data = bytes.ReplaceAll(data, []byte(secret), []byte("***"))
	}
	if len(data) > maxTurn {
		data = append(data[:maxTurn], "..."...)
	}
	line := Transcribe(ours, data)
	if r.watch != nil {
		r.watch(line)
	}
	if len(r.lines) == maxTurns {
		r.lines = append(append(r.lines[:maxTurns/2], "..."), r.lines[maxTurns/2+2:]...)
	}
	r.lines = append(r.lines, line)
}

// Take returns the lines recorded since the last Take.
func (r *Recorder) Take() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.endTurn()
	trace := strings.Join(r.lines, "\n")
	r.lines = nil
	return trace
}

var controlNames = strings.Fields(`NUL SOH STX ETX EOT ENQ ACK BEL BS TAB LF VT FF CR SO SI
	DLE XON DC2 XOFF DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US`)

// Transcribe returns a line for one turn of the gateway's or the carrier's, with the control bytes named, like <STX>.
func Transcribe(gateway bool, data []byte) string {
	var out strings.Builder
	if gateway {
		out.WriteString("gateway  ")
	} else {
		out.WriteString("carrier  ")
	}
	for _, c := range data {
		switch c &= 0x7f; {
		case c < ' ':
			out.WriteString("<" + controlNames[c] + ">")
		case c > '~':
			out.WriteString("<DEL>")
		default:
			out.WriteByte(c)
		}
	}
	return out.String()
}

// Link returns link, with all that passes over it recorded.
func (r *Recorder) Link(link io.ReadWriteCloser) io.ReadWriteCloser { return recorded{link, r} }

// Conn is like Link.
func (r *Recorder) Conn(conn net.Conn) net.Conn { return recordedConn{conn, recorded{conn, r}} }

type recorded struct {
	io.ReadWriteCloser
	recorder *Recorder
}

func (l recorded) Read(p []byte) (int, error) {
	n, err := l.ReadWriteCloser.Read(p)
	l.recorder.Heard(p[:n])
	return n, err
}

func (l recorded) Write(p []byte) (int, error) {
	l.recorder.Said(p)
	return l.ReadWriteCloser.Write(p)
}

type recordedConn struct {
	net.Conn
	link recorded
}

func (c recordedConn) Read(p []byte) (int, error)  { return c.link.Read(p) }
func (c recordedConn) Write(p []byte) (int, error) { return c.link.Write(p) }
