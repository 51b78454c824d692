package distill

import (
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// InternalMessage returns the mail in the form that all of the gateway's doors share.
//
// Deprecated: It is for pagergw's own use. Use [Mail.Page].
func (m *Mail) InternalMessage() message.Message {
	cleaned, _ := cleanSubject(text.Fold(m.letter.Subject))
	made := message.Message{
		From: []string{m.sender}, Subject: fold(m.letter.Subject), BareSubject: strings.TrimPrefix(cleaned, "Re: "),
		Body: mailBody{m}, Ask: m.ask(), Fingerprint: m.fingerprint, NotPaged: m.notPaged(),
		IsAutomatic: m.letter.Automatic || m.sender == "", // bounces and many automatic replies have no envelope sender
	}
	for _, name := range []string{m.letter.FromAddress, m.letter.FromName} {
		if name != "" {
			made.From = append(made.From, name)
		}
	}
	made.Ack.Within = m.ackWithin()
	made.Priority = m.priority()
	return made
}

// priority is low only if X-Pager-Priority says so. Programs mark mail as unimportant with no thought of a pager.
func (m *Mail) priority() paging.Priority {
	// Senders copy the forms of the other headers: "urgent", or a comment after the word.
	word, _, _ := strings.Cut(strings.TrimSpace(m.letter.Priority), " ")
	if word != "" {
		asked, err := message.ParsePriority(word)
		if err == nil {
			return asked
		}
	}
	if m.letter.Urgent || strings.EqualFold(word, "urgent") {
		return paging.High
	}
	return paging.Normal
}

// ask returns what the mail's headers want of a two-way pager.
func (m *Mail) ask() paging.Ask {
	var ask paging.Ask
	if m.letter.Reply != "" {
		var err error
		ask, err = ParseReply(m.letter.Reply)
		if err != nil {
			ask.Reply = paging.FreeText // the choices cannot be offered, but the person can write an answer
		}
	}
	ask.Read = m.letter.ReceiptTo != ""
	return ask
}

// ackWithin returns how long the mail's header gives a person to acknowledge it, or 0.
func (m *Mail) ackWithin() time.Duration {
	if m.letter.Ack == "" {
		return 0
	}
	within, err := ack.ParseWithin(m.letter.Ack)
	if err != nil {
		return ack.Usual // the sender wants somebody to come, and a mail is never refused for its form
	}
	return within
}

// notPaged says why nobody is to be woken by this mail, if that is so.
func (m *Mail) notPaged() string {
	switch {
	case m.letter.Report:
		return "a bounce or receipt is not paged"
	case m.letter.Copy:
		return "the mailbox copy of a page is not paged again"
	case m.letter.AutoReply:
		return "an automatic reply is not paged"
	}
	return ""
}

// A mailBody is a mail as a [message.Body].
type mailBody struct{ mail *Mail }

func (b mailBody) Lines() []string {
	var lines []string
	for _, t := range b.mail.letter.Texts {
		for _, line := range t.Lines {
			folded := fold(line.Text)
			if folded != "" {
				lines = append(lines, folded)
			}
		}
	}
	return lines
}

func (b mailBody) AsWritten(e message.Editor) string { return b.mail.content(e).asWritten() }

func (b mailBody) Outline(e message.Editor) message.Outline { return b.mail.content(e).outline() }
