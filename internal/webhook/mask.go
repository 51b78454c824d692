package webhook

import (
	"html"
	"net/url"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging/text"
)

const (
	masked = "***"
	// fragmentLen is the length of a piece of a secret that is masked wherever it shows,
	// since a server may echo a secret cut short, or escaped in a way of its own.
	fragmentLen = 8
	// mostShown is how much of a reply is looked at. It is more than a trace has room for.
	mostShown = 4 << 10
)

// A mask takes secrets out of what a server says. It holds their fragments in lower case, and shorter secrets whole.
type mask map[string]bool

func newMask(secrets ...string) mask {
	m := mask{}
	for _, secret := range secrets {
		for _, form := range echoesOf(secret) {
			form = strings.ToLower(text.Fold(form))
			size := min(len(form), fragmentLen)
			for i := 0; size > 0 && i+size <= len(form); i++ {
				m[form[i:i+size]] = true
			}
		}
	}
	return m
}

// echoesOf returns the forms in which a server is likely to repeat s.
func echoesOf(s string) []string {
	inJSON := escapeJSON(s)
	forms := []string{s, inJSON, strings.ReplaceAll(inJSON, "/", `\/`), escapeURL(s), url.QueryEscape(s), url.PathEscape(s), html.EscapeString(s)}
	slices.Sort(forms)
	return slices.Compact(forms)
}

// apply returns the start of s as one line of ASCII, with each run of secret bytes replaced.
func (m mask) apply(s string) string {
	s = text.Fold(s[:min(len(s), mostShown)])
	lower := strings.ToLower(s)
	var out strings.Builder
	secretEnd := -1
	for i := range len(s) {
		size := m.longestAtStart(lower[i:])
		if size > 0 {
			if i > secretEnd {
				out.WriteString(masked)
			}
			secretEnd = max(secretEnd, i+size)
		}
		if i >= secretEnd {
			out.WriteByte(s[i])
		}
	}
	return out.String()
}

func (m mask) longestAtStart(s string) int {
	size := min(len(s), fragmentLen)
	for size > 0 && !m[s[:size]] {
		size--
	}
	return size
}
