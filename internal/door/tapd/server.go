// Package tapd is the TAP door: a paging terminal, as TAP 1.8 describes one, for nurse call systems and panels.
//
// It is more lenient than the specification. A client need not log on, send checksums, or ever log off.
package tapd

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"sync/atomic"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/door"
	"github.com/pagergw/pagergw/internal/intake"
)

// A Config sets up a [Server].
type Config struct {
	Intake *intake.Intake
	// RealTime holds back each page's ACK until the carrier has the page.
	RealTime bool
}

// A Server is a terminal for any number of clients.
type Server struct {
	config  atomic.Pointer[Config]
	gate    *door.Gate
	unheard unheardPages
}

// NewServer returns a server that is not yet listening.
func NewServer(c Config) *Server {
	s := &Server{}
	s.Reload(c)
	s.gate = door.NewGate(
		func() (*access.Policy, *slog.Logger) {
			in := s.config.Load().Intake
			return in.Access, in.Log
		},
		func(why string) string { return reply{115, why, hangUp}.String() },
	)
	return s
}

// Reload applies a new config from each client's next page.
func (s *Server) Reload(c Config) { s.config.Store(&c) }

// Serve takes clients from l until the server is closed, and then returns nil.
func (s *Server) Serve(l net.Listener) error {
	return s.gate.Serve(l, func(guest door.Guest) { go s.serveGuest(guest) })
}

func (s *Server) serveGuest(guest door.Guest) {
	defer guest.Leave()
	defer func() { _ = guest.Conn.Close() }()
	_, refusal := s.config.Load().begin(guest.Client, guest.Client.Host())
	if refusal != nil {
		_ = write(guest.Conn, refusalReply(refusal).String(), false)
		door.Linger(guest.Conn)
		return
	}
	door.DetectDeadPeer(guest.Conn)
	call := &session{server: s, link: guest.Conn, client: guest.Client, sender: guest.Client.Host(), canHangUp: true}
	err := call.run(s.gate.Closing())
	if errors.Is(err, context.Canceled) {
		_ = call.say(stopping)
	}
}

// ServeCable is the terminal on a link that the gateway has opened, and so never hangs up. sender is the name on its pages.
// It returns the link's error, or that of ctx once the page in hand has its answer. The caller must then close the link.
func (s *Server) ServeCable(ctx context.Context, link io.ReadWriter, client *access.Client, sender string, gauge *door.NoiseGauge) error {
	return (&session{server: s, link: link, client: client, sender: sender, gauge: gauge}).run(ctx)
}

// Close stops listening, and waits for each client to get its answer. A real-time page holds it up, so stop the queue too.
func (s *Server) Close() { s.gate.Close() }
