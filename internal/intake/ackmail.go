package intake

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/message"
)

// readAcknowledgement finds the code in a message to "ack", and whether the message is a person's yes.
func (c *command) readAcknowledgement(m message.Message) {
	addressed, isReply := strings.CutSuffix(c.argument, ack.ReplyTag)
	subject, lines := m.Body.OwnWords()
	own := slices.Concat([]string{subject}, lines)
	given := cmp.Or(addressed, string(ack.FindCode(own)))
	// One message is one guess, so only its first code is tried.
	c.argument = cmp.Or(given, string(ack.FindCode(slices.Concat([]string{m.BareSubject}, m.Body.Lines()))))

	said := strings.TrimSpace(strings.Join(own, "\n"))
	var firstLine string
	if len(lines) > 0 {
		firstLine = lines[0]
	}
	switch {
	case m.IsAutomatic || ack.IsAutomatic(said):
		c.isIgnored = true
	case c.argument == "": // its sender is told that it has no code
	case strings.EqualFold(strings.TrimRight(firstLine, ".!"), "yes"):
		// This outweighs a footer that we do not recognise, which is apt to have a "not" in it.
	case isReply || given == "": // the sender did not write the code, so it takes a yes
		c.lacksYes = !ack.IsYes(firstLine) || ack.Judge(said) != ack.Yes
	default:
		c.lacksYes = said != "" && ack.Judge(said) != ack.Yes
	}
}
