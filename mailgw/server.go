// Package mailgw is the mail door: an SMTP server that turns mail into pages.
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
	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/mailgw/internal/dialect"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

const (
	// maxMessage is above what the big mail services let through.
	maxMessage = 25 << 20
	// maxRecipients is ten times RFC 5321's minimum.
	maxRecipients = 1000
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
}

// A Server speaks SMTP.
type Server struct {
	config atomic.Pointer[Config]
	smtp   *smtp.Server

	mu        sync.Mutex
	closed    bool
	listeners []net.Listener
	conns     map[*dialect.Conn]bool
	running   sync.WaitGroup
}

// NewServer returns a server that is not yet listening.
func NewServer(c Config) *Server {
	s := &Server{conns: map[*dialect.Conn]bool{}}
	s.Reload(c)
	s.smtp = smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) {
		client, ok := conn.Conn().(*trackedConn)
		if !ok {
			return nil, fmt.Errorf("a %T reached the SMTP server", conn.Conn())
		}
		return &session{server: s, conn: client.Conn}, nil
	}))
	s.smtp.Domain, s.smtp.MaxMessageBytes, s.smtp.MaxRecipients = c.Hostname, maxMessage, maxRecipients
	s.smtp.MaxLineLength = 0 // it would apply to text too; the dialect layer limits commands
	s.smtp.ErrorLog = slog.NewLogLogger(c.Log.Handler(), slog.LevelError)
	return s
}

// Reload applies a new config, but for its Hostname, from each session's next transaction.
func (s *Server) Reload(c Config) { s.config.Store(&c) }

// Serve takes clients from l until the server is closed, and then returns nil.
func (s *Server) Serve(l net.Listener) error {
	s.mu.Lock()
	s.listeners = append(s.listeners, l)
	if s.closed {
		_ = l.Close()
	}
	s.mu.Unlock()
	if err := s.smtp.Serve(listener{l, s}); !errors.Is(err, net.ErrClosed) {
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

// A listener puts the dialect layer on each connection.
type listener struct {
	net.Listener
	server *Server
}

func (l listener) Accept() (net.Conn, error) {
	raw, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	s := l.server
	conn := dialect.New(raw, host{s})
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, errors.Join(net.ErrClosed, raw.Close())
	}
	s.conns[conn] = true
	s.running.Add(1)
	return &trackedConn{conn, s}, nil
}

type trackedConn struct {
	*dialect.Conn
	server *Server
}

func (c *trackedConn) Close() error {
	err := c.Conn.Close()
	s := c.server
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.conns[c.Conn] {
		delete(s.conns, c.Conn)
		s.running.Done()
	}
	return err
}
