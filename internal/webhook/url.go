package webhook

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging"
)

// Many services put their key in the path or the query, so no fixed part of either is ever shown, and no error quotes the URL.

var errNotURL = errors.New(`it is not like "https://HOST/PATH"`)

func (c compiler) readURL() error {
	written := c.spec.URL
	if written == "" {
		return errors.New(`is needed, like "https://sms.example/send"`)
	}
	if isReference(written) {
		secret, err := setting.Secret(written, c.spec.Dir)
		if err != nil {
			return err
		}
		written = secret
	}
	if strings.ContainsFunc(written, func(r rune) bool { return r <= ' ' || r > '~' || r == '#' }) {
		return errors.New("it has a space, a # or a character beyond ASCII; write that with a percent sign, like %20")
	}
	if err := checkNoReferenceWithin(written); err != nil {
		return err
	}
	written, query, _ := strings.Cut(written, "?")
	scheme, rest, _ := strings.Cut(written, "://")
	authority, path, _ := strings.Cut(rest, "/")
	if err := c.readServer(scheme, authority); err != nil {
		return err
	}
	if err := c.readPath(path); err != nil {
		return err
	}
	return c.readQuery(query)
}

func (c compiler) readServer(scheme, authority string) error {
	if strings.ContainsAny(authority, "{}") {
		return errors.New("a placeholder can stand only in the path or the query, so that no page can choose the server")
	}
	u, err := url.Parse(scheme + "://" + authority)
	if err != nil || u.Hostname() == "" || u.Scheme != "https" && u.Scheme != "http" {
		return errNotURL
	}
	if u.Port() != "" {
		if _, err := setting.Between(1, 65535)(u.Port()); err != nil {
			return errors.New("its port is not from 1 to 65535")
		}
	}
	c.server, c.user = &url.URL{Scheme: u.Scheme, Host: u.Host}, u.User
	if u.User != nil {
		c.addSecret(u.User.Username()) // some services take their key as the login
	}
	return nil
}

func (c compiler) readPath(path string) error {
	for segment := range strings.SplitSeq(path, "/") {
		t, err := c.readURLPart(segment)
		if err != nil {
			return err
		}
		c.path = slices.Concat(c.path, fixed("/"), t)
	}
	if c.checkPath(paging.Transmission{PagerID: "1", Text: "x"}) != nil {
		return errors.New(`its path has a "." or ".." in it; write the path that this leads to`)
	}
	return nil
}

func (c compiler) readQuery(query string) error {
	for parameter := range strings.FieldsFuncSeq(query, func(r rune) bool { return r == '&' }) {
		name, value, hasName := strings.Cut(parameter, "=")
		// What ends in "=" may be a bare key in base64.
		if !hasName || strings.Trim(value, "=") == "" || placeholderShape.MatchString(name) {
			name, value = "", parameter
		} else {
			name += "="
		}
		t, err := c.readURLPart(value)
		if err != nil {
			return err
		}
		if secretName.MatchString(name) {
			c.addSecret(unescapeURL(t[0].fixed))
		}
		c.query = joinParameters(c.query, slices.Concat(fixed(name), t))
	}
	return nil
}

// readURLPart reads a segment of the path, or a value of the query. Its fixed text is sent as it is written.
func (c compiler) readURLPart(part string) (template, error) {
	t, err := parseTemplate(part, asIs, escapeURL)
	if err != nil {
		return nil, err
	}
	for _, p := range t {
		_, err := url.PathUnescape(p.fixed)
		if err != nil || strings.ContainsAny(p.fixed, "\"<>\\^`{|}") {
			return nil, errors.New(`it has a stray % or a character such as { or "; write that with a percent sign, like %25`)
		}
	}
	c.suspect(t, unescapeURL)
	return t.hidden(), nil
}

func unescapeURL(s string) string {
	plain, _ := url.PathUnescape(s) // readURLPart has checked it
	return plain
}

func joinParameters(first, second template) template {
	if first == nil {
		return second
	}
	return slices.Concat(first, fixed("&"), second)
}

// checkPath fails for a page that would lead the request to another path. Escaping is not enough,
// since many servers undo it before they look at the slashes and dots.
func (h *Hook) checkPath(page paging.Transmission) error {
	isSlash := func(r rune) bool { return r == '/' || r == '\\' }
	if h.path.has(idPlaceholder) && (page.PagerID == "" || strings.ContainsFunc(page.PagerID, isSlash)) {
		return fmt.Errorf("the ID %q cannot stand in a URL's path", page.PagerID)
	}
	for segment := range strings.FieldsFuncSeq(unescapeURL(h.path.fill(page)), isSlash) {
		segment, _, _ = strings.Cut(segment, ";") // some servers drop the rest
		if segment == "." || segment == ".." {
			return errors.New(`the page would put "." or ".." in the URL's path`)
		}
	}
	return nil
}

// target returns the URL for a page, with each template rendered by [template.fill] or [template.show].
func (h *Hook) target(render func(template) string) string {
	if h.query == nil {
		return h.server.String() + render(h.path)
	}
	return h.server.String() + render(h.path) + "?" + render(h.query)
}
