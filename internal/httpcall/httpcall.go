// Package httpcall carries a route's requests over HTTP. Unlike [http.Client] it never repeats a
// request or follows a redirect, it bounds each reply, and it tells whether a failed request had left.
package httpcall

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/internal/advice"
)

const (
	connectTimeout = 10 * time.Second
	replyTimeout   = time.Minute
	// MaxReply bounds a reply's header, and its body, in bytes. It is some hundred times the usual size.
	MaxReply = 64 << 10
)

var (
	errTimeout = errors.New("it did not answer in time")
	// ErrTooLarge is the error for a body over [MaxReply].
	ErrTooLarge = fmt.Errorf("its reply is over %d bytes", MaxReply)
)

// A Conn is a run of requests to one server, on one connection while that lasts.
type Conn struct {
	scheme, address string
	tls             *tls.Config
	// conn is nil once the server has closed it, or it cannot be trusted further.
	conn *http.ClientConn
}

// Dial connects to a URL's server, through $HTTPS_PROXY or $HTTP_PROXY if that is set. It makes no request.
func Dial(ctx context.Context, server *url.URL, settings *tls.Config) (*Conn, error) {
	port := server.Port()
	if port == "" {
		port = map[string]string{"http": "80", "https": "443"}[server.Scheme]
	}
	c := &Conn{scheme: server.Scheme, address: net.JoinHostPort(server.Hostname(), port), tls: settings}
	if err := c.connect(ctx); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Conn) connect(ctx context.Context) (err error) {
	ctx, cancel := context.WithTimeout(ctx, 2*connectTimeout)
	defer cancel()
	transport := &http.Transport{
		Proxy: http.ProxyFromEnvironment, OnProxyConnectResponse: checkTunnel,
		DialContext:        (&net.Dialer{Timeout: connectTimeout}).DialContext,
		TLSClientConfig:    c.tls.Clone(),
		DisableCompression: true, MaxResponseHeaderBytes: MaxReply,
	}
	c.conn, err = transport.NewClientConn(ctx, c.scheme, c.address)
	return err
}

// An Exchange is as much as came of a request.
type Exchange struct {
	// Left is set if the server may have got the request.
	Left bool
	// Status is 0 if no reply came.
	Status int
	Header http.Header
	Body   []byte
}

// Do makes one request, and connects again first if the server has hung up. The exchange holds even with an error,
// which may quote the server. If it has a Status, the error is about the body.
func (c *Conn) Do(request *http.Request) (Exchange, error) {
	ctx := request.Context()
	if ctx.Err() != nil {
		return Exchange{}, context.Cause(ctx)
	}
	if c.conn == nil || c.conn.Err() != nil {
		c.Close()
		if err := c.connect(ctx); err != nil {
			return Exchange{}, advice.Reword(err)
		}
	}
	ctx, cancel := context.WithTimeoutCause(ctx, replyTimeout, errTimeout)
	defer cancel()
	var headersSent atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{WroteHeaders: func() { headersSent.Store(true) }})
	exchange, err := c.roundTrip(request.WithContext(ctx))
	if err != nil {
		c.Close()
		if ctx.Err() != nil {
			err = context.Cause(ctx)
		}
	}
	exchange.Left = headersSent.Load() || exchange.Status != 0
	return exchange, advice.Reword(err)
}

func (c *Conn) roundTrip(request *http.Request) (Exchange, error) {
	reply, err := c.conn.RoundTrip(request)
	if err != nil {
		return Exchange{}, err
	}
	exchange := Exchange{Status: reply.StatusCode, Header: reply.Header}
	if reply.StatusCode == http.StatusSwitchingProtocols {
		err = errors.New("it switched to another protocol") // its body is the bare connection, which no time limit covers
	} else {
		exchange.Body, err = io.ReadAll(io.LimitReader(reply.Body, MaxReply+1))
	}
	if len(exchange.Body) > MaxReply {
		err = ErrTooLarge
	}
	if err != nil || reply.Close {
		c.Close()
	}
	_ = reply.Body.Close() // all that is wanted has been read
	return exchange, err
}

// Close hangs up.
func (c *Conn) Close() {
	if c.conn != nil {
		_ = c.conn.Close()
		c.conn = nil
	}
}
