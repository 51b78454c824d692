package message

import (
	"slices"

	"github.com/pagergw/pagergw/paging"
)

// A Frozen is a message as one set of rules has edited it, in the form that is stored for its later steps.
// Its JSON names are part of the stored format.
type Frozen struct {
	Subject string     `json:"subject,omitempty"`
	Form    Form       `json:"form,omitempty"`
	Ask     paging.Ask `json:"ask,omitzero"`
	Stamp   string     `json:"stamp,omitempty"`
	Ack     AckRequest `json:"ack,omitzero"`
	IsEcho  bool       `json:"echo,omitempty"`
	// These three are what the message's [Body] gave.
	Lines     []string `json:"lines,omitempty"`
	AsWritten string   `json:"as_written,omitempty"`
	Outline   Outline  `json:"outline"`
	Remnants  []string `json:"remnants,omitempty"`
}

// Message returns the message again. Its body has been edited already, and is not edited twice.
func (f Frozen) Message() Message {
	return Message{
		Subject: f.Subject, BareSubject: f.Subject, Form: f.Form, Ask: f.Ask, Ack: f.Ack, Stamp: f.Stamp, IsEcho: f.IsEcho,
		Remnants: f.Remnants, Body: frozenBody{f},
	}
}

type frozenBody struct{ frozen Frozen }

func (b frozenBody) Lines() []string         { return b.frozen.Lines }
func (b frozenBody) AsWritten(Editor) string { return b.frozen.AsWritten }

// OwnWords returns nothing, since a stored message is only ever paged.
func (b frozenBody) OwnWords() (subject string, lines []string) { return "", nil }

// Outline returns a copy, since callers change the blocks in place.
func (b frozenBody) Outline(Editor) Outline {
	o := b.frozen.Outline
	o.Body = cloneBlocks(o.Body)
	return o
}

func cloneBlocks(blocks []Block) []Block {
	blocks = slices.Clone(blocks)
	for i := range blocks {
		blocks[i].Blocks = cloneBlocks(blocks[i].Blocks)
	}
	return blocks
}
