package outmail

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/textproto"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

const (
	// MaxHeader is how much of a mail's header is kept.
	MaxHeader = 32 << 10
	// maxValue keeps a field within one line.
	maxValue = 800
)

// A letter is one mail being written.
type letter struct {
	*Courier
	paging.Errand
	envelope Envelope
}

// HeaderOf returns what comes before a mail's first blank line.
func HeaderOf(start []byte) []byte {
	length := 0
	for line := range bytes.Lines(start) {
		if len(bytes.TrimSpace(line)) == 0 {
			break
		}
		length += len(line)
	}
	return start[:length]
}

// original returns the mail that the letter is about, and what can be read of its header.
func (l *letter) original() (whole *bufio.Reader, header []byte, fields textproto.MIMEHeader, err error) {
	whole = bufio.NewReaderSize(l.Content, MaxHeader)
	start, err := whole.Peek(MaxHeader)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, nil, err
	}
	header = bytes.Clone(HeaderOf(start))
	return whole, header, fieldsOf(header), nil
}

func fieldsOf(header []byte) textproto.MIMEHeader {
	fields, _ := textproto.NewReader(bufio.NewReader(bytes.NewReader(header))).ReadMIMEHeader() // keeps those before a fault
	return fields
}

// field writes one field, whatever its value holds. An empty one is left out.
func field(w io.Writer, name, value string) {
	if value = text.Cut(text.Fold(value), maxValue); value != "" {
		fmt.Fprintf(w, "%s: %s\n", name, value)
	}
}

// messageID is the same on every try, so that a mailbox can spot a repeat.
func (l *letter) messageID() string {
	return fmt.Sprintf("<%s.%d.%d@%s>", l.Purpose, l.ID, l.envelope.Arrived.UnixNano(), l.Hostname)
}

// head writes the fields that all of the gateway's own mail has. automatic is RFC 3834's word for it.
func (l *letter) head(w io.Writer, subject, automatic string) {
	field(w, "From", l.From.String())
	field(w, "To", "<"+l.To+">")
	field(w, "Subject", subject)
	field(w, "Date", l.Endings[0].At.Format(time.RFC1123Z))
	field(w, "Message-ID", l.messageID())
	field(w, "Auto-Submitted", automatic)
	field(w, "MIME-Version", "1.0")
}

func thread(w io.Writer, original textproto.MIMEHeader) {
	field(w, "In-Reply-To", original.Get("Message-Id"))
	field(w, "References", references(original))
}

// references keeps the thread's first mail, by which readers group it, and the one that is answered.
func references(original textproto.MIMEHeader) string {
	earlier := strings.Fields(cmp.Or(original.Get("References"), original.Get("In-Reply-To")))
	return strings.Join(append(earlier[:min(len(earlier), 1)], original.Get("Message-Id")), " ")
}

func subjectOf(original textproto.MIMEHeader) string {
	subject, err := new(mime.WordDecoder).DecodeHeader(original.Get("Subject"))
	if err != nil {
		return original.Get("Subject")
	}
	return subject
}

// alert is the one mail that a gateway may page: a mailbox may well forward it to a pager. It goes once, so it cannot loop.
func (l *letter) alert(w io.Writer) error {
	l.head(w, l.envelope.Subject, "auto-generated")
	_, err := fmt.Fprintf(w, "Content-Type: text/plain; charset=us-ascii\n\n%s\n", text.Fold(l.envelope.Text))
	return err
}

// copy sends the mail on as it came. Bare text gets a header, or a mail reader would show nothing.
func (l *letter) copy(w io.Writer) error {
	whole, _, fields, err := l.original()
	if err != nil {
		return err
	}
	field(w, "X-Pagergw-Copy", l.Hostname)
	if slices.ContainsFunc([]string{"From", "Subject", "Date", "Message-Id", "Content-Type"}, func(name string) bool { return fields[name] != nil }) {
		field(w, "Resent-From", l.From.String())
		field(w, "Resent-To", "<"+l.To+">")
		field(w, "Resent-Date", l.Endings[0].At.Format(time.RFC1123Z))
		field(w, "Resent-Message-ID", l.messageID())
		if fields["From"] == nil {
			field(w, "From", l.From.String())
		}
		if fields["Date"] == nil {
			field(w, "Date", l.envelope.Arrived.Format(time.RFC1123Z))
		}
	} else {
		l.head(w, "Copy of a page to "+l.Endings[0].Pager, "auto-generated")
		fmt.Fprint(w, "Content-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: 8bit\n\n")
	}
	_, err = whole.WriteTo(w)
	return err
}

// A cleaner passes on only what SMTP can carry: no NUL, no lone CR, and no
// line over 998 bytes. A relay could take anything else for the end of the mail.
type cleaner struct {
	w       io.Writer
	column  int
	afterCR bool
}

func (c *cleaner) Write(p []byte) (int, error) {
	clean := make([]byte, 0, len(p))
	for _, b := range p {
		if b == '\r' || b == 0 { // UTF-16 sent as text has a NUL beside each letter
			c.afterCR = c.afterCR || b == '\r'
			continue
		}
		if c.afterCR && b != '\n' && c.column > 0 {
			clean = c.put(clean, ' ') // or "5", CR, "6" would read as 56
		}
		clean, c.afterCR = c.put(clean, b), false
	}
	_, err := c.w.Write(clean)
	return len(p), err
}

func (c *cleaner) put(clean []byte, b byte) []byte {
	const maxLine = 998
	if b == '\n' {
		c.column = -1
	} else if c.column == maxLine {
		clean, c.column = append(clean, "\n "...), 1
	}
	c.column++
	return append(clean, b)
}
