package webhook

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/pagergw/pagergw/internal/setting"
)

// This file tells which values of a spec are secrets.

// shortestSuspect is the shortest value that is masked in replies on suspicion alone. Masking the 1 of "v=1" would only garble them.
const shortestSuspect = 6

var (
	// secretName matches the names of fields whose values are secrets even when they are written out.
	secretName = regexp.MustCompile(`(?i)pass|pwd|secret|token|key|auth|sig|credential`)
	// misplacedSecret matches a value like "Bearer env:TOKEN", which would be sent as it stands.
	misplacedSecret = regexp.MustCompile(`[ =/](env:[A-Z_]|file:/[^/])`)
)

func isReference(s string) bool { return strings.HasPrefix(s, "env:") || strings.HasPrefix(s, "file:") }

func checkNoReferenceWithin(s string) error {
	if misplacedSecret.MatchString(s) {
		return fmt.Errorf(`env:NAME or file:PATH must be the whole value; put all of it there, with any %q`, "Bearer ")
	}
	return nil
}

// readValue reads the value of a header or a field. One from env: or file: is a secret, and has no placeholders.
func (c compiler) readValue(name, value string, escape escaper) (template, error) {
	if isReference(value) {
		secret, err := setting.Secret(value, c.spec.Dir)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		c.addSecret(secret)
		return fixed(escape(secret)).hidden(), nil
	}
	if err := checkNoReferenceWithin(value); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	t, err := parseTemplate(value, escape, escape)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if !secretName.MatchString(name) {
		return t, nil
	}
	for _, text := range placeholderShape.Split(value, -1) {
		c.addSecret(text)
	}
	return t.hidden(), nil
}

// addSecret also adds the last word, since a server may echo the token of "Bearer TOKEN" alone.
func (c compiler) addSecret(secret string) {
	words := strings.Fields(secret)
	if len(words) > 0 {
		c.secrets = append(c.secrets, secret, words[len(words)-1])
	}
}

// suspect takes a template's fixed text for secrets, unless it is very short.
func (c compiler) suspect(t template, unescape func(string) string) {
	for _, p := range t {
		if len(p.fixed) >= shortestSuspect {
			c.secrets = append(c.secrets, p.fixed, unescape(p.fixed))
		}
	}
}
