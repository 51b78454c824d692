package rules

import (
	"slices"

	"github.com/pagergw/pagergw/internal/outline"
)

// hide replaces what the patterns match. All that any one of them matches in the lines as given is hidden, whatever the others do to it.
func hide(lines []string, redact, remove []*Pattern) []string {
	if len(redact)+len(remove) > 1 {
		matches := slices.Concat(matchesOf(lines, redact, redacted), matchesOf(lines, remove, removed))
		if matches == nil {
			return lines
		}
		lines = outline.ReplaceSpans(lines, overlaps(matches))
	}
	// Redacting comes first: a removal could take away what a secret is recognised by.
	for _, p := range redact {
		lines = outline.Replace(lines, p.re, redacted)
	}
	for _, p := range remove {
		lines = outline.Replace(lines, p.re, removed)
	}
	return lines
}

func matchesOf(lines []string, patterns []*Pattern, with string) []outline.Span {
	var matches []outline.Span
	for _, p := range patterns {
		matches = append(matches, outline.Find(lines, p.re, with)...)
	}
	return matches
}

// overlaps returns one span for each run of matches that overlap. Replaced in turn, "Smith" would spoil the match of `Patient \w+ \w+`.
// A run counts as redacted if any of it is, unless that lies within a longer removal.
func overlaps(matches []outline.Span) []outline.Span {
	slices.SortStableFunc(matches, func(a, b outline.Span) int {
		if a.Start != b.Start {
			return a.Start - b.Start
		}
		return b.End - a.End
	})
	var runs []outline.Span
	for len(matches) > 0 {
		run, count := matches[0], 1
		for ; count < len(matches) && matches[count].Start < run.End; count++ {
			next := matches[count]
			if next.End > run.End && next.With == redacted {
				run.With = redacted
			}
			run.End = max(run.End, next.End)
		}
		if count > 1 {
			runs = append(runs, run)
		}
		matches = matches[count:]
	}
	return runs
}
