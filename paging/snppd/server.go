// Package snppd is the SNPP door: a server for all three levels of RFC 1861, and
// for the 1993 draft that came before it.
package snppd

import (
	"bufio"
	"context"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/door"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// A Dialect is a version of the protocol.
type Dialect string

// The dialects. The zero Dialect is RFC1645.
const (
	RFC1645   Dialect = ""
	Draft1993 Dialect = "1993"
)

// A Config sets up a [Server].
type Config struct {
	Hostname string
	Dialect  Dialect
	// Allow holds the networks that may page, unless Access is set.
	Allow []netip.Prefix
	// Access is the gateway's own fuller policy, with users, TLS and limits.
	Access    *access.Policy
	Directory *directory.Directory
	Pages     paging.Submitter
	Log       *slog.Logger
}

// A Server speaks SNPP.
type Server struct {
	config atomic.Pointer[Config]
	open   context.Context
	close  context.CancelFunc

	// mu orders a new session before or after Close.
	mu       sync.Mutex
	sessions sync.WaitGroup
}

// NewServer returns a server that is not yet listening.
func NewServer(c Config) *Server {
	s := &Server{}
	s.open, s.close = context.WithCancel(context.Background())
	s.Reload(c)
	return s
}

// Reload applies a new config from each session's next command. A session keeps its dialect.
func (s *Server) Reload(c Config) {
	if c.Access == nil {
		c.Access = access.New(c.Allow)
	}
	s.config.Store(&c)
}

// Serve takes clients from l until the server is closed, and then returns nil.
func (s *Server) Serve(l net.Listener) error { return s.serve(l, false) }

// ServeTLS is like Serve, for clients that speak TLS from the start.
func (s *Server) ServeTLS(l net.Listener) error { return s.serve(l, true) }

func (s *Server) serve(l net.Listener, secure bool) error {
	defer context.AfterFunc(s.open, func() { _ = l.Close() })()
	for {
		conn, err := l.Accept()
		if errors.Is(err, net.ErrClosed) {
			return nil
		}
		if err != nil { // such as too many open files, which passes
			s.config.Load().Log.Error("cannot accept an SNPP client", "error", err)
			time.Sleep(time.Second)
			continue
		}
		s.start(conn, secure)
	}
}

func (s *Server) start(conn net.Conn, secure bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open.Err() != nil {
		_ = conn.Close()
		return
	}
	c, client := s.config.Load(), access.NewClient(conn.RemoteAddr())
	leave := door.Admit(conn, client, c.Access, c.Log, func(why string) string {
		wire, _ := refusal(421, why).render(c.Dialect)
		return wire
	})
	if leave == nil {
		return
	}
	s.sessions.Go(func() {
		session := &session{Config: c, server: s, dialect: c.Dialect, client: client, conn: conn}
		defer leave()
		defer func() { _ = session.conn.Close() }()
		defer context.AfterFunc(s.open, func() { _ = conn.SetReadDeadline(time.Now()) })()
		if secure {
			stream, err := door.Secure(conn, client, c.Access, c.Log)
			if err != nil {
				return
			}
			session.conn = stream
		}
		session.in = bufio.NewReaderSize(session.conn, c.Access.Limits.CommandLength)
		if session.run(); s.open.Err() == nil && !session.quit {
			door.Linger(session.conn)
		}
	})
}

// Close stops listening, and waits for each session to get its answer and a
// 421. A SEND holds it up until the page has a result, so stop the queue too.
func (s *Server) Close() {
	s.mu.Lock()
	s.close()
	s.mu.Unlock()
	s.sessions.Wait()
}
