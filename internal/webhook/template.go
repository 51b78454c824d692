package webhook

import (
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/pagergw/pagergw/internal/mask"
	"github.com/pagergw/pagergw/paging"
)

const (
	idPlaceholder   = "{id}"
	textPlaceholder = "{text}"
	linkPlaceholder = "{ack_link}"
)

// placeholders holds all that a request can say of a page.
var placeholders = map[string]func(paging.Transmission) string{
	idPlaceholder:   func(t paging.Transmission) string { return t.PagerID },
	textPlaceholder: func(t paging.Transmission) string { return t.Text },
	linkPlaceholder: func(t paging.Transmission) string { return t.AckLink },
}

// placeholderShape matches a placeholder, and a misspelt one. Other braces are text, as those of JSON must be.
var placeholderShape = regexp.MustCompile(`\{[A-Za-z_]+(?::[\w./-]+)?\}`)

// An escaper makes a value safe for the place where it lands.
type escaper func(string) string

func asIs(s string) string { return s }

// escapeURL writes a space as %20, which means the same in a path, a query and a form.
func escapeURL(s string) string { return strings.ReplaceAll(url.QueryEscape(s), "+", "%20") }

// escapeJSON returns a JSON string without its quotation marks.
func escapeJSON(s string) string { return mask.EscapeJSON(s) }

// escapeHeader replaces control characters with spaces, since a header has no way to write them.
func escapeHeader(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
}

// A template is a part of a request. It is split once, so what fills a placeholder is never read as another.
type template []piece

// A piece is a placeholder, or else fixed text that is already escaped.
type piece struct {
	placeholder string
	escape      escaper

	fixed string
	// isHidden keeps fixed out of traces.
	isHidden bool
}

func fixed(s string) template { return template{{fixed: s}} }

// parseTemplate splits s at its placeholders. escapeFixed applies to the text between them.
func parseTemplate(s string, escapeFixed, escapeValue escaper) (template, error) {
	var t template
	end := 0
	for _, match := range placeholderShape.FindAllStringIndex(s, -1) {
		name := s[match[0]:match[1]]
		if placeholders[name] == nil {
			return nil, fmt.Errorf("%s is none of %s", name, strings.Join(slices.Sorted(maps.Keys(placeholders)), ", "))
		}
		t = append(t, piece{fixed: escapeFixed(s[end:match[0]])}, piece{placeholder: name, escape: escapeValue})
		end = match[1]
	}
	return append(t, piece{fixed: escapeFixed(s[end:])}), nil
}

// hidden returns the template with none of its fixed text to be shown.
func (t template) hidden() template {
	t = slices.Clone(t)
	for i := range t {
		t[i].isHidden = t[i].fixed != ""
	}
	return t
}

func (t template) has(placeholder string) bool {
	return slices.ContainsFunc(t, func(p piece) bool { return p.placeholder == placeholder })
}

// fill returns what is sent for a page.
func (t template) fill(page paging.Transmission) string {
	var out strings.Builder
	for _, p := range t {
		if p.placeholder == "" {
			out.WriteString(p.fixed)
		} else {
			out.WriteString(p.escape(placeholders[p.placeholder](page)))
		}
	}
	return out.String()
}

// show is like fill, but for a trace.
func (t template) show(page paging.Transmission) string {
	t = slices.Clone(t)
	for i := range t {
		if t[i].isHidden {
			t[i].fixed = mask.Stars
		}
	}
	return t.fill(page)
}
