package compose

import (
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/alert"
	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/text"
)

// Alert says which alert the message is news of, for the page of one target.
// The key comes from the text before it is redacted, or two patients would be one alert.
func (c *Composer) Alert(target directory.Target, action rules.Action) *paging.Alert {
	if c.identity.Key == "" {
		from := append([]string{c.sender}, c.message.From...)
		isReply := slices.Contains(strings.Fields(strings.ToLower(c.message.Subject)), "re:")
		c.identity = alert.Guess(from, c.message.BareSubject, c.message.Body.Lines(), isReply)
	}
	found := &paging.Alert{Key: c.identity.Key, Words: c.identity.Words, MaxChars: target.MaxChars}
	name, isNamed := c.alertName(target, action.Alert)
	if isNamed {
		found.Key, found.ByRule = alert.Named(name), true
	}
	// A template may be there to keep the subject off the air, and a page that goes as written has none.
	if c.identity.InSubject && action.Template == nil && c.message.Form == message.ByAddress {
		found.Title = action.Redact(action.Edit(c.message.BareSubject))
	}
	return found
}

// alertName fills in a rule's "alert". It fails if the message lacks a value, since all such messages would be one alert.
func (c *Composer) alertName(target directory.Target, template rules.Template) (name string, ok bool) {
	var filled strings.Builder
	for _, part := range template {
		value := c.alertPart(target, part)
		if value == "" {
			return "", false
		}
		filled.WriteString(value)
	}
	return filled.String(), template != nil
}

func (c *Composer) alertPart(target directory.Target, part rules.Part) string {
	switch {
	case part.IsFixed():
		return string(part)
	case part == rules.SenderPart:
		return text.Fold(c.sender)
	case part == rules.RecipientPart:
		local, _, _ := strings.Cut(text.Fold(target.Recipient), "@")
		return local
	case part == rules.SubjectPart:
		return c.message.BareSubject
	case part == rules.BodyPart:
		return strings.Join(c.message.Body.Lines(), " ")
	}
	if c.unedited == nil {
		c.unedited = c.message.Body.Outline(rules.Action{}).Body
	}
	return anyField(c.unedited, part.Label())
}

// anyField is [message.Field], but also looks in what is past. That is where a recovery may name its alert.
func anyField(blocks []message.Block, label string) string {
	value := message.Field(blocks, label)
	for b := range message.Walk(blocks) {
		if value == "" && strings.EqualFold(b.Label, label) {
			value = b.Text
		}
	}
	return value
}
