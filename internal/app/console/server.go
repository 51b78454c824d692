// Package console is the HTTP door: the operator's console, the API, and what monitoring reads.
package console

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/door"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

const (
	// maxBody is far more than a page, and allows for a long mail to preview.
	maxBody   = 2 << 20
	maxHeader = 32 << 10
	// stopTime is long enough for a page on the wire to get its answer.
	stopTime = 10 * time.Second
)

// A Backend is what the server reports on. New pages go to the intake.
type Backend struct {
	Gateway interface {
		Status(ctx context.Context) (ledger.Status, error)
		Health(ctx context.Context) error
	}
	Queue interface {
		Gateways(ctx context.Context) []ledger.Gateway
		RetryWith(order ledger.Retry) (paging.PageID, error)
	}
	Book interface {
		History(ctx context.Context, f ledger.Filter) (ledger.List, error)
		Page(ctx context.Context, id paging.PageID) (ledger.Page, error)
		Message(ctx context.Context, id paging.PageID) (ledger.MessageRecord, error)
		Cancel(id paging.PageID, by string) error
		CancelPages(ctx context.Context, ids []paging.PageID, by string) (ledger.Cancellation, error)
		CancelMessage(ctx context.Context, id paging.PageID, by string) (ledger.Cancellation, error)
		Actions(ctx context.Context, f ledger.ActionFilter) (ledger.ActionList, error)
		Acknowledge(code string, caller ack.Caller) (ledger.Escalation, error)
		ReadLink(ctx context.Context, token string) (ledger.Link, error)
		AcknowledgeByLink(ctx context.Context, token string) (ledger.Link, error)
		Day(ctx context.Context) ([]ledger.Hour, error)
		TotalsOf(ctx context.Context, login string) (ledger.Totals, error)
		OpenEscalations(ctx context.Context, login string, most int) (ledger.Escalations, error)
	}
	Orders Orders
	// ReloadFiles has the gateway read its files again.
	ReloadFiles func(by string) ledger.Reload
	Metrics     http.Handler
	Log         *slog.Logger
}

// A Config is the part of the set-up that a reload can change.
type Config struct {
	Hostname string
	Intake   *intake.Intake
	// OffersLinks is set if pages carry links to acknowledge them.
	OffersLinks bool
	// KeepText is queue.keep_text, which bounds how long a form's text stays in memory.
	KeepText time.Duration
}

// A Server speaks HTTP, and HTTPS on the same port if there is a certificate.
type Server struct {
	Backend
	config atomic.Pointer[Config]
	gate   *door.Gate
	http   *http.Server
	// turns holds a token for each large request in hand.
	turns chan struct{}
	// orderForms is held while a form's override or silence is looked for and stored, since a double click sends two at once.
	orderForms sync.Mutex
	// crossSite refuses posts from other sites.
	crossSite *http.CrossOriginProtection
	sentForms sentForms
}

// NewServer returns a server that is not yet listening.
func NewServer(b Backend, c Config) *Server {
	s := &Server{Backend: b, turns: make(chan struct{}, largeBodies), crossSite: http.NewCrossOriginProtection()}
	s.crossSite.AddInsecureBypassPattern(pressLink) // a link borrows no login: a site that has it could use it by itself
	s.Reload(c)
	s.gate = door.NewGate(
		func() (*access.Policy, *slog.Logger) { return s.config.Load().Intake.Access, b.Log },
		func(why string) string {
			return "HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\n\r\n" + why + "\n"
		},
	)
	s.http = &http.Server{
		Handler: s.handler(), MaxHeaderBytes: maxHeader, ErrorLog: slog.NewLogLogger(b.Log.Handler(), slog.LevelError),
		ReadHeaderTimeout: min(time.Minute, c.Intake.Access.Limits.CommandTime), ReadTimeout: c.Intake.Access.Limits.CommandTime, IdleTimeout: time.Minute,
		ConnContext: func(ctx context.Context, c net.Conn) context.Context { return context.WithValue(ctx, connKey{}, c) },
	}
	return s
}

// Reload applies a new config from the next request.
func (s *Server) Reload(c Config) {
	s.config.Store(&c)
	s.sentForms.obey(c.KeepText)
}

// Serve takes clients from l until the server is closed, and then returns nil.
func (s *Server) Serve(l net.Listener) error {
	onLoopback := access.NewClient(l.Addr()).OnLoopback()
	err := s.http.Serve(s.gate.Listener(l, func(guest door.Guest) net.Conn {
		return &conn{Conn: guest.Conn, server: s, client: guest.Client, opened: time.Now(), onLoopback: onLoopback, leave: guest.Leave}
	}))
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

// Close stops listening, and waits for the answers that are owed. Stop the queue too.
func (s *Server) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), stopTime)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		_ = s.http.Close()
	}
	s.gate.Close()
}
