// Package dialect sits between a mail client and go-smtp. It accepts SMTP as devices
// really speak it, and gives go-smtp only well-formed commands.
//
// A [Conn] is the net.Conn that go-smtp serves. Its Read takes the client's commands,
// and either answers them itself (AUTH, STARTTLS, VRFY, mistakes) or rewrites them for
// go-smtp. SEND, SAML and SOML become MAIL, BDAT becomes DATA, and every address becomes a stand-in; the
// session gets the real ones from [Conn.Verb] and [Conn.Path], and the message from [Conn.Text]. Its Write takes
// go-smtp's replies, edits them, and keeps track of the session's state.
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

// The protocols. SMTPS has TLS from the start. PlainSMTP has no TLS, and its reply to EHLO lists no extensions.
const (
	SMTP Protocol = iota
	SMTPS
	LMTP
	PlainSMTP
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
	host   Host

	// input is what go-smtp has yet to read. scratch is the buffer behind it and behind the text, kept for reuse.
	input, scratch []byte
	// replies is what has yet to be sent to the client.
	replies []byte
	// partialReply is the start of a line that go-smtp has not finished writing.
	partialReply []byte
	// answering is the command that go-smtp is answering.
	answering commandKind
	// deferredMail is a MAIL from a client that sent no greeting. go-smtp gets it after a HELO that we make up.
	deferredMail []byte
	// deferredCommand is one that broke off a message in chunks. It is obeyed once go-smtp has dropped the message.
	deferredCommand []byte
	data            dataState

	closed   bool
	greeted  bool
	loggedIn bool
	// inMail is set from an accepted MAIL until the start of its text, or a reset.
	inMail bool
	// hasRecipient is set once a RCPT has been taken since the latest accepted MAIL.
	hasRecipient bool
	// finishing is set by [Conn.Finish].
	finishing atomic.Bool

	// mailVerb began the transaction. path and parameters are from the latest MAIL or RCPT.
	mailVerb   Verb
	path       string
	parameters Parameters

	// badCommands counts the session's unusable commands.
	badCommands int
	// refusedPaths counts the MAILs and RCPTs that have failed since the last message.
	refusedPaths int
}

// A Host is the mail server, which a [Conn] asks for its settings and for answers to VRFY.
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

// Parameters returns what followed the address in the MAIL or RCPT being answered.
func (c *Conn) Parameters() Parameters { return c.parameters }

// Read gives go-smtp the next command, or the final dot of a message. Any failure ends the session, and is returned as io.EOF.
func (c *Conn) Read(p []byte) (int, error) {
	if c.closed { // go-smtp reads on after QUIT
		return 0, io.EOF
	}
	if c.Protocol == SMTPS && !c.Client.Secure {
		if err := c.handshake(); err != nil {
			return 0, c.end(err)
		}
	}
	for len(c.input) == 0 {
		next := c.nextCommand
		if c.data.open {
			next = c.nextText // the session has left some of the text unread
		}
		if err := next(); err != nil {
			return 0, c.end(err)
		}
	}
	n := copy(p, c.input)
	c.input = c.input[n:]
	return n, nil
}

// end closes the connection, after telling the client of a timeout or a shutdown.
// It returns io.EOF, to which go-smtp adds no reply of its own.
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
	if !c.lineBuffered() || len(c.replies) > maxUnsent {
		if err := c.prepareToWait(); err != nil {
			return nil, err
		}
	}
	return c.in.ReadSlice('\n')
}

// prepareToWait sends the replies so far, and sets the time by which the client must send more.
func (c *Conn) prepareToWait() error {
	if err := c.flush(); err != nil {
		return err
	}
	_ = c.SetReadDeadline(c.deadline())
	if c.finishing.Load() {
		return os.ErrDeadlineExceeded
	}
	return nil
}

// lineBuffered reports whether a whole line can be read without waiting for the client.
func (c *Conn) lineBuffered() bool {
	buffered, _ := c.in.Peek(c.in.Buffered())
	return bytes.IndexByte(buffered, '\n') >= 0
}

func (c *Conn) deadline() time.Time {
	if c.data.open {
		return c.host.Policy().TextDeadline(c.Client, c.data.started, c.data.size)
	}
	if c.inMail {
		return c.host.Policy().BusyDeadline(c.Client)
	}
	return c.host.Policy().IdleDeadline(c.Client)
}

// reply queues one line for the client.
func (c *Conn) reply(line string) { c.replies = append(append(c.replies, line...), "\r\n"...) }

func (c *Conn) flush() error {
	if len(c.replies) == 0 {
		return nil
	}
	_ = c.SetWriteDeadline(time.Now().Add(writeTimeout))
	_, err := c.stream.Write(c.replies)
	c.replies = c.replies[:0]
	if cap(c.replies) > maxUnsent {
		c.replies = nil // an idle connection must not keep a large buffer
	}
	return err
}

// Close sends any last replies, and closes the connection. Only the session's own goroutine may call it.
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

// Watch returns a context that ends if the client resets the connection; see [door.WatchForReset].
// The caller must call stop before it returns to go-smtp.
func (c *Conn) Watch() (ctx context.Context, stop func()) {
	_ = c.flush() // if the client has gone, the watch sees that
	return door.WatchForReset(c.Conn, c.in)
}
