// Package mask takes secrets out of what a server says, even if the server has cut, wrapped or escaped them.
package mask

import (
	"bytes"
	"encoding/json"
	"html"
	"net/url"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging/text"
)

const (
	// Stars stands for what is masked.
	Stars = "***"
	// secretFragment is the length of a piece of a secret that is masked wherever it shows.
	secretFragment = 8
	// proseFragment is the same for a message. It is longer, since a server's own words are in messages too.
	proseFragment = 12
	// mostShown is how much of a reply is looked at. It is more than a trace has room for.
	mostShown = 4 << 10
)

// A Mask holds the fragments of some secrets in lower case, and shorter secrets whole. The zero Mask holds none.
type Mask struct {
	fragments map[string]bool
	// longest is the length of the longest fragment.
	longest int
}

// Of returns a mask for some secrets.
func Of(secrets ...string) *Mask {
	m := &Mask{}
	m.Add(secrets...)
	return m
}

// OfProse returns a mask for quotations from some texts. A very short text is left out, since a reply may have it by chance.
func OfProse(texts ...string) *Mask {
	m := &Mask{}
	for _, prose := range texts {
		if len(prose) >= proseFragment {
			m.add(prose, proseFragment)
		}
	}
	return m
}

// Add masks further secrets.
func (m *Mask) Add(secrets ...string) {
	for _, secret := range secrets {
		m.add(secret, secretFragment)
	}
}

func (m *Mask) add(secret string, fragmentLen int) {
	if m.fragments == nil {
		m.fragments = map[string]bool{}
	}
	for _, form := range Echoes(secret) {
		form = strings.ToLower(text.Fold(form))
		size := min(len(form), fragmentLen)
		m.longest = max(m.longest, size)
		for i := 0; size > 0 && i+size <= len(form); i++ {
			m.fragments[form[i:i+size]] = true
		}
	}
}

// IsEmpty reports whether there is nothing to mask.
func (m *Mask) IsEmpty() bool { return m.longest == 0 }

// Echoes returns the forms in which a server is likely to repeat s.
func Echoes(s string) []string {
	inJSON, inQuery := EscapeJSON(s), url.QueryEscape(s)
	forms := []string{
		s, inJSON, strings.ReplaceAll(inJSON, "/", `\/`),
		inQuery, strings.ReplaceAll(inQuery, "+", "%20"), url.PathEscape(s), html.EscapeString(s),
	}
	slices.Sort(forms)
	return slices.Compact(forms)
}

// EscapeJSON returns a JSON string without its quotation marks.
func EscapeJSON(s string) string {
	var quoted bytes.Buffer
	encoder := json.NewEncoder(&quoted)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(s) // a string always encodes
	return string(quoted.Bytes()[len(`"`) : quoted.Len()-len("\"\n")])
}

// Apply returns the start of s as one line of ASCII, with each run of secret bytes replaced.
func (m *Mask) Apply(s string) string {
	s = text.Fold(s[:min(len(s), mostShown)])
	lower := strings.ToLower(s)
	var out strings.Builder
	secretEnd := -1
	for i := range len(s) {
		size := m.longestAtStart(lower[i:])
		if size > 0 {
			if i > secretEnd {
				out.WriteString(Stars)
			}
			secretEnd = max(secretEnd, i+size)
		}
		if i >= secretEnd {
			out.WriteByte(s[i])
		}
	}
	return out.String()
}

func (m *Mask) longestAtStart(s string) int {
	size := min(len(s), m.longest)
	for size > 0 && !m.fragments[s[:size]] {
		size--
	}
	return size
}
