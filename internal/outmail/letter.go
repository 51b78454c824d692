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
	// maxValue keeps a header field within RFC 5322's line of 998 bytes.
	maxValue = 800
)

// A letter is one outgoing mail: the outbox's entry, and the courier that sends it.
// It has a write method for each kind of mail.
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

// readOriginal returns the mail that the letter is about, its raw header, and the fields that can be parsed from that.
func (l *letter) readOriginal() (whole *bufio.Reader, header []byte, fields textproto.MIMEHeader, err error) {
	whole = bufio.NewReaderSize(l.Content, MaxHeader)
	start, err := whole.Peek(MaxHeader)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, nil, err
	}
	header = bytes.Clone(HeaderOf(start))
	return whole, header, parseHeader(header), nil
}

func parseHeader(header []byte) textproto.MIMEHeader {
	fields, _ := textproto.NewReader(bufio.NewReader(bytes.NewReader(header))).ReadMIMEHeader() // after an error, it still returns the earlier fields
	return fields
}

// writeField writes a header field as one line of ASCII, so that its value cannot start another field.
// An empty field is left out.
func writeField(w io.Writer, name, value string) {
	value = text.Cut(text.Fold(value), maxValue)
	if value != "" {
		fmt.Fprintf(w, "%s: %s\n", name, value)
	}
}

// messageID is the same on every try, so that a mailbox can spot a repeat.
func (l *letter) messageID() string {
	return fmt.Sprintf("<%s.%d.%d@%s>", l.Purpose, l.ID, l.envelope.Arrived.UnixNano(), l.Hostname)
}

// writeHeader writes the fields that all of the gateway's own mail has.
// autoSubmitted is "auto-generated" or "auto-replied" (RFC 3834).
func (l *letter) writeHeader(w io.Writer, subject, autoSubmitted string) {
	writeField(w, "From", l.From.String())
	writeField(w, "To", "<"+l.To+">")
	writeField(w, "Subject", subject)
	writeField(w, "Date", l.Endings[0].At.Format(time.RFC1123Z))
	writeField(w, "Message-ID", l.messageID())
	writeField(w, "Auto-Submitted", autoSubmitted)
	writeField(w, "MIME-Version", "1.0")
}

// writeThreading writes the fields that make the letter a reply to the original.
func writeThreading(w io.Writer, original textproto.MIMEHeader) {
	writeField(w, "In-Reply-To", original.Get("Message-Id"))
	writeField(w, "References", references(original))
}

// references returns two Message-IDs: the thread's first, by which mail readers group it, and the original's.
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

// writeAlert writes news of a carrier. Unlike our other mail, a gateway will page an alert,
// since a mailbox may be meant to forward it to a pager. No reply to it is sent, so it cannot loop.
func (l *letter) writeAlert(w io.Writer) error {
	l.writeHeader(w, l.envelope.Subject, "auto-generated")
	_, err := fmt.Fprintf(w, "Content-Type: text/plain; charset=us-ascii\n\n%s\n", text.Fold(l.envelope.Text))
	return err
}

// writeCopy writes the original as it came, with Resent fields. An original
// that is bare text gets a whole header, or a mail reader would show nothing.
func (l *letter) writeCopy(w io.Writer) error {
	whole, _, fields, err := l.readOriginal()
	if err != nil {
		return err
	}
	writeField(w, "X-Pagergw-Copy", l.Hostname)
	if isMailHeader(fields) {
		writeField(w, "Resent-From", l.From.String())
		writeField(w, "Resent-To", "<"+l.To+">")
		writeField(w, "Resent-Date", l.Endings[0].At.Format(time.RFC1123Z))
		writeField(w, "Resent-Message-ID", l.messageID())
		if fields["From"] == nil {
			writeField(w, "From", l.From.String())
		}
		if fields["Date"] == nil {
			writeField(w, "Date", l.envelope.Arrived.Format(time.RFC1123Z))
		}
	} else {
		l.writeHeader(w, "Copy of a page to "+l.Endings[0].Pager, "auto-generated")
		fmt.Fprint(w, "Content-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: 8bit\n\n")
	}
	_, err = whole.WriteTo(w)
	return err
}

// isMailHeader tells a real header from text whose first line only looks like a field, such as "Pump: tripped".
func isMailHeader(fields textproto.MIMEHeader) bool {
	usual := []string{"From", "Subject", "Date", "Message-Id", "Content-Type"}
	return slices.ContainsFunc(usual, func(name string) bool { return fields[name] != nil })
}

// A sanitizer passes on only what SMTP can carry: no NUL, no lone CR, and no
// line over 998 bytes. A relay could take anything else for the end of the mail.
type sanitizer struct {
	w       io.Writer
	column  int
	afterCR bool
}

func (s *sanitizer) Write(p []byte) (int, error) {
	clean := make([]byte, 0, len(p))
	for _, b := range p {
		if b == '\r' || b == 0 { // UTF-16 sent as text has a NUL beside each letter
			s.afterCR = s.afterCR || b == '\r'
			continue
		}
		if s.afterCR && b != '\n' && s.column > 0 {
			clean = s.put(clean, ' ') // or "5", CR, "6" would read as 56
		}
		clean = s.put(clean, b)
		s.afterCR = false
	}
	_, err := s.w.Write(clean)
	return len(p), err
}

// put appends b to clean, and first folds the line if it is full.
func (s *sanitizer) put(clean []byte, b byte) []byte {
	if b == '\n' {
		s.column = 0
		return append(clean, b)
	}
	if s.column == maxLine {
		clean = append(clean, "\n "...)
		s.column = len(" ")
	}
	s.column++
	return append(clean, b)
}
