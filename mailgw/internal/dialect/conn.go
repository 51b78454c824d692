// Package dialect sits between a client and go-smtp. It takes SMTP as devices
// really speak it, adds the verbs that go-smtp lacks, and hands on only what
// is clean.
package dialect

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/internal/door"
)

const (
	// bufferSize is also the longest command. RFC 5321 asks for 512.
	bufferSize = 4096
	// idleTimeout is RFC 5321's five minutes.
	idleTimeout  = 5 * time.Minute
	writeTimeout = 30 * time.Second
)

// A Conn is a client's connection, as go-smtp sees it. Each Read gives one
// command, so that go-smtp has answered it before the next is looked at.
type Conn struct {
	net.Conn
	in *bufio.Reader
	// ready is what go-smtp has yet to read, and replies what the client has yet to be sent.
	ready, replies []byte
	// scratch backs ready, and partial is the start of a line of go-smtp's reply.
	scratch, partial []byte
	// answering is the command that go-smtp has in hand.
	answering verb
	// held is a command that waits for the greeting that we made up for it.
	held []byte
	data dataState

	host      Host
	closed    bool
	greeted   bool
	inMail    bool
	errors    int
	mailVerb  Verb
	path      string
	finishing atomic.Bool
}

// A Host answers what the layer cannot.
type Host interface {
	Name() string
	// Trusts reports whether a client may page. Any login passes for one that may, and none is offered to others.
	Trusts(client net.Addr) bool
	// Verify returns the lines of the reply to VRFY or EXPN, with their codes.
	Verify(client net.Addr, address string) []string
}

// New wraps a client's connection.
func New(conn net.Conn, host Host) *Conn {
	return &Conn{Conn: conn, in: bufio.NewReaderSize(conn, bufferSize), host: host}
}

// Verb returns the command that began the current transaction.
func (c *Conn) Verb() Verb { return c.mailVerb }

// Path returns the address in the MAIL or RCPT being answered, as the client
// meant it. go-smtp gets a stand-in, since it would refuse many.
func (c *Conn) Path() string { return c.path }

func (c *Conn) Read(p []byte) (int, error) {
	if c.closed { // go-smtp reads on after QUIT
		return 0, io.EOF
	}
	for len(c.ready) == 0 {
		next := c.nextCommand
		if c.data.open {
			next = c.nextData
		}
		if err := next(); err != nil {
			return 0, c.end(err)
		}
	}
	n := copy(p, c.ready)
	c.ready = c.ready[n:]
	return n, nil
}

// end says why the session is over, and has go-smtp leave without a word.
func (c *Conn) end(err error) error {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		if c.finishing.Load() {
			c.reply("421 4.3.2 The gateway is stopping; try again shortly")
		} else {
			c.reply("421 4.4.2 Idle for too long")
		}
	}
	_ = c.Close()
	return io.EOF
}

// readLine returns a line with its end, or a full buffer of a longer one.
// Replies go out only when the client must be waited for, so a pipelined group costs one write.
func (c *Conn) readLine() ([]byte, error) {
	if buffered, _ := c.in.Peek(c.in.Buffered()); bytes.IndexByte(buffered, '\n') < 0 {
		if err := c.flush(); err != nil {
			return nil, err
		}
		_ = c.SetReadDeadline(time.Now().Add(idleTimeout))
		if c.finishing.Load() {
			return nil, os.ErrDeadlineExceeded
		}
	}
	return c.in.ReadSlice('\n')
}

func (c *Conn) reply(line string) { c.replies = append(append(c.replies, line...), "\r\n"...) }

func (c *Conn) flush() error {
	if len(c.replies) == 0 {
		return nil
	}
	_ = c.SetWriteDeadline(time.Now().Add(writeTimeout))
	_, err := c.Conn.Write(c.replies)
	c.replies = c.replies[:0]
	return err
}

// Close sends the last replies first. It is for the session's own goroutine.
func (c *Conn) Close() error {
	if c.closed {
		return nil
	}
	c.closed = true
	_ = c.flush()
	return c.Conn.Close()
}

// Finish ends the session with a 421 when it next waits for the client. Any goroutine may call it.
func (c *Conn) Finish() {
	c.finishing.Store(true)
	_ = c.SetReadDeadline(time.Now())
}

// Watch is [door.WatchForReset]. The caller must call stop before it returns to go-smtp.
func (c *Conn) Watch() (ctx context.Context, stop func()) {
	_ = c.flush() // if the client has gone, the watch sees that
	return door.WatchForReset(c.Conn, c.in)
}
