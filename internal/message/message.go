// Package message holds what a sender wants said. It knows nothing of MIME, protocols or pagers.
package message

import (
	"time"

	"github.com/pagergw/pagergw/paging"
)

// A Message is what a door hands over, whoever it is for. No rule has touched it yet.
type Message struct {
	// From holds every name that the sender goes by.
	From []string
	// Subject is folded to ASCII. BareSubject is the same without tags such as "Re:" and "[EXTERNAL]".
	Subject, BareSubject string
	Body                 Body
	Form                 Form
	Priority             paging.Priority
	// Ask is what the sender wants of a two-way pager. The zero Ask is nothing.
	Ask paging.Ask
	Ack AckRequest
	// Fingerprint is the same for every copy of a resent message. If it is empty, the message is never taken for a repeat.
	Fingerprint string
	// Stamp is set if the message was held up on its way here. Its pages start with it, like "[15:04] ".
	Stamp string
	// NotPaged says why nobody is to be woken by the message, if that is so.
	NotPaged string
	// IsAutomatic is set if the message says that a program sent it. It is paged, as alerts are, but acknowledges nothing.
	IsAutomatic bool
	// IsEcho is set for a forward of a mailed page, or a reply to one. It is not mailed again.
	IsEcho bool
	// Remnants is set only for a [Frozen] message. It holds the numbers in its text that the
	// sender did not write, since they are what the rules left of other numbers.
	Remnants []string
}

// An AckRequest is what a sender wants by way of acknowledgement. The zero AckRequest leaves that to the rows and the rules.
// Its JSON names are part of the stored format.
type AckRequest struct {
	// Within, if not 0, is how long a person has to acknowledge the message.
	Within time.Duration `json:"within,omitempty"`
	// Never is for news of the gateway's own that no row may make escalate, such as that an escalation has failed.
	Never bool `json:"never,omitempty"`
}

// Empty is the page for a message with nothing to show.
const Empty = "(empty message)"

// MailedMark ends a page that is mailed to a person, so that a forward can be told from a new message.
// It is one word, which no mail reader wraps.
const MailedMark = "(pagergw_mailed_page)"

// A Form says how a message becomes the text of a page.
type Form uint8

const (
	// ByAddress is for mail: RFC 1703's "pager" address gets it as written, and any other gets it distilled.
	ByAddress Form = iota
	// AsWritten is for text that was written to be a page. It takes as many parts as the carrier allows.
	AsWritten
	// OnePart is like AsWritten, but is cut to one part.
	OnePart
)

// A Body is the text of a message. It is read once for each set of rules that applies,
// since a rule's patterns match the lines as the sender wrote them, before they are given a shape.
type Body interface {
	// Lines returns the lines that are not blank, folded to ASCII and not edited.
	Lines() []string
	// AsWritten returns the edited text, or failing that whatever else the message has to show.
	AsWritten(Editor) string
	// Outline returns the edited message in its shape.
	Outline(Editor) Outline
	// OwnWords returns what the sender wrote for this message, not edited. It leaves out footers,
	// what is quoted or forwarded, and a subject that came from another message.
	OwnWords() (subject string, lines []string)
}

// An Editor redacts and removes text, as the rules for one page ask.
type Editor interface {
	Edit(line string) string
	EditLines(lines []string) []string
	Redact(line string) string
	RedactBlocks(blocks []Block)
}
