// Package compose makes a message into the page for one pager, under the rules. It is pure.
package compose

import (
	"cmp"
	"slices"

	"github.com/pagergw/pagergw/internal/alert"
	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/text"
	"github.com/pagergw/pagergw/tpcint"
)

// A Composer makes the pages of one message. Pagers that get the same text share the work. It is for one goroutine.
type Composer struct {
	message message.Message
	// sender is the name that the door was given, for the record.
	sender string
	// texts is a list, since nearly every message has one or two.
	texts []keyedText
	// identity and unedited are worked out when [Composer.Alert] first needs them.
	identity alert.Identity
	unedited []message.Block
}

type keyedText struct {
	key textKey
	fitted
}

// A textKey is all that the text of a message's page depends on.
type textKey struct {
	rules, recipient, meantFor string
	kind                       tpcint.Kind
	maxChars, maxParts         int
	// takesCallback and isDialled decide the digits for a numeric pager.
	takesCallback, isDialled bool
}

// New returns the composer for a message.
func New(m message.Message, sender string) *Composer {
	return &Composer{message: m, sender: sender}
}

// Page returns the page for a target. If the message must not or cannot be paged, the page's Stop says so.
func (c *Composer) Page(target directory.Target, action rules.Action) paging.Page {
	content := c.text(target, action)
	p := paging.Page{
		To: target.Pager, Sender: action.Redact(c.sender), Recipient: action.Redact(target.Recipient),
		Parts: slices.Clone(content.parts), LateParts: slices.Clone(content.lateParts), FullText: content.fullText,
		Priority: c.message.Priority, Fingerprint: c.message.Fingerprint, IsEdited: action.Template != nil || action.Edits(),
	}
	if action.Priority != nil {
		p.Priority = *action.Priority
	}
	if target.TwoWay {
		p.Ask = editedAsk(c.message.Ask, action)
	}
	notPaged := cmp.Or(action.Dropped, c.message.NotPaged)
	switch {
	case notPaged != "":
		p.Stop, p.StopReason = paging.StateSuppressed, notPaged
	case content.unfit != "":
		p.Stop, p.StopReason = paging.StateFailed, content.unfit
	}
	return p
}

// Notes says how the page for a target is made: which rules apply, and what became of each line.
func (c *Composer) Notes(target directory.Target, action rules.Action) []message.Note {
	var notes []message.Note
	for _, name := range action.Names {
		notes = append(notes, message.Note{Text: name, Kept: true, Why: "applies"})
	}
	content := c.text(target, action)
	if content.notes != nil {
		notes = append(notes, content.notes()...)
	}
	return slices.DeleteFunc(notes, func(n message.Note) bool { return n.Text == "" })
}

func (c *Composer) text(target directory.Target, action rules.Action) fitted {
	key := textKey{rules: action.Key, meantFor: target.MeantFor, kind: target.Kind, maxChars: target.MaxChars, maxParts: target.MaxParts}
	key.takesCallback, key.isDialled = target.TakesCallback, isDialled(target)
	if action.Template != nil {
		key.recipient = target.Recipient
	}
	for _, known := range c.texts {
		if known.key == key {
			return known.fitted
		}
	}
	content := c.fit(target, action).withStamp(c.message.Stamp)
	content.fullText = text.Cut(content.fullText, paging.MaxFullText)
	c.texts = append(c.texts, keyedText{key, content})
	return content
}

// Options returns SNPP's options as the rules leave them. The carrier shows some of them on the pager.
func Options(options paging.Options, action rules.Action) paging.Options {
	if options == (paging.Options{}) {
		return options
	}
	options.Subject, options.CallerID = action.Edit(options.Subject), action.Edit(options.CallerID)
	options.Coverage = action.Redact(options.Coverage)
	if action.Template != nil {
		options.Subject, options.CallerID = "", "" // a template is the whole page
	}
	return options
}

// editedAsk returns what the sender and the rules want of a two-way pager, or nil.
func editedAsk(ask paging.Ask, action rules.Action) *paging.Ask {
	switch {
	case action.Reply != nil:
		ask.Reply, ask.Choices = action.Reply.Reply, action.Reply.Choices
	case ask.Choices != nil:
		ask.Choices = editedChoices(ask.Choices, action)
		if ask.Choices == nil {
			ask.Reply = paging.FreeText // the person can still write an answer
		}
	}
	if ask.Reply == paging.NoReply && !ask.Read && !ask.Required {
		return nil
	}
	return &ask
}

// editedChoices puts a sender's choices through the rules, since the pager shows them too.
func editedChoices(choices []paging.Choice, action rules.Action) []paging.Choice {
	if action.Template != nil {
		return nil
	}
	var edited []paging.Choice
	for _, choice := range choices {
		written := choice.Text
		choice.Text = action.Edit(written)
		becameTwin := choice.Text != written && slices.ContainsFunc(edited, func(c paging.Choice) bool { return c.Text == choice.Text })
		if choice.Text != "" && !becameTwin {
			edited = append(edited, choice)
		}
	}
	return edited
}
