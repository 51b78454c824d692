// Package webhook sends pages as HTTP requests, in whatever shape a [[webhook]] table gives. It knows no vendor.
package webhook

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/setting"
)

// A Spec is a [[webhook]] table as written. Only one of JSON, Form and Body may be set.
type Spec struct {
	URL, Method   string
	Headers, Form []Field
	JSON          *Value
	Body          string
	// Failure and Refusal are patterns that find bad news in the body of a 2xx reply.
	Failure, Refusal string
	// Dir is the folder in which the path of a "file:" value starts.
	Dir string
}

// A Field is a header, or a field of a form.
type Field struct{ Name, Value string }

// A Mistake is what is wrong with one key of a [Spec]. It quotes no secret.
type Mistake struct {
	Key   string
	Cause error
}

// A Hook is a checked [Spec]. It is safe for concurrent use.
type Hook struct {
	method string
	// server has only a scheme and a host. user is the URL's own login, or nil.
	server *url.URL
	user   *url.Userinfo

	path, query, body template
	headers           []header
	failure, refusal  *regexp.Regexp
	secrets           []string
}

type header struct {
	name  string
	value template
}

// A compiler makes a hook from a spec.
type compiler struct {
	*Hook
	spec Spec
}

// Compile checks a spec, and reads the secrets that it names. The hook is nil if there is a mistake.
func Compile(spec Spec) (*Hook, []Mistake) {
	c := compiler{Hook: &Hook{}, spec: spec}
	var mistakes []Mistake
	check := func(key string, err error) {
		if err != nil {
			mistakes = append(mistakes, Mistake{key, err})
		}
	}
	// The order matters: a body depends on the method and the headers.
	check("url", c.readURL())
	check("method", c.readMethod())
	for _, field := range spec.Headers {
		check("headers", c.readHeader(field))
	}
	check("json", c.readJSON())
	check("form", c.readForm())
	check("body", c.readBody())
	check("failure", compilePattern(spec.Failure, &c.failure))
	check("refusal", compilePattern(spec.Refusal, &c.refusal))
	if mistakes == nil && !c.carries(textPlaceholder) {
		check("url", errors.New("no {text} is in url, headers, json, form or body, so a page would say nothing"))
	}
	if mistakes != nil {
		return nil, mistakes
	}
	return c.Hook, nil
}

func (h *Hook) carries(placeholder string) bool {
	inHeader := slices.ContainsFunc(h.headers, func(h header) bool { return h.value.has(placeholder) })
	return inHeader || slices.Concat(h.path, h.query, h.body).has(placeholder)
}

// IsExposed reports whether requests leave this machine unencrypted.
func (h *Hook) IsExposed() bool {
	return h.server.Scheme == "http" && !setting.IsLoopback(h.server.Hostname())
}

// HasLogin reports whether the hook sends an Authorization header of its own.
func (h *Hook) HasLogin() bool { return h.user != nil || h.hasHeader("Authorization") }

func (h *Hook) hasHeader(name string) bool {
	return slices.ContainsFunc(h.headers, func(h header) bool { return h.name == name })
}

func (c compiler) readMethod() error {
	c.method = strings.ToUpper(cmp.Or(c.spec.Method, http.MethodPost))
	if !slices.Contains([]string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch}, c.method) {
		return fmt.Errorf("%q is none of GET, POST, PUT and PATCH", c.spec.Method)
	}
	if c.method == http.MethodGet && (c.spec.JSON != nil || c.spec.Body != "") {
		return errors.New(`GET has no body; use "POST", or put the fields in form`)
	}
	return nil
}

var headerName = setting.Matching("[A-Za-z0-9!#$%&'*+.^_`|~-]+", "a header's name")

// ownHeaders say where a request goes and where it ends.
var ownHeaders = []string{"Host", "Content-Length", "Transfer-Encoding", "Connection", "Upgrade", "Trailer"}

// publicHeaders never hold a secret. Any other may.
var publicHeaders = []string{"Content-Type", "Accept", "User-Agent"}

func (c compiler) readHeader(field Field) error {
	if _, err := headerName(field.Name); err != nil {
		return err
	}
	name := http.CanonicalHeaderKey(field.Name)
	switch {
	case slices.Contains(ownHeaders, name):
		return fmt.Errorf("%s is set by the gateway", name)
	case c.hasHeader(name):
		return fmt.Errorf("%s is there twice", name)
	case escapeHeader(field.Value) != field.Value:
		return fmt.Errorf("%s must be one line", name)
	}
	value, err := c.readValue(name, field.Value, escapeHeader)
	if err != nil {
		return err
	}
	if !slices.Contains(publicHeaders, name) {
		value = value.hidden()
		c.suspect(value, asIs)
	}
	c.headers = append(c.headers, header{name, value})
	return nil
}

func compilePattern(pattern string, into **regexp.Regexp) error {
	if pattern == "" {
		return nil
	}
	compiled, err := regexp.Compile(pattern)
	if err != nil {
		return err
	}
	if compiled.MatchString("") && compiled.MatchString("OK") {
		return errors.New("it matches every reply, so no page would count as sent")
	}
	*into = compiled
	return nil
}
