// Package wctp is a client for the Wireless Communication Transfer Protocol 1.1 to 1.3,
// as a transient client or as an enterprise host.
package wctp

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/pagergw/pagergw/internal/httpcall"
	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// A Config describes an account with a carrier.
type Config struct {
	// URL is where requests are posted, by https or http.
	URL string
	// Sender is the senderID. Password is an enterprise's securityCode, or a transient client's miscInfo.
	Sender, Password string
	Enterprise       bool
	// Roots, if set, replaces the system's certificate authorities.
	Roots *x509.CertPool
	// TLS, if set, replaces Roots and the other defaults, which need TLS 1.2.
	TLS *tls.Config
	// Version is the one that requests name.
	Version Version
}

// maxDetail is how much of the carrier's text is kept for the record.
const maxDetail = 200

// A call is a run of requests to a WCTP server, on one connection while that lasts. It implements [paging.TwoWayCall].
type call struct {
	Config
	conn     *httpcall.Conn
	recorder *wire.Recorder
	// pagerPassword is the current page's, and is masked if a response quotes it.
	pagerPassword string
}

// Open connects, through $HTTPS_PROXY if that is set. WCTP has no logon: a wrong login shows with the first page.
func Open(ctx context.Context, config Config) (paging.Call, error) {
	version, err := ParseVersion(string(cmp.Or(config.Version, Version13)))
	if err != nil {
		return nil, fmt.Errorf("the version of WCTP: %w", err)
	}
	config.Version = version
	if config.TLS == nil {
		config.TLS = &tls.Config{RootCAs: config.Roots, MinVersion: tls.VersionTLS12}
	}
	c := &call{Config: config, recorder: wire.From(ctx)}
	c.hide(c.Password)
	server, err := url.Parse(c.URL)
	if err != nil {
		return nil, err
	}
	c.conn, err = httpcall.Dial(ctx, server, c.TLS)
	if err != nil {
		return nil, err
	}
	return c, nil
}

// errLost marks a failure after which the carrier may have acted on the request.
var errLost = errors.New("no usable answer from the carrier")

// post makes one request, and never repeats it or follows a redirect.
func (c *call) post(ctx context.Context, r request) (*response, error) {
	body, err := r.encode(dtds[c.Version])
	if err != nil {
		return nil, err
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	post, err := http.NewRequestWithContext(ctx, http.MethodPost, c.URL, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	post.Header = http.Header{"Content-Type": {"text/xml"}, "User-Agent": {"pagergw"}}
	c.recorder.Said(body)
	exchange, err := c.conn.Do(post)
	if exchange.Status != 0 {
		c.recorder.Heard(fmt.Appendf(nil, "HTTP %d %s", exchange.Status, exchange.Body))
	}
	switch {
	case err == nil:
		return parseResponse(exchange.Status, exchange.Body)
	case exchange.Left:
		return nil, fmt.Errorf("%w: %s", errLost, c.sanitize(err.Error()))
	}
	return nil, errors.New(c.sanitize(err.Error()))
}

// parseResponse returns the WCTP document in an HTTP response. The document
// counts whatever the status is: failures come in a 200, and may come in a 500.
func parseResponse(status int, content []byte) (*response, error) {
	if r, ok := decode(content); ok {
		return r, nil
	}
	err := fmt.Errorf("HTTP %d %s, with no WCTP in it", status, http.StatusText(status))
	if mayHaveActed(status) {
		return nil, fmt.Errorf("%w: %w", errLost, err)
	}
	return nil, fmt.Errorf("%w: %w", paging.ErrRoute, err)
}

// mayHaveActed reports whether a server that gave an HTTP status may have passed the request on.
func mayHaveActed(status int) bool {
	if status == http.StatusServiceUnavailable || status == http.StatusNotImplemented {
		return false
	}
	return status/100 == 2 || status/100 == 5
}

// hide masks a secret in the trace, both as it is and as XML writes it.
func (c *call) hide(secret string) {
	c.recorder.Hide(secret)
	c.recorder.Hide(xmlEscaped(secret))
}

// sanitize makes a carrier's text fit for the record: one short line of ASCII, with passwords masked.
func (c *call) sanitize(s string) string {
	for _, secret := range []string{c.Password, c.pagerPassword} {
		if secret != "" {
			s = strings.ReplaceAll(s, secret, "***")
		}
	}
	return text.Cut(text.Fold(s), maxDetail)
}

// Close hangs up. It never fails: every page already has its outcome.
func (c *call) Close() error {
	c.conn.Close()
	return nil
}
