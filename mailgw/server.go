// Package mailgw is the mail door: an SMTP and LMTP server that turns mail into pages.
package mailgw

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"

	"github.com/emersion/go-smtp"
	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/door"
	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/mailgw/internal/dialect"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// A Config sets up a [Server].
type Config struct {
	Hostname string
	// Allow holds the networks that may page, unless Access is set.
	Allow []netip.Prefix
	// Access is the gateway's own fuller policy, with users, TLS and limits.
	Access    *access.Policy
	Directory *directory.Directory
	Rules     []distill.Rule
	Pages     paging.Submitter
	Log       *slog.Logger

	// RealTimeLMTP treats LMTP's MAIL as SEND.
	RealTimeLMTP bool
	// SpoolDir is set if Pages can send mail: notices and copies. A long mail
	// that one of those needs waits there until it is stored.
	SpoolDir string
}

// A Server speaks SMTP and LMTP.
type Server struct {
	config atomic.Pointer[Config]
	smtp   *smtp.Server
	intake intake

	mu        sync.Mutex
	closed    bool
	listeners []net.Listener
	conns     map[*dialect.Conn]bool
	running   sync.WaitGroup
}

// NewServer returns a server that is not yet listening.
func NewServer(c Config) *Server {
	s := &Server{conns: map[*dialect.Conn]bool{}, intake: newIntake()}
	s.Reload(c)
	s.smtp = smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) {
		client, ok := conn.Conn().(*trackedConn)
		if !ok {
			return nil, fmt.Errorf("a %T reached the SMTP server", conn.Conn())
		}
		return &session{server: s, conn: client.Conn}, nil
	}))
	s.smtp.Domain = c.Hostname
	s.smtp.MaxLineLength = 0 // it would apply to text too; the dialect layer has the limits
	s.smtp.ErrorLog = slog.NewLogLogger(c.Log.Handler(), slog.LevelError)
	return s
}

// Reload applies a new config, but for its Hostname, from each session's next transaction.
func (s *Server) Reload(c Config) {
	if c.Access == nil {
		c.Access = access.New(c.Allow)
	}
	s.config.Store(&c)
}

// Serve takes SMTP clients from l until the server is closed, and then returns nil.
func (s *Server) Serve(l net.Listener) error { return s.serve(l, dialect.SMTP) }

// ServeTLS is like Serve, for clients that speak TLS from the start.
func (s *Server) ServeTLS(l net.Listener) error { return s.serve(l, dialect.SMTPS) }

// ServeLMTP is like Serve, for LMTP.
func (s *Server) ServeLMTP(l net.Listener) error { return s.serve(l, dialect.LMTP) }

func (s *Server) serve(l net.Listener, protocol dialect.Protocol) error {
	s.mu.Lock()
	s.listeners = append(s.listeners, l)
	if s.closed {
		_ = l.Close()
	}
	s.mu.Unlock()
	if err := s.smtp.Serve(listener{l, s, protocol}); !errors.Is(err, net.ErrClosed) {
		return err
	}
	return nil
}

// Close stops listening, and waits for each session to get its answer and a
// 421. A SEND holds it up until the page has a result, so stop the queue too.
func (s *Server) Close() {
	s.mu.Lock()
	s.closed = true
	for _, l := range s.listeners {
		_ = l.Close()
	}
	for conn := range s.conns {
		conn.Finish()
	}
	s.mu.Unlock()
	s.running.Wait()
}

// A listener puts the dialect layer on each connection that there is room for.
type listener struct {
	net.Listener
	server   *Server
	protocol dialect.Protocol
}

func (l listener) Accept() (net.Conn, error) {
	for {
		raw, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		c, client := l.server.config.Load(), access.NewClient(raw.RemoteAddr())
		if leave := door.Admit(raw, client, c.Access, c.Log, func(why string) string { return "421 4.7.0 " + why + "\r\n" }); leave != nil {
			return l.server.track(dialect.New(raw, client, l.protocol, host{l.server}), leave)
		}
	}
}

func (s *Server) track(conn *dialect.Conn, leave func()) (net.Conn, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		leave()
		return nil, errors.Join(net.ErrClosed, conn.Close())
	}
	s.conns[conn] = true
	s.running.Add(1)
	return &trackedConn{conn, s, leave}, nil
}

type trackedConn struct {
	*dialect.Conn
	server *Server
	leave  func()
}

func (c *trackedConn) Close() error {
	err := c.Conn.Close()
	c.leave()
	s := c.server
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.conns[c.Conn] {
		delete(s.conns, c.Conn)
		s.running.Done()
	}
	return err
}
