package send

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/internal/advice"
	"github.com/pagergw/pagergw/internal/httpcall"
	"github.com/pagergw/pagergw/internal/mask"
	"github.com/pagergw/pagergw/paging/text"
)

const (
	// tokenTimeout is short, since a page and an open SMTP session wait for the token.
	tokenTimeout = 20 * time.Second
	// renewBefore is how long before its end a token is replaced. Until that end, a failed renewal costs no mail.
	renewBefore = 5 * time.Minute
	// usualLifetime is for a token that states none, and longestLifetime bounds one that does.
	usualLifetime, longestLifetime = time.Hour, 24 * time.Hour
	// maxExplanation is how much of the token server's words is kept.
	maxExplanation = 300
)

// A Client is an application's registration, for the client credentials grant of OAuth 2 (RFC 6749 section 4.4).
type Client struct {
	TokenURL          *url.URL
	ID, Secret, Scope string
}

// Tokens fetches a client's access tokens, and keeps each for as long as it is good. It is safe for concurrent use.
type Tokens struct {
	client Client
	held   atomic.Pointer[token]
	// turn is a lock that, unlike a mutex, can be waited for under a context.
	turn chan struct{}
}

type token struct {
	value            string
	renewAt, expires time.Time
}

// NewTokens fetches nothing yet.
func NewTokens(client Client) *Tokens { return &Tokens{client: client, turn: make(chan struct{}, 1)} }

// get returns a token that is good now. Callers that need a new one take turns, so that only the first fetches it.
func (t *Tokens) get(ctx context.Context, now time.Time) (string, error) {
	select {
	case t.turn <- struct{}{}:
		defer func() { <-t.turn }()
	case <-ctx.Done():
		return "", context.Cause(ctx)
	}
	held := t.held.Load()
	if held != nil && now.Before(held.renewAt) {
		return held.value, nil
	}
	fresh, err := t.client.fetch(ctx, now)
	switch {
	case err == nil:
		t.held.Store(fresh)
		return fresh.value, nil
	case held != nil && now.Before(held.expires):
		return held.value, nil
	}
	return "", fmt.Errorf("no OAuth token from %s: %w", t.client.TokenURL.Host, err)
}

// forget drops a token that the mail server has refused, so that the next try has a new one.
func (t *Tokens) forget(value string) {
	held := t.held.Load()
	if held != nil && held.value == value {
		t.held.CompareAndSwap(held, nil)
	}
}

// A tokenReply is a token or an error (RFC 6749 sections 5.1 and 5.2).
type tokenReply struct {
	Token string `json:"access_token"`
	// Seconds is a number, or from Microsoft's older endpoint a string.
	Seconds     json.Number `json:"expires_in"`
	Error       string      `json:"error"`
	Description string      `json:"error_description"`
}

func (r tokenReply) lifetime() time.Duration {
	seconds, err := r.Seconds.Int64()
	if err != nil || seconds <= 0 {
		return usualLifetime
	}
	return time.Duration(min(seconds, int64(longestLifetime/time.Second))) * time.Second
}

func (c Client) fetch(ctx context.Context, now time.Time) (*token, error) {
	exchange, err := c.requestToken(ctx)
	if err != nil {
		return nil, fmt.Errorf("%s; check that this machine can reach it", c.quote(advice.Reword(err).Error()))
	}
	var reply tokenReply
	_ = json.Unmarshal(exchange.Body, &reply) // a reply that is not JSON has no token, and is reported by its status
	if exchange.Status != http.StatusOK || reply.Token == "" {
		return nil, c.explain(exchange.Status, reply)
	}
	lifetime := reply.lifetime()
	expires := now.Add(lifetime)
	return &token{value: reply.Token, expires: expires, renewAt: expires.Add(-min(renewBefore, lifetime/2))}, nil
}

func (c Client) requestToken(ctx context.Context) (httpcall.Exchange, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, tokenTimeout, errors.New("it did not answer in time"))
	defer cancel()
	form := url.Values{"grant_type": {"client_credentials"}, "client_id": {c.ID}, "client_secret": {c.Secret}, "scope": {c.Scope}}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.TokenURL.String(), strings.NewReader(form.Encode()))
	if err != nil {
		return httpcall.Exchange{}, err
	}
	request.Header = http.Header{"Content-Type": {"application/x-www-form-urlencoded"}, "User-Agent": {"pagergw"}}
	conn, err := httpcall.Dial(ctx, c.TokenURL, &tls.Config{MinVersion: tls.VersionTLS12})
	if err != nil {
		return httpcall.Exchange{}, err
	}
	defer conn.Close()
	return conn.Do(request)
}

// explain says why a reply has no token, and what to do about that.
func (c Client) explain(status int, reply tokenReply) error {
	advice := "check tenant or token_url in [smtp.oauth]"
	switch {
	case status >= http.StatusInternalServerError || status == http.StatusTooManyRequests:
		advice = "the fault is that server's, and may pass"
	case reply.Error == "invalid_client":
		advice = "check smtp.oauth.client_secret, which may have expired"
	case reply.Error == "unauthorized_client":
		advice = "check that smtp.oauth.client_id is an application of that tenant"
	case reply.Error == "invalid_scope":
		advice = "check smtp.oauth.scope"
	}
	// Microsoft adds a time and request IDs, which would make each failure look like a new one.
	description, _, _ := strings.Cut(reply.Description, "Trace ID:")
	said := strings.TrimSpace(fmt.Sprintf("HTTP %d %s", status, c.quote(reply.Error+" "+description)))
	return fmt.Errorf("%s; %s", strings.TrimSuffix(said, "."), advice)
}

// quote makes a server's words fit for the log.
func (c Client) quote(said string) string {
	return text.Cut(mask.Of(c.Secret).Apply(said), maxExplanation)
}
