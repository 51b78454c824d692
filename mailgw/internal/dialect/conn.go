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

	hostname  string
	trusted   bool
	greeted   bool
	inMail    bool
	errors    int
	mailVerb  Verb
	path      string
	finishing atomic.Bool
}

// New wraps a client's connection. Any login passes for a trusted client, and none is offered to others.
func New(conn net.Conn, hostname string, trusted bool) *Conn {
	return &Conn{Conn: conn, in: bufio.NewReaderSize(conn, bufferSize), hostname: hostname, trusted: trusted}
}

// Verb returns the command that began the current transaction.
func (c *Conn) Verb() Verb { return c.mailVerb }

// Path returns the address in the MAIL or RCPT being answered, as the client
// meant it. go-smtp gets a stand-in, since it would refuse many.
func (c *Conn) Path() string { return c.path }

// Trusted reports what New was told.
func (c *Conn) Trusted() bool { return c.trusted }

func (c *Conn) Read(p []byte) (int, error) {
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
	_ = c.flush()
	c.in.Reset(bytes.NewReader(nil)) // go-smtp reads on after QUIT
	return c.Conn.Close()
}

// Finish ends the session with a 421 when it next waits for the client. Any goroutine may call it.
func (c *Conn) Finish() {
	c.finishing.Store(true)
	_ = c.SetReadDeadline(time.Now())
}

// Watch returns a context that ends if the connection is reset. A half-close
// does not count: scripts send all that they have, and then wait for the replies.
// The caller must call stop before it returns to go-smtp.
func (c *Conn) Watch(parent context.Context) (ctx context.Context, stop func()) {
	ctx, cancel := context.WithCancel(parent)
	if c.flush() != nil {
		cancel()
	}
	_ = c.SetReadDeadline(time.Time{})
	done := make(chan struct{})
	go func() {
		defer close(done)
		var err error
		for err == nil {
			_, err = c.in.Peek(c.in.Buffered() + 1)
		}
		if !errors.Is(err, io.EOF) && !errors.Is(err, os.ErrDeadlineExceeded) && !errors.Is(err, bufio.ErrBufferFull) {
			cancel()
		}
	}()
	return ctx, func() {
		_ = c.SetReadDeadline(time.Now())
		<-done
		cancel()
	}
}
