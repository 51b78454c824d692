// Package letter reads the text out of a mail, however it is broken. It
// streams, and holds a bounded amount whatever the mail's size.
package letter

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"sync"
)

// A Letter is the readable content of a mail, in UTF-8.
type Letter struct {
	FromName, FromAddress string
	Subject               string
	MessageID, Date       string
	// Reply is the value of X-Pager-Reply, and ReceiptTo the address in Disposition-Notification-To.
	Reply, ReceiptTo string
	// Ack is the value of X-Pager-Ack, and Priority that of X-Pager-Priority.
	Ack, Priority string

	Urgent    bool // by X-Priority, Importance or the like
	AutoReply bool
	Automatic bool // a program sent it, whether as a reply or not
	Report    bool // a bounce or a receipt
	Copy      bool // a gateway's copy of a mail that it has paged
	InReply   bool // it has In-Reply-To

	// Texts holds the body, and then each mail that it forwards as an attachment.
	Texts []Text
	// Files names the attachments that were not read.
	Files []string
}

// A Text is one body.
type Text struct {
	// Subject is set for a forwarded mail.
	Subject string
	Lines   []Line
	// HTML is set if the lines were laid out from HTML, so that no line was wrapped to a width.
	HTML bool
	// Cut is set if some of it was too much to hold.
	Cut bool
}

// A Line is a line of text; an empty one ends a paragraph. HTML is laid out
// as plain text would be, with lists indented and a tab between cells.
type Line struct {
	Text string
	// Heading is set if all of it was a heading, the head of a table, or bold.
	Heading bool
	// Link is set if all of it was the label of a link.
	Link bool
	// Quoted is set for HTML's blockquote, which has no ">" to show it.
	Quoted bool
}

const bufferSize = 4096

var readers = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, bufferSize) }}

// Read reads r to its end. Only an error from r is an error. From the middle
// of a text too long to hold, it keeps a few lines that notable picks.
func Read(r io.Reader, notable func(line []byte) bool) (*Letter, error) {
	return read(r, &walker{notable: notable})
}

// ReadStart is like [Read], for the start of a mail whose rest is lost.
func ReadStart(start []byte, notable func(line []byte) bool) *Letter {
	// Drop the last word, which may be cut short, even if that is in a header field.
	source := bytes.NewReader(start[:bytes.LastIndexAny(start, " \r\n>")+1])
	w := &walker{notable: notable, cut: true, atTruncation: func() bool { return source.Len() == 0 }}
	l, _ := read(source, w) // source cannot fail
	return l
}

func read(r io.Reader, w *walker) (*Letter, error) {
	source := &errorKeeper{r: r}
	in, _ := readers.Get().(*bufio.Reader)
	in.Reset(source)
	defer func() {
		in.Reset(nil)
		readers.Put(in)
	}()

	h, found := w.message(in, 0)
	_, _ = io.Copy(io.Discard, source) // source keeps the error
	if !errors.Is(source.err, io.EOF) {
		return nil, source.err
	}
	l := &Letter{
		Subject: h.decoded("subject"), MessageID: h.get("message-id"), Date: h.get("date"),
		Urgent:    h.urgent(),
		AutoReply: strings.HasPrefix(strings.ToLower(h.get("auto-submitted")), "auto-replied"),
		Automatic: h.automatic(),
		Report:    h.mediaType() == "multipart/report",
		Copy:      h.get("x-pagergw-copy") != "",
		InReply:   h.get("in-reply-to") != "",
		Texts:     found.texts(), Files: w.unreadFiles(found),
	}
	if w.cut {
		if len(l.Texts) == 0 {
			l.Texts = []Text{{}}
		}
		l.Texts[len(l.Texts)-1].Cut = true
	}
	l.Reply = h.decoded("x-pager-reply")
	l.Priority = h.decoded("x-pager-priority")
	l.Ack = h.decoded("x-pager-ack")
	_, l.ReceiptTo = splitMailbox(h.get("disposition-notification-to"))
	l.FromName, l.FromAddress = splitMailbox(h.decoded("from"))
	return l, nil
}

// An errorKeeper remembers its reader's first error. The decoders above it ignore
// errors, so only this can tell a failed read from a malformed mail.
type errorKeeper struct {
	r   io.Reader
	err error
}

func (k *errorKeeper) Read(p []byte) (n int, err error) {
	if k.err == nil {
		n, k.err = k.r.Read(p)
	}
	return n, k.err
}

// splitMailbox reads "Name <address>", "address (Name)" or either part alone.
func splitMailbox(from string) (name, address string) {
	if open := strings.LastIndexByte(from, '<'); open >= 0 {
		address, _, _ = strings.Cut(from[open+1:], ">")
		name = from[:open]
	} else if before, comment, ok := strings.Cut(from, "("); ok {
		address, name = before, strings.TrimSuffix(strings.TrimSpace(comment), ")")
	} else {
		address = from
	}
	return strings.Trim(strings.ReplaceAll(name, `\"`, ""), ` "'<`), strings.Trim(address, ` "`)
}
