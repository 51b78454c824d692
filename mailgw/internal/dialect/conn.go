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
	"log/slog"
	"net"
	"os"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/door"
)

const (
	writeTimeout = 30 * time.Second
	// maxUnsent bounds the replies that wait for the end of a pipelined group.
	maxUnsent = 16 << 10
)

// A Protocol is what a listener speaks.
type Protocol int

// The protocols. SMTPS has TLS from the start.
const (
	SMTP Protocol = iota
	SMTPS
	LMTP
)

// A Conn is a client's connection, as go-smtp sees it. Each Read gives one
// command, so that go-smtp has answered it before the next is looked at.
type Conn struct {
	net.Conn
	Client   *access.Client
	Protocol Protocol
	// stream is the connection, or the TLS session on it.
	stream net.Conn
	in     *bufio.Reader
	// ready is what go-smtp has yet to read, and replies what the client has yet to be sent.
	ready, replies []byte
	// scratch backs ready, and partial is the start of a line of go-smtp's reply.
	scratch, partial []byte
	// answering is the command that go-smtp has in hand.
	answering verb
	// held is a command that waits for the greeting that we made up for it.
	held []byte
	data dataState

	host       Host
	closed     bool
	greeted    bool
	inMail     bool
	errors     int
	mailVerb   Verb
	path       string
	parameters Parameters
	loggedIn   bool
	finishing  atomic.Bool
	// refused counts the MAILs and RCPTs that have failed since the last message.
	refused int
}

// A Host answers what the layer cannot.
type Host interface {
	Name() string
	Policy() *access.Policy
	Log() *slog.Logger
	// Notifies reports whether senders can be told what became of their mail.
	Notifies() bool
	// Verify returns the lines of the reply to VRFY or EXPN, with their codes.
	Verify(client *access.Client, address string) []string
}

// New wraps a client's connection.
func New(conn net.Conn, client *access.Client, protocol Protocol, host Host) *Conn {
	// The buffer's size is the longest command.
	in := bufio.NewReaderSize(conn, host.Policy().Limits.CommandLength)
	return &Conn{Conn: conn, Client: client, Protocol: protocol, stream: conn, in: in, host: host}
}

// Verb returns the command that began the current transaction.
func (c *Conn) Verb() Verb { return c.mailVerb }

// Path returns the address in the MAIL or RCPT being answered, as the client
// meant it. go-smtp gets a stand-in, since it would refuse many.
func (c *Conn) Path() string { return c.path }

// Parameters returns what followed that address.
func (c *Conn) Parameters() Parameters { return c.parameters }

func (c *Conn) Read(p []byte) (int, error) {
	if c.closed { // go-smtp reads on after QUIT
		return 0, io.EOF
	}
	if c.Protocol == SMTPS && !c.Client.Secure {
		if err := c.secure(); err != nil {
			return 0, c.end(err)
		}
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
			c.host.Policy().Refuse(c.host.Log(), c.Client, access.TooSlow, "client timed out")
			c.reply("421 4.4.2 Out of time: idle, too slow, or connected for too long")
		}
	}
	if len(c.replies) > 0 && c.flush() == nil && !c.finishing.Load() {
		door.Linger(c.stream)
	}
	_ = c.Close()
	return io.EOF
}

// readLine returns a line with its end, or a full buffer of a longer one.
// Replies go out only when the client must be waited for, so a pipelined group costs one write.
func (c *Conn) readLine() ([]byte, error) {
	if buffered, _ := c.in.Peek(c.in.Buffered()); bytes.IndexByte(buffered, '\n') < 0 || len(c.replies) > maxUnsent {
		if err := c.flush(); err != nil {
			return nil, err
		}
		_ = c.SetReadDeadline(c.deadline())
		if c.finishing.Load() {
			return nil, os.ErrDeadlineExceeded
		}
	}
	return c.in.ReadSlice('\n')
}

func (c *Conn) deadline() time.Time {
	if c.data.open {
		return c.host.Policy().TextDeadline(c.Client, c.data.started, c.data.size)
	}
	return c.host.Policy().CommandDeadline(c.Client, c.inMail)
}

func (c *Conn) reply(line string) { c.replies = append(append(c.replies, line...), "\r\n"...) }

func (c *Conn) flush() error {
	if len(c.replies) == 0 {
		return nil
	}
	_ = c.SetWriteDeadline(time.Now().Add(writeTimeout))
	_, err := c.stream.Write(c.replies)
	if c.replies = c.replies[:0]; cap(c.replies) > maxUnsent {
		c.replies = nil
	}
	return err
}

// Close sends the last replies first. It is for the session's own goroutine.
func (c *Conn) Close() error {
	if c.closed {
		return nil
	}
	c.closed = true
	_ = c.flush()
	return c.stream.Close()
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
