package rules

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging/text"
)

// A Pattern is a regular expression that ignores case and accents, and whose
// spaces match a line break too.
type Pattern struct{ re *regexp.Regexp }

// ParsePattern compiles a regular expression in Go's syntax.
func ParsePattern(expr string) (*Pattern, error) {
	if expr == "" {
		return nil, errors.New(`the pattern is empty; to match everything, write it like ".*"`)
	}
	tree, err := syntax.Parse(expr, syntax.Perl&^syntax.OneLine|syntax.FoldCase)
	if err != nil {
		return nil, fmt.Errorf(`%q is not a regular expression%s; for any text write .* and for the character itself put \ before it`,
			expr, strings.TrimPrefix(err.Error(), "error parsing regexp"))
	}
	loosen(tree)
	re, err := regexp.Compile(tree.String())
	return &Pattern{re}, err
}

// loosen makes the literals of a pattern match text that has been folded and wrapped.
func loosen(tree *syntax.Regexp) {
	for _, sub := range tree.Sub {
		loosen(sub)
	}
	if tree.Op != syntax.OpLiteral {
		return
	}
	words := strings.Split(string(tree.Rune), " ")
	for i, word := range words {
		words[i] = regexp.QuoteMeta(text.Fold(strings.ToLower(word)))
	}
	loose, err := syntax.Parse(strings.Join(words, `(?:\s*\n[> ]*|\s+)`), syntax.Perl|tree.Flags&syntax.FoldCase)
	if err == nil {
		*tree = *loose
	}
}

// matchesAny reports whether the pattern matches one of the texts. A pattern that is not set matches anything.
func (p *Pattern) matchesAny(texts ...string) bool {
	return p == nil || slices.ContainsFunc(texts, func(s string) bool { return p.re.MatchString(text.Fold(s)) })
}
