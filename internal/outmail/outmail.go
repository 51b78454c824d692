// Package outmail writes the mail that the gateway sends, and hands it to the relay.
//
// There are six kinds: delivery notices, read receipts, pagers' answers, word that nobody
// acknowledged, copies of paged mail, and alerts. Each has a function that returns a [paging.FollowUp] for the
// queue to store. When the follow-up falls due, a [Courier] writes the mail and sends it.
//
// A page that goes by mail does not pass through the outbox: [Courier.OpenCall] carries it, as a route.
//
// None of this mail can loop. It usually has a null sender, so no server answers it,
// and it is marked so that a gateway neither pages it nor answers it.
package outmail

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/mail"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/send"
	"github.com/pagergw/pagergw/paging"
)

// The kinds of mail. The outbox stores these strings.
const (
	notice  paging.Purpose = "notice"
	copied  paging.Purpose = "copy"
	alert   paging.Purpose = "alert"
	answer  paging.Purpose = "answer"
	receipt paging.Purpose = "receipt"
)

// An Envelope is what is stored with a mail besides its content. The JSON names are part of the stored format.
type Envelope struct {
	Sender  string    `json:"sender,omitempty"`
	Arrived time.Time `json:"arrived"`
	// ID is RFC 3461's ENVID, in xtext.
	ID string `json:"id,omitempty"`
	// Whole is set if the content is all of the mail, and a failure is to return it.
	Whole bool `json:"whole,omitempty"`
	// Subject and Text are set only for an alert, which has no content.
	Subject string `json:"subject,omitempty"`
	Text    string `json:"text,omitempty"`
}

// Source returns the mail as the queue keeps it.
func (e Envelope) Source(content *io.SectionReader) *paging.Source {
	return &paging.Source{Envelope: encode(e), Content: content}
}

func encode[T Envelope | addressee](value T) string {
	encoded, _ := json.Marshal(value) // strings and times cannot fail
	return string(encoded)
}

// Copy asks for a mail to go to a mailbox as well, once it has been paged.
func Copy(source *paging.Source, to string) paging.FollowUp {
	return paging.FollowUp{On: paging.OnSuccess, Source: source, Purpose: copied, To: to, Once: true}
}

// Alert asks for a mail from the gateway itself.
func Alert(to, subject, text string) paging.FollowUp {
	return paging.FollowUp{On: paging.OnSuccess, Source: Envelope{Arrived: time.Now(), Subject: subject, Text: text}.Source(nil), Purpose: alert, To: to}
}

// IsMailbox reports whether mail can be sent to an address, which has no angle brackets.
// It is false for the null sender, and for a sender that is only a device's name.
func IsMailbox(address string) bool {
	parsed, err := mail.ParseAddress("<" + address + ">")
	if err != nil || parsed.Address != address {
		return false
	}
	return !strings.ContainsFunc(address, func(r rune) bool { return r <= ' ' || r > '~' })
}

// A Courier sends mail through a relay. It is a [paging.Courier].
type Courier struct {
	Relay    send.Link
	Hostname string
	From     mail.Address
	// EnvelopeFrom is "" for the null sender.
	EnvelopeFrom string
	// ReplyDomain, if set, is one at which mail reaches the gateway, so that a reply can acknowledge a page.
	ReplyDomain string
}

// Deliver implements [paging.Courier].
func (c *Courier) Deliver(ctx context.Context, e paging.Errand) paging.Result {
	l := &letter{Courier: c, Errand: e}
	writers := map[paging.Purpose]func(io.Writer) error{
		notice: l.writeNotice, copied: l.writeCopy, alert: l.writeAlert, answer: l.writeAnswer, receipt: l.writeReceipt,
		unacknowledged: l.writeUnacknowledged,
	}
	write, known := writers[e.Purpose]
	if err := json.Unmarshal([]byte(e.Envelope), &l.envelope); err != nil || !known {
		return paging.Result{Outcome: paging.Refused, Detail: fmt.Sprintf("cannot read this %q in the outbox", e.Purpose)}
	}
	reply, err := c.Relay.Post(ctx, send.Mail{Hostname: c.Hostname, From: c.EnvelopeFrom, To: []string{e.To}, Write: func(w io.Writer) error {
		return write(&sanitizer{w: w})
	}})
	failure, failed := errors.AsType[*send.Error](err)
	switch {
	case !failed:
		return paging.Result{Outcome: paging.Sent, Detail: reply}
	case failure.Verdict == send.TryLater || failure.Elsewhere:
		// The mail is kept for another try even after a refused login, since the operator can correct that.
		return paging.Result{Outcome: paging.Deferred, Detail: failure.Text}
	}
	return paging.Result{Outcome: paging.Refused, Detail: failure.Text}
}
