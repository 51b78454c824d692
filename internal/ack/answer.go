package ack

import (
	"slices"
	"strings"
)

// A Verdict is what a two-way pager's answer amounts to.
type Verdict int

// The verdicts.
const (
	// NoVerdict is for an answer that no person gave, or that cannot be read. The wait goes on.
	NoVerdict Verdict = iota
	Yes
	No
)

// These phrases are matched as whole words, in lower case and without apostrophes.
var (
	automatic = []string{
		"auto reply", "autoreply", "automatic reply", "auto response", "autoresponse", "automatic response", "automated",
		"automatic message", "auto ack", "out of office", "out of the office", "do not disturb", "not text",
	}
	// willing holds the phrases that have a refusing word, and yet agree.
	willing  = []string{"no problem", "no worries", "not a problem"}
	refusing = []string{
		"no", "nope", "not", "cannot", "cant", "wont", "unable", "unavailable", "busy", "decline", "declined", "reject", "rejected",
		"refuse", "refused", "negative", "nack", "nak", "escalate", "off duty", "off call", "wrong", "someone else", "somebody else",
	}
)

// Judge reads an answer in English. Any answer of a person's is a yes unless it has a word of refusal.
// That errs towards no, which costs one more page, where a false yes would end the search.
func Judge(answer string) Verdict {
	isSeparator := func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') }
	words := strings.FieldsFunc(strings.ReplaceAll(strings.ToLower(answer), "'", ""), isSeparator)
	said := " " + strings.Join(words, " ") + " "
	for _, phrase := range willing {
		said = strings.ReplaceAll(said, " "+phrase+" ", " yes ")
	}
	says := func(phrase string) bool { return strings.Contains(said, " "+phrase+" ") }
	switch {
	case len(words) == 0 || slices.ContainsFunc(automatic, says):
		return NoVerdict
	case said == " n " || slices.ContainsFunc(refusing, says):
		return No
	}
	return Yes
}
