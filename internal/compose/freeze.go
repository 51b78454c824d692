package compose

import (
	"slices"

	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/internal/words"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// Freeze returns all that later pages under an action can need of the message, and nothing that the action hides.
// forNumeric says that a numeric pager may be among them.
func (c *Composer) Freeze(action rules.Action, forNumeric bool) message.Frozen {
	frozen := c.FreezeAsWritten(action, forNumeric)
	frozen.Form, frozen.Outline = c.message.Form, c.message.Body.Outline(action)
	frozen.Subject = action.Redact(action.Edit(c.message.Subject))
	if action.Template != nil {
		keepOnlyWhatIsShown(&frozen, action.Template)
	} else if action.Edits() {
		frozen.Remnants = c.remnantsIn(frozen.Outline)
	}
	return frozen
}

// remnantsIn returns the numbers in an edited outline that the sender did not write.
func (c *Composer) remnantsIn(edited message.Outline) []string {
	shown := numbersIn(edited)
	if shown == nil {
		return nil
	}
	written := numbersIn(c.message.Body.Outline(rules.Action{}))
	var remnants []string
	for _, d := range shown {
		isSame := func(other words.Dialable) bool { return other.Number == d.Number && other.Extension == d.Extension }
		if !slices.ContainsFunc(written, isSame) {
			remnants = append(remnants, person.Digits(d.Number))
		}
	}
	return remnants
}

func numbersIn(o message.Outline) []words.Dialable {
	var numbers []words.Dialable
	for _, line := range currentLines(o) {
		numbers = append(numbers, words.Dialables(line)...)
	}
	return numbers
}

// FreezeAsWritten is like Freeze, but the later pages show the text as it was written. It does not run the distiller.
func (c *Composer) FreezeAsWritten(action rules.Action, forNumeric bool) message.Frozen {
	frozen := message.Frozen{Form: message.AsWritten, Stamp: c.message.Stamp, Ack: c.message.Ack, IsEcho: c.message.IsEcho}
	ask := editedAsk(c.message.Ask, action)
	if ask != nil && !ask.Required { // SNPP's 2WAY follows the pager that the sender named, and no other
		frozen.Ask = *ask
	}
	if action.Template == nil {
		frozen.AsWritten = text.Cut(c.message.Body.AsWritten(action), paging.MaxFullText)
	}
	frozen.Lines = []string{c.lineForNumeric(action, forNumeric)}
	return frozen
}

// keepOnlyWhatIsShown takes out what a template does not let on the air, since the record may not keep that either.
func keepOnlyWhatIsShown(frozen *message.Frozen, template rules.Template) {
	o := &frozen.Outline
	if !slices.Contains(template, rules.SenderPart) {
		o.Sender = ""
	}
	if !slices.Contains(template, rules.SubjectPart) {
		frozen.Subject, o.Subject = "", ""
	}
	if slices.Contains(template, rules.BodyPart) {
		return
	}
	var fields []message.Block
	for _, part := range template {
		if part.Label() != "" {
			fields = append(fields, message.Block{Label: part.Label(), Separator: ": ", Text: message.Field(o.Body, part.Label())})
		}
	}
	o.Body = fields
}

// lineForNumeric returns the digits that a numeric pager would be sent, or words if the message is not fit for one.
// A number that the rules keep from text pagers is stored only for a numeric pager that is known to need it.
func (c *Composer) lineForNumeric(action rules.Action, isNeeded bool) string {
	written := c.writtenForNumeric()
	digits, err := text.Digits(written)
	if err != nil || action.RedactsDigits(written, digits) {
		return message.Empty
	}
	isKeptFromText := action.Template != nil || action.Edit(written) != written
	if isKeptFromText && !isNeeded {
		return message.Empty
	}
	return digits
}
