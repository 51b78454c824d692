package webhook

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/httpcall"
	"github.com/pagergw/pagergw/internal/mask"
	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
)

// A Route is a hook with what a row of carriers.csv adds to it.
type Route struct {
	hook *Hook
	tls  *tls.Config
	// basic is the value of the Authorization header for a login and password, or "".
	basic string
	mask  *mask.Mask
}

// NewRoute returns a route that logs in by Basic, unless both login and password are empty.
func NewRoute(hook *Hook, login, password string, settings *tls.Config) *Route {
	user := hook.user
	if login != "" || password != "" {
		user = url.UserPassword(login, password)
	}
	r := &Route{hook: hook, tls: settings}
	secrets := slices.Concat(hook.secrets, httpcall.ProxySecrets(hook.server))
	if user != nil {
		password, _ = user.Password()
		encoded := base64.StdEncoding.EncodeToString([]byte(user.Username() + ":" + password))
		r.basic = "Basic " + encoded
		secrets = append(secrets, cmp.Or(password, user.Username()), encoded) // a login with no password is a key
	}
	r.mask = mask.Of(secrets...)
	return r
}

// Open connects, and makes no request, since any request might page somebody. A wrong login shows with the first page.
func (r *Route) Open(ctx context.Context) (paging.Call, error) {
	conn, err := httpcall.Dial(ctx, r.hook.server, r.tls)
	if err != nil {
		return nil, err
	}
	return &call{Route: r, conn: conn, recorder: wire.From(ctx)}, nil
}

// A call implements [paging.Call].
type call struct {
	*Route
	conn     *httpcall.Conn
	recorder *wire.Recorder
}

// Send makes one request.
func (c *call) Send(ctx context.Context, page paging.Transmission) (paging.Result, error) {
	request, unfit := c.request(ctx, page)
	if unfit != nil {
		return paging.Result{Outcome: paging.Refused, Detail: unfit.Error()}, nil //nolint:nilerr // the call can go on
	}
	c.recorder.Said([]byte(c.describe(page)))
	exchange, err := c.conn.Do(request)
	if exchange.Status != 0 {
		c.recorder.Heard(fmt.Appendf(nil, "HTTP %d %s", exchange.Status, c.maskFor(page, string(exchange.Body))))
	}
	return c.judge(page, exchange, err, time.Now())
}

// Close hangs up. It never fails: every page already has its outcome.
func (c *call) Close() error {
	c.conn.Close()
	return nil
}

func (r *Route) request(ctx context.Context, page paging.Transmission) (*http.Request, error) {
	h := r.hook
	if err := h.checkPath(page); err != nil {
		return nil, err
	}
	fill := func(t template) string { return t.fill(page) }
	request, err := http.NewRequestWithContext(ctx, h.method, h.target(fill), strings.NewReader(fill(h.body)))
	if err != nil {
		return nil, fmt.Errorf("the URL: %w", errNotURL) // err quotes it
	}
	request.Header.Set("User-Agent", "pagergw")
	if r.basic != "" {
		request.Header.Set("Authorization", r.basic)
	}
	for _, header := range h.headers {
		request.Header.Set(header.name, fill(header.value))
	}
	return request, nil
}

// describe returns a page's request for the trace. It is built without the secrets, so it needs no masking.
func (r *Route) describe(page paging.Transmission) string {
	h := r.hook
	show := func(t template) string { return t.show(page) }
	lines := []string{h.method + " " + h.target(show)}
	if r.basic != "" {
		lines = append(lines, "Authorization: Basic "+mask.Stars)
	}
	for _, header := range h.headers {
		lines = append(lines, header.name+": "+show(header.value))
	}
	if h.body != nil {
		lines = append(lines, show(h.body))
	}
	return strings.Join(lines, "\n")
}
