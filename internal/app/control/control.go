// Package control is how the operator's commands reach the queue: through the
// running gateway's socket, or straight from its store if it is stopped.
package control

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"sync"
	"syscall"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/door"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/internal/search"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/queue"
)

// requestTimeout keeps a command from waiting for ever on a gateway that has hung.
const requestTimeout = 30 * time.Second

// A Queue is what the commands can do.
type Queue interface {
	Status(ctx context.Context) (ledger.Status, error)
	List(ctx context.Context, q search.Query) (ledger.List, error)
	Show(ctx context.Context, id paging.PageID) (ledger.Page, error)
	Messages
	Actions(ctx context.Context, f ledger.ActionFilter) (ledger.ActionList, error)
	// Acknowledge takes a code. person is who goes on record, if not the command line alone.
	Acknowledge(ctx context.Context, code, person string) (ledger.Escalation, error)
	Orders
	Close() error
}

// Open reaches the site's queue through the gateway's socket, or opens the store if nothing listens there.
func Open(ctx context.Context, site *config.Site) (Queue, error) {
	running, err := connect(ctx, site)
	if err == nil {
		return running, nil
	}
	if !errors.Is(err, errNotRunning) {
		return nil, err
	}
	database, err := site.Database()
	if err != nil {
		return nil, err
	}
	book, err := queue.OpenBook(site.DataDir, database)
	readRoster := sync.OnceValue(func() *roster.Roster { return roster.New(site.ReadDirectory()) })
	return stoppedGateway{book, readRoster}, err
}

var errNotRunning = errors.New("the gateway is not running")

// connect returns errNotRunning if nothing listens on the site's control socket.
func connect(ctx context.Context, site *config.Site) (runningGateway, error) {
	dial := func(ctx context.Context, _, _ string) (net.Conn, error) {
		return door.DialSocket(ctx, site.ControlSocket())
	}
	probe, err := dial(ctx, "", "")
	notListening := errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ECONNREFUSED)
	switch {
	case err == nil:
		return runningGateway{&http.Client{Transport: &http.Transport{DialContext: dial}, Timeout: requestTimeout}}, probe.Close()
	case errors.Is(err, fs.ErrPermission):
		return runningGateway{}, fmt.Errorf("%s is private: run this as root, or as the gateway's user", site.DataDir)
	case notListening:
		return runningGateway{}, errNotRunning
	}
	return runningGateway{}, err
}

// A runningGateway is a [Queue] that uses the HTTP API on the control socket.
type runningGateway struct{ *http.Client }

// An Answer is what the API answers a command with.
type Answer interface {
	ledger.Status | ledger.Reload | ledger.List | ledger.Page | ledger.Escalation | ledger.Message | ledger.Cancellation | ledger.ActionList |
		ledger.Override | ledger.OverrideList | ledger.Silence | ledger.SilenceList
}

// call makes a request of the API that has no body.
func call[T Answer](ctx context.Context, r runningGateway, method, path string) (T, error) {
	return exchange[T](ctx, r, method, path, nil)
}

// A requestBody is what a command sends to the API.
type requestBody interface {
	ledger.AckRequest | ledger.OverrideRequest | ledger.SilenceRequest | ledger.CancelRequest
}

// post sends a request to the API as JSON.
func post[T Answer, R requestBody](ctx context.Context, r runningGateway, path string, request R) (T, error) {
	body, _ := json.Marshal(request) // it has only strings and numbers
	return exchange[T](ctx, r, http.MethodPost, path, body)
}

// exchange makes a request of the API, and decodes its answer or its error.
func exchange[T Answer](ctx context.Context, r runningGateway, method, path string, body []byte) (answer T, err error) {
	request, err := http.NewRequestWithContext(ctx, method, "http://localhost/api/v1/"+path, bytes.NewReader(body))
	if err != nil {
		return answer, err
	}
	request.Header.Set(access.AccountHeader, url.QueryEscape(account()))
	response, err := r.Do(request)
	if err != nil {
		return answer, fmt.Errorf("the gateway does not answer: %w; read its log, and restart it if it has hung", errors.Unwrap(err))
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode == http.StatusOK || response.StatusCode == http.StatusCreated {
		err = json.NewDecoder(response.Body).Decode(&answer)
		return answer, err
	}
	failure := struct{ Error string }{response.Status}
	_ = json.NewDecoder(response.Body).Decode(&failure) // if the body is not JSON, the status is the message
	return answer, errors.New(failure.Error)
}

func (r runningGateway) Status(ctx context.Context) (ledger.Status, error) {
	return call[ledger.Status](ctx, r, http.MethodGet, "status")
}

func (r runningGateway) List(ctx context.Context, q search.Query) (ledger.List, error) {
	return call[ledger.List](ctx, r, http.MethodGet, "pages?"+q.Values().Encode())
}

func (r runningGateway) Show(ctx context.Context, id paging.PageID) (ledger.Page, error) {
	return call[ledger.Page](ctx, r, http.MethodGet, fmt.Sprint("pages/", id))
}

func (r runningGateway) Close() error {
	r.CloseIdleConnections()
	return nil
}

// A stoppedGateway is a [Queue] that uses the store directly.
type stoppedGateway struct {
	*queue.Book
	// roster reads pagers.csv when it is first needed.
	roster func() *roster.Roster
}

func (s stoppedGateway) Status(ctx context.Context) (ledger.Status, error) {
	status, err := s.Book.Status(ctx)
	status.Problems = []string{"this gateway is not running"}
	return status, err
}

func (s stoppedGateway) Show(ctx context.Context, id paging.PageID) (ledger.Page, error) {
	return s.Page(ctx, id)
}
