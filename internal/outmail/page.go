package outmail

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"fmt"
	"io"
	"mime/quotedprintable"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// maxLine is the longest line that SMTP carries (RFC 5322 section 2.1.1).
const maxLine = 998

// A pageMail is a page as mail.
type pageMail struct {
	*Courier
	paging.Transmission
	to string
	// forPerson is set for a mailbox. A carrier's mail has the text alone, since the pager shows whatever is in it.
	forPerson bool
}

// write never lets the page's text start a line of the header, or end the mail.
func (m pageMail) write(w io.Writer, now time.Time) error {
	w = &sanitizer{w: w}
	writeField(w, "From", m.From.String())
	writeField(w, "To", "<"+m.to+">")
	if m.forPerson {
		writeField(w, "Subject", subjectFor(m.Text))
		writeField(w, "Reply-To", m.replyAddress())
	}
	writeField(w, "Date", now.Format(time.RFC1123Z))
	writeField(w, "Message-ID", fmt.Sprintf("<page.%s@%s>", rand.Text(), m.Hostname))
	writeField(w, "Auto-Submitted", "auto-generated")
	writeField(w, "X-Auto-Response-Suppress", "All") // Exchange goes by this
	writeField(w, "X-Pagergw-Copy", m.Hostname)
	if m.Priority == paging.High {
		writeField(w, "Importance", "high")
	}
	writeField(w, "MIME-Version", "1.0")
	writeField(w, "Content-Type", "text/plain; charset=us-ascii")
	return writeBody(w, m.body())
}

// subjectFor keeps a sender's text from passing for an encoded word, which a mail reader would decode (RFC 2047).
func subjectFor(pageText string) string {
	return strings.ReplaceAll(cmp.Or(pageText, message.Empty), "=?", "= ?")
}

// writeBody ends the header. It encodes the body only if a line is too long, since a carrier may not decode it.
func writeBody(w io.Writer, body string) error {
	isTooLong := func(line string) bool { return len(line) >= maxLine }
	if !slices.ContainsFunc(strings.Split(body, "\n"), isTooLong) {
		_, err := fmt.Fprintf(w, "\n%s\n", body)
		return err
	}
	var encoded bytes.Buffer
	encoder := quotedprintable.NewWriter(&encoded)
	_, _ = io.WriteString(encoder, body) // a buffer takes everything
	_ = encoder.Close()
	_, err := fmt.Fprintf(w, "Content-Transfer-Encoding: quoted-printable\n\n%s\n", &encoded)
	return err
}

func (m pageMail) body() string {
	page := text.Fold(m.Text)
	if !m.forPerson {
		return page
	}
	paragraphs := []string{cmp.Or(page, message.Empty)}
	if m.AckLink != "" {
		paragraphs = append(paragraphs, "To acknowledge, open this link and press the button:\n"+m.AckLink)
	}
	if m.replyAddress() != "" {
		paragraphs = append(paragraphs, "To acknowledge by mail, reply with the word YES.")
	}
	if m.FullText != "" {
		paragraphs = append(paragraphs, "The message in full:", m.FullText)
	}
	// The mark is not below "-- ", since mail readers drop a signature from what they quote.
	footer := fmt.Sprintf("Sent by the pager gateway %s %s", m.Hostname, message.MailedMark)
	return strings.Join(append(paragraphs, footer), "\n\n")
}

// replyAddress returns the address that acknowledges the page, or "".
func (m pageMail) replyAddress() string {
	if m.AckCode == "" || m.ReplyDomain == "" {
		return ""
	}
	return "ack+" + m.AckCode + ack.ReplyTag + "@" + m.ReplyDomain
}
