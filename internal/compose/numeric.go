package compose

import (
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/internal/words"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/text"
)

// fitCallback makes the page for a pager whose type is numeric. A message of digits goes as it is.
// For any other, the pager gets the callback number or else the site's default, and the record keeps the text.
func (c *Composer) fitCallback(target directory.Target, action rules.Action) fitted {
	asDigits := c.fitDigits(target, action)
	if asDigits.unfit == "" && !subjectOverrules(c.message.Subject, asDigits.parts[0]) {
		return asDigits
	}
	current, whole := c.linesToRead(target, action)
	digits, why := callbackIn(current, target), "the callback number, for a numeric pager"
	if digits != "" && action.Template == nil && !c.wasWritten(digits, target, action) {
		digits = ""
	}
	if digits == "" && len(target.DefaultDigits) <= target.MaxChars {
		digits, why = target.DefaultDigits, "numeric_default, since the text has no callback number"
	}
	if digits == "" {
		return fitted{unfit: "a numeric pager takes only digits; the text has no callback number, and there is no numeric_default to send"}
	}
	notes := func() []message.Note { return []message.Note{{Text: digits, Kept: true, Why: why}} }
	return fitted{parts: []string{digits}, fullText: whole, notes: notes}
}

// subjectOverrules reports whether a subject makes a body of digits doubtful: it has the callback number itself,
// or it is like "Code blue in room" or "Troponin".
func subjectOverrules(subject, digits string) bool {
	return !text.IsNumeric(subject) && (words.Dialables(subject) != nil || words.HeadsOtherNumber(subject, digits))
}

// linesToRead returns the lines that may hold the callback number, and the whole text for the record.
// Both are as the rules leave them, so a number that a rule hides does not go on the air.
func (c *Composer) linesToRead(target directory.Target, action rules.Action) (current []string, whole string) {
	if action.Template != nil {
		target.MaxChars, target.MeantFor = paging.MaxFullText, ""
		whole = c.fitTemplate(target, action).parts[0]
		return []string{whole}, whole
	}
	o := c.message.Body.Outline(action)
	return currentLines(o), strings.TrimSpace(strings.Join(slices.Insert(message.Lines(o.Body), 0, o.Subject), "\n"))
}

// wasWritten reports whether the sender wrote a number. What a rule leaves of a number is some other number.
func (c *Composer) wasWritten(digits string, target directory.Target, action rules.Action) bool {
	number, _, _ := strings.Cut(digits, "-")
	if slices.Contains(c.message.Remnants, number) {
		return false
	}
	if action.Key == "" {
		return true
	}
	unedited := currentLines(c.message.Body.Outline(rules.Action{}))
	if callbackIn(unedited, target) == digits {
		return true
	}
	for _, line := range unedited {
		if slices.ContainsFunc(words.Dialables(line), func(d words.Dialable) bool { return digitsOf(d, target) == digits }) {
			return true
		}
	}
	return false
}

// currentLines returns the subject and the news, without history, footers and signatures.
func currentLines(o message.Outline) []string {
	lines := []string{o.Subject}
	var add func(blocks []message.Block, heading string)
	add = func(blocks []message.Block, heading string) {
		for _, b := range blocks {
			if b.Role != message.Content {
				continue
			}
			line := b.String()
			if b.Label == "" {
				line = strings.TrimSpace(heading + " " + line) // a value may stand under its label
			}
			lines = append(lines, line)
			heading = ""
			if words.IsOtherLabel(b.String()) {
				heading = b.String()
			}
			add(b.Blocks, b.String())
		}
	}
	add(o.Body, "")
	return words.AboveSmallPrint(lines)
}

// callbackIn returns the digits of the number that some lines most plainly give to be called, or "".
// Of several that are asked for, it is the first. Several that are only mentioned leave it in doubt.
func callbackIn(lines []string, target directory.Target) string {
	whole, err := text.Digits(strings.Join(lines, "\n"))
	if err == nil && len(whole) <= target.MaxChars {
		return whole // digits, above a footer or quoted history
	}
	var best words.Dialable
	isInDoubt := false
	for _, line := range lines {
		for _, found := range words.Dialables(line) {
			if found.Claim > best.Claim {
				best, isInDoubt = found, false
			} else if found.Claim == best.Claim && found.Claim < words.Asked {
				isInDoubt = isInDoubt || digitsOf(found, target) != digitsOf(best, target)
			}
		}
	}
	digits := digitsOf(best, target)
	if isInDoubt || len(digits) > target.MaxChars {
		return ""
	}
	return digits
}

// digitsOf writes a number for a numeric pager, with a hyphen before its extension. Touch tones have no hyphen,
// so a pager that is dialled gets the number alone.
func digitsOf(d words.Dialable, target directory.Target) string {
	if d.Extension == "" || isDialled(target) {
		return person.Digits(d.Number)
	}
	return person.Digits(d.Number) + "-" + d.Extension
}

// isDialled reports whether a pager is reached by touch tone at its own number, and so has no ID.
func isDialled(target directory.Target) bool { return target.Pager.ID == "" }
