// Package mailgw is the mail door: an SMTP and LMTP server that turns mail into pages.
package mailgw

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"sync/atomic"

	"github.com/emersion/go-smtp"
	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/door"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/mailgw/internal/dialect"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// A Config sets up a [Server].
type Config struct {
	Hostname string
	// Allow holds the networks that may page.
	Allow     []netip.Prefix
	Directory *directory.Directory
	Rules     []distill.Rule
	Pages     paging.Submitter
	Log       *slog.Logger

	// RealTimeLMTP treats LMTP's MAIL as SEND.
	RealTimeLMTP bool
	// SpoolDir is set if Pages can send mail: notices and copies. A long mail
	// that one of those needs waits there until it is stored.
	SpoolDir string

	// Access, if set, replaces Allow with a policy that has users, TLS and limits.
	//
	// Deprecated: It is for pagergw's own use. Set Allow.
	Access *access.Policy
	// Intake, if set, replaces Allow, Access, Directory, Rules, Pages and Log.
	//
	// Deprecated: It is for pagergw's own use. Set those fields.
	Intake *intake.Intake
}

// A Server speaks SMTP and LMTP.
type Server struct {
	config atomic.Pointer[Config]
	smtp   *smtp.Server
	gate   *door.Gate
	reader mailReader
}

// NewServer returns a server that is not yet listening.
func NewServer(c Config) *Server {
	s := &Server{reader: newMailReader()}
	s.Reload(c)
	s.gate = door.NewGate(
		func() (*access.Policy, *slog.Logger) { return s.intake().Access, s.intake().Log },
		func(why string) string { return "421 4.7.0 " + why + "\r\n" },
	)
	s.smtp = smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) {
		client, ok := conn.Conn().(*guestConn)
		if !ok {
			return nil, fmt.Errorf("a %T reached the SMTP server", conn.Conn())
		}
		return &session{server: s, conn: client.Conn}, nil
	}))
	s.smtp.Domain = c.Hostname
	s.smtp.MaxLineLength = 0 // it would apply to text too; the dialect layer has the limits
	s.smtp.ErrorLog = slog.NewLogLogger(s.intake().Log.Handler(), slog.LevelError)
	return s
}

// Reload applies a new config, but for its Hostname, from each session's next transaction.
func (s *Server) Reload(c Config) {
	if c.Intake == nil {
		c.Intake = intake.ForProgram(c.Access, c.Allow, c.Directory, c.Pages, c.Log)
		c.Intake.Rules = distill.InternalRules(c.Rules)
	}
	s.config.Store(&c)
}

func (s *Server) intake() *intake.Intake { return s.config.Load().Intake }

// Serve takes SMTP clients from l until the server is closed, and then returns nil.
func (s *Server) Serve(l net.Listener) error { return s.serve(l, dialect.SMTP) }

// ServeTLS is like Serve, for clients that speak TLS from the start.
func (s *Server) ServeTLS(l net.Listener) error { return s.serve(l, dialect.SMTPS) }

// ServePlain is like Serve, for devices that fail on STARTTLS or on a reply of several lines.
// It offers no extensions, and replies to EHLO and to a message in one line.
func (s *Server) ServePlain(l net.Listener) error { return s.serve(l, dialect.PlainSMTP) }

// ServeLMTP is like Serve, for LMTP.
func (s *Server) ServeLMTP(l net.Listener) error { return s.serve(l, dialect.LMTP) }

func (s *Server) serve(l net.Listener, protocol dialect.Protocol) error {
	err := s.smtp.Serve(s.gate.Listener(l, func(guest door.Guest) net.Conn {
		conn := dialect.New(guest.Conn, guest.Client, protocol, host{s})
		return &guestConn{Conn: conn, leave: guest.Leave, stopWatching: context.AfterFunc(s.gate.Closing(), conn.Finish)}
	}))
	if errors.Is(err, net.ErrClosed) {
		return nil
	}
	return err
}

// Close stops listening, and waits for each session to get its answer and a
// 421. A SEND holds it up until the page has a result, so stop the queue too.
func (s *Server) Close() { s.gate.Close() }

// A guestConn is a connection under the dialect layer, which leaves the gate when go-smtp closes it.
type guestConn struct {
	*dialect.Conn
	leave        func()
	stopWatching func() bool
}

func (c *guestConn) Close() error {
	defer c.leave()
	c.stopWatching()
	return c.Conn.Close()
}
