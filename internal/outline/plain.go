package outline

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/paging/text"
)

// Plain returns the message for a text that was written to be a page, as by SNPP or HTTP. The subject may be empty.
func Plain(sender, subject, body string) message.Message {
	subject = text.Fold(subject)
	return message.Message{
		From: []string{sender}, Subject: subject, BareSubject: subject, Form: message.AsWritten,
		Body: plainBody{sender: text.Fold(sender), subject: subject, lines: foldedLines(body)},
	}
}

func foldedLines(s string) []string {
	var lines []string
	for line := range strings.Lines(s) {
		folded := text.Fold(line)
		if folded != "" {
			lines = append(lines, folded)
		}
	}
	return lines
}

// A plainBody is a [message.Body] with no markup, history or boilerplate to drop.
type plainBody struct {
	sender, subject string
	lines           []string
}

func (b plainBody) Lines() []string { return b.lines }

func (b plainBody) OwnWords() (subject string, lines []string) { return b.subject, b.lines }

func (b plainBody) edited(e message.Editor) []string {
	return slices.DeleteFunc(e.EditLines(slices.Clone(b.lines)), func(line string) bool { return line == "" })
}

func (b plainBody) AsWritten(e message.Editor) string {
	if b.lines == nil {
		return "" // a tone-only page
	}
	// A page has one line, and joining the lines may make text match.
	return e.Redact(cmp.Or(strings.Join(b.edited(e), "\n"), message.Empty))
}

func (b plainBody) Outline(e message.Editor) message.Outline {
	var lines []Line
	for _, line := range b.edited(e) {
		lines = append(lines, Line{Text: line, Whole: true})
	}
	blocks := Parse(Decode(lines))
	e.RedactBlocks(blocks)
	return message.Outline{Sender: e.Edit(b.sender), Subject: e.Edit(b.subject), Body: blocks}
}
