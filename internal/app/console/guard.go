package console

import (
	"errors"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/access"
)

// A visit is one request, with who made it.
type visit struct {
	*Server
	*Config
	w      http.ResponseWriter
	r      *http.Request
	client *access.Client
	// onLoopback is set if the listener can be reached only from this machine.
	onLoopback bool
	// operator is set if the visitor may see everybody's pages.
	operator bool
}

// guard lets through only those who may use the console and the API.
func (s *Server) guard(handle func(*visit) error) http.Handler {
	return s.serveVisit(func(v *visit) {
		if err := v.admit(); err != nil {
			v.failPlainly(err)
		} else if err := handle(v); err != nil {
			v.failOnScreen(err)
		}
	})
}

// guardMonitoring is like guard, but needs no login from access.allow.
func (s *Server) guardMonitoring(handle func(*visit) error) http.Handler {
	return s.serveVisit(func(v *visit) {
		var err error
		if !v.isTrustedMonitor() {
			err = v.admit()
		}
		if err == nil {
			err = handle(v)
		}
		if err != nil {
			v.failPlainly(err)
		}
	})
}

// serveVisit does what every request needs: it bounds the body, sets the security headers, and refuses posts from other sites.
func (s *Server) serveVisit(serve func(*visit)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c, _ := r.Context().Value(connKey{}).(*conn)
		v := &visit{Server: s, Config: s.config.Load(), w: w, r: r, client: access.NewClient(c.RemoteAddr()), onLoopback: c.onLoopback}
		content := &body{ReadCloser: http.MaxBytesReader(w, r.Body, maxBody), turns: s.turns}
		defer content.release()
		v.client.Secure, r.Body = c.client.Secure, content
		header := w.Header()
		header.Set("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cache-Control", "no-store")
		if time.Since(c.opened) > v.Intake.Access.Limits.SessionTime {
			header.Set("Connection", "close")
		}
		if s.crossSite.Check(r) != nil {
			v.failPlainly(v.forbid("a post from another site is refused"))
			return
		}
		v.warnInHeaders()
		serve(v)
	})
}

// isProxied reports whether a proxy passed the request on. It may then come from anywhere.
func (v *visit) isProxied() bool {
	headers := []string{"Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-Ip"}
	return slices.ContainsFunc(headers, func(name string) bool { return v.r.Header[name] != nil })
}

func (v *visit) offersLogin() bool {
	_, _, offered := v.r.BasicAuth()
	return offered && v.Intake.Access.Users != nil
}

// isTrustedMonitor reports whether the request comes straight from access.allow, to a listener beyond loopback, with no login.
func (v *visit) isTrustedMonitor() bool {
	return !v.onLoopback && !v.isProxied() && !v.offersLogin() && v.Intake.Access.Trusts(v.client)
}

// admit finds out who the visitor is, or says why it may not come in.
func (v *visit) admit() error {
	isLocal := v.onLoopback && !v.isProxied()
	switch {
	case v.client.OnSocket():
		v.operator = true
	case v.offersLogin():
		return v.logIn()
	case isLocal && !isLoopbackName(v.r.Host):
		// Another site can point its own name at 127.0.0.1, and so read us as itself.
		return v.forbid("open the console as localhost or 127.0.0.1")
	case isLocal:
		v.operator = true
	default:
		return v.askForLogin()
	}
	return nil
}

func isLoopbackName(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	return strings.EqualFold(strings.TrimSuffix(host, "."), "localhost") || net.ParseIP(strings.Trim(host, "[]")).IsLoopback()
}

func (v *visit) forbid(why string) error {
	v.Intake.Access.Refuse(v.Log, v.client, access.NotAllowed, "request refused: "+why)
	return problem{http.StatusForbidden, why}
}

func (v *visit) askForLogin() error {
	switch {
	case v.Intake.Access.Users == nil:
		return v.forbid("beyond loopback this needs a login, and the config has no [[user]]")
	case v.isInBackground():
		return errLoginEnded
	case v.Intake.Access.MayLogIn(v.client):
		v.w.Header().Set("WWW-Authenticate", `Basic realm="pagergw", charset="UTF-8"`)
		return problem{http.StatusUnauthorized, "log in as a [[user]] of the gateway"}
	case v.Intake.Access.TLS != nil && v.r.Method == http.MethodGet:
		v.w.Header().Set("Location", "https://"+v.r.Host+v.r.URL.RequestURI())
		return problem{http.StatusTemporaryRedirect, "use https"}
	}
	return v.forbid(access.ErrNeedsTLS.Error())
}

func (v *visit) logIn() error {
	name, password, _ := v.r.BasicAuth()
	if v.hasOldStamp(name) {
		return errLoginEnded
	}
	err := v.Intake.Access.LogIn(v.client, name, password, v.Log)
	switch {
	case err == nil:
		v.operator = v.Intake.Access.UserOf(v.client).Operator
		return nil
	case errors.Is(err, access.ErrThrottled):
		return problem{http.StatusTooManyRequests, err.Error()}
	case errors.Is(err, access.ErrNeedsTLS):
		return problem{http.StatusForbidden, err.Error()}
	}
	return v.askForLogin()
}

// name says who the visitor is, for the record.
func (v *visit) name() string {
	switch {
	case v.client.User() != "":
		return v.client.User()
	case v.client.OnSocket():
		account, _ := url.QueryUnescape(v.r.Header.Get(access.AccountHeader)) // one that is garbled is not known
		return access.CommandLine(account)
	}
	return "an operator at " + v.client.Host()
}
