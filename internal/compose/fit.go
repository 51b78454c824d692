package compose

import (
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/internal/summary"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/text"
	"github.com/pagergw/pagergw/tpcint"
)

// fitted is a message's text within one pager's limits.
type fitted struct {
	parts, lateParts []string
	// fullText is set if the parts leave some of the message out.
	fullText string
	// unfit says why the pager cannot show the message, if it cannot.
	unfit string
	// notes, if set, says what became of each line. Only previews call it.
	notes func() []message.Note
}

func (c *Composer) fit(target directory.Target, action rules.Action) fitted {
	if target.MeantFor != "" {
		target.MeantFor = action.Edit(text.Fold(target.MeantFor))
	}
	if c.message.Form == message.OnePart {
		target.MaxParts = 1
	}
	switch {
	case target.Kind == tpcint.Numeric && target.TakesCallback:
		return c.fitCallback(target, action)
	case target.Kind == tpcint.Numeric:
		return c.fitDigits(target, action)
	case action.Template != nil:
		return c.fitTemplate(target, action)
	case c.message.Form != message.ByAddress || target.Kind == tpcint.Verbatim:
		return c.fitAsWritten(target, action)
	}
	return c.fitDistilled(target, action)
}

// fitDigits refuses a number that a rule redacts. What was left of it would be some other number.
func (c *Composer) fitDigits(target directory.Target, action rules.Action) fitted {
	written := c.writtenForNumeric()
	var p paging.Page
	target.FitDigits(&p, written)
	if p.Stop == "" && action.RedactsDigits(written, p.Parts[0]) {
		return fitted{unfit: "a rule redacts this text, and a numeric pager can show only digits"}
	}
	return fitted{parts: p.Parts, unfit: p.StopReason}
}

// writtenForNumeric returns the body, or the subject of a mail that has none.
func (c *Composer) writtenForNumeric() string {
	written := strings.Join(c.message.Body.Lines(), "\n")
	if written == "" && c.message.Form == message.ByAddress {
		return c.message.Subject
	}
	return written
}

func (c *Composer) fitAsWritten(target directory.Target, action rules.Action) fitted {
	written := c.message.Body.AsWritten(action)
	var p paging.Page
	target.FitText(&p, written)
	notes := func() []message.Note {
		return []message.Note{{Text: text.Cut(text.Fold(written), target.MaxChars*target.MaxParts), Kept: true, Why: "sent as written"}}
	}
	return fitted{parts: p.Parts, lateParts: p.LateParts, fullText: p.FullText, notes: notes}
}

func (c *Composer) fitDistilled(target directory.Target, action rules.Action) fitted {
	o := c.message.Body.Outline(action)
	dropRepeats(&o)
	distilled := summary.New(o, summary.Options{Keep: action.Keeps})
	result, first := fitOnePart(target, func(limit int) summary.Page {
		page := distilled.Fit(limit)
		if page.Text == "" {
			page.Text = text.Cut(strings.TrimPrefix(o.Sender+": "+message.Empty, ": "), limit)
		}
		return page
	})
	if first.Cut {
		result.fullText = strings.TrimSpace(strings.Join(slices.Insert(message.Lines(o.Body), 0, o.Subject), "\n"))
	}
	result.notes = func() []message.Note { return c.notesInOrder(first.Notes(), o, action) }
	return result
}

// fitOnePart also returns the page at full length. Fit may render a shorter one after it, which leaves room for a time stamp.
func fitOnePart(target directory.Target, render func(limit int) summary.Page) (result fitted, first summary.Page) {
	rendered := false
	result.parts, result.lateParts = target.Fit(func(spare int) []string {
		page := render(target.MaxChars - spare)
		if !rendered {
			first, rendered = page, true
		}
		return []string{page.Text}
	})
	return result, first
}

// notesInOrder adds to a page's notes what was dropped before the page was made, each in its place in the message.
func (c *Composer) notesInOrder(notes []message.Note, o message.Outline, action rules.Action) []message.Note {
	written, at := text.Fold(c.message.Body.AsWritten(action)), 0
	// positions holds where each line of the message starts, as nearly as can be told after tidying.
	positions := make([]int, len(notes))
	for i, n := range notes {
		if i == 0 && c.message.Subject != "" {
			positions[i] = -1
			continue
		}
		firstWord, _, _ := strings.Cut(n.Text, " ")
		at += max(0, strings.Index(written[at:], firstWord))
		positions[i] = at
	}
	for _, n := range o.Dropped {
		n.Text = text.Fold(n.Text)
		position := max(0, strings.Index(written, n.Text))
		place, _ := slices.BinarySearch(positions, position)
		n.Text = action.Redact(n.Text)
		notes, positions = slices.Insert(notes, place, n), slices.Insert(positions, place, position)
	}
	return notes
}
