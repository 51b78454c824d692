package distill

import (
	"slices"

	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/outline"
	"github.com/pagergw/pagergw/internal/rules"
)

func (b mailBody) OwnWords() (subject string, lines []string) {
	c := b.mail.content(rules.Action{})
	subject, rel := cleanSubject(c.subject)
	if rel != original || c.inReply {
		subject = ""
	}
	if len(c.bodies) == 0 || c.bodies[0].subject != "" { // its only text is an attached mail
		return subject, nil
	}
	own := c.withoutOtherMails(dropStyles(c.bodies[0].lines))
	blocks := c.dropBoilerplate(outline.Parse(c.dropCourtesies(own)))
	isFooter := func(b message.Block) bool { return b.Role == message.Doubtful || b.Role == message.Signature }
	return subject, message.Lines(slices.DeleteFunc(blocks, isFooter))
}

// withoutOtherMails is like dropHistory, but also drops what a mail forwards or passes on.
func (c *content) withoutOtherMails(lines []outline.Line) (own []outline.Line) {
	t := &thread{content: c, rest: lines, relation: reply}
	for len(t.rest) > 0 {
		separator, _ := t.separator()
		attribution := t.attribution()
		isMarkedQuote := attribution < len(t.rest) && looksQuoted(t.rest[attribution])
		switch {
		case isMarkedQuote:
			t.rest = t.rest[attribution+1:]
		case separator > 0 || attribution > 0: // nothing shows where the other mail ends
			return own
		case t.rest[0].Text == "--": // a signature follows
			return own
		default:
			own, t.rest = append(own, t.rest[0]), t.rest[1:]
		}
	}
	return own
}
