package outline

import (
	"regexp"
	"strings"

	"github.com/pagergw/pagergw/paging/text"
)

// Replace replaces the matches of re, which may span lines. It takes the tab
// between two cells for a space, and leaves the lines and cells where they were.
func Replace(lines []string, re *regexp.Regexp, with string) []string {
	return ReplaceSpans(lines, Find(lines, re, with))
}

// A Span is a stretch of some lines, counted as if they were joined by "\n", and what is to replace it.
type Span struct {
	Start, End int
	With       string
}

// Find returns the matches that [Replace] would replace.
func Find(lines []string, re *regexp.Regexp, with string) []Span {
	var spans []Span
	for _, match := range re.FindAllStringIndex(strings.ReplaceAll(strings.Join(lines, "\n"), "\t", " "), -1) {
		if match[0] < match[1] {
			spans = append(spans, Span{match[0], match[1], with})
		}
	}
	return spans
}

// ReplaceSpans is like [Replace], for spans that are in order and do not overlap.
func ReplaceSpans(lines []string, spans []Span) []string {
	if spans == nil {
		return lines
	}
	all := strings.Join(lines, "\n")
	var out strings.Builder
	end := 0
	for _, span := range spans {
		out.WriteString(all[end:span.Start] + span.With + strings.Map(keepLayout, all[span.Start:span.End]))
		end = span.End
	}
	lines = strings.Split(out.String()+all[end:], "\n")
	for i, line := range lines {
		cells := strings.Split(line, "\t")
		for j := range cells {
			cells[j] = text.Fold(cells[j])
		}
		lines[i] = strings.Join(cells, "\t")
	}
	return lines
}

func keepLayout(r rune) rune {
	if r == '\n' || r == '\t' {
		return r
	}
	return -1
}
