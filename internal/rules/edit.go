package rules

import (
	"strings"

	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/paging/text"
)

const (
	// redacted replaces what a rule hides.
	redacted = "[redacted]"
	// removed replaces what a rule takes out. It is not "", which could join two numbers.
	removed = " "
)

// Edit redacts one folded line, and takes out what the rules remove.
func (a Action) Edit(line string) string { return a.EditLines([]string{line})[0] }

// EditLines is like Edit. A pattern may match across lines, and as many lines come out as went in.
func (a Action) EditLines(lines []string) []string { return hide(lines, a.redact, a.remove) }

// Redact hides what the rules redact in one line, and removes nothing. A line with nothing to hide comes back as it is, folded or not.
func (a Action) Redact(line string) string {
	if len(a.redact) == 0 {
		return line
	}
	folded := text.Fold(line)
	hidden := a.redactLines([]string{folded})[0]
	if hidden == folded {
		return line
	}
	return hidden
}

func (a Action) redactLines(lines []string) []string { return hide(lines, a.redact, nil) }

// RedactBlocks is a second pass. Decoding, unwrapping and putting a cell beside its column may each have made text match.
func (a Action) RedactBlocks(blocks []message.Block) {
	if len(a.redact) == 0 {
		return
	}
	var all []*message.Block
	var lines []string
	for b := range message.Walk(blocks) {
		line := b.String()
		switch {
		case line == "":
			continue
		case b.Gap == " " && b.Label == "" && lines != nil:
			lines[len(lines)-1] += "\t" + line // a pattern that runs to the end of the line takes its later sentences too
		default:
			lines = append(lines, line)
		}
		all = append(all, b)
	}
	if all == nil {
		return
	}
	for i, line := range strings.Split(strings.Join(a.redactLines(lines), "\t"), "\t") {
		b := all[i]
		value, hasLabel := strings.CutPrefix(line, b.Label+b.Separator)
		switch {
		case strings.Contains(b.Label, redacted) && b.Text != "":
			b.Text = redacted // a pattern like "MRN \d+" matched across the heading of this cell's column
		case line == b.String():
		case hasLabel:
			b.Text = value
		default:
			b.Label, b.Separator, b.Text = "", "", line
		}
	}
}
