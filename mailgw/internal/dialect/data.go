package dialect

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"time"
)

// dataState is where the reading of a message stands.
type dataState struct {
	open    bool
	started time.Time
	// size counts what has come. Past limit, none of it is handed on.
	size, limit int64
	// loose is set for a client whose DATA command did not end in plain CRLF.
	// Only such a client may end the message with another line end: for the
	// rest, that would let a second message be smuggled inside the first.
	loose bool
	// lineStart is unset within a line longer than the buffer.
	lineStart, afterCRLF bool
	// heldCR is set if the last piece ended in a CR, which may be half of a line end.
	heldCR bool
}

// nextData makes ready the lines that have arrived, up to the end of the message.
func (c *Conn) nextData() error {
	c.scratch = c.scratch[:0]
	for more := true; more && c.data.open; {
		piece, err := c.readLine()
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
		if c.scratch = c.data.appendPiece(c.scratch, piece); c.data.open {
			c.data.size += int64(len(piece))
		}
		buffered, _ := c.in.Peek(c.in.Buffered())
		more = bytes.IndexByte(buffered, '\n') >= 0
	}
	switch {
	case !c.Oversize():
		c.ready = c.scratch
	case !c.data.open:
		c.ready = []byte("\r\n.\r\n")
	case c.data.size > 2*c.data.limit: // the refusal waits for the end, but not for one that may never come
		c.reply(fmt.Sprintf("552 5.3.4 The message is over the limit of %d bytes", c.data.limit))
		return io.EOF
	}
	return nil
}

// Oversize reports whether the latest message was over the limit.
func (c *Conn) Oversize() bool { return c.data.size > c.data.limit }

// appendPiece appends a line, or part of one, in the form that go-smtp needs:
// it ends the message only at CRLF.CRLF, and takes a dot off only after CRLF.
func (d *dataState) appendPiece(out, piece []byte) []byte {
	unended, whole := bytes.CutSuffix(piece, []byte("\n"))
	text := bytes.TrimRight(unended, "\r")
	crlf := len(text) < len(unended) || d.heldCR && len(text) == 0
	if d.lineStart && whole && string(text) == "." && (d.loose || d.afterCRLF && len(piece) == len(".\r\n")) {
		d.open = false
		if !d.afterCRLF {
			out = append(out, "\r\n"...)
		}
		return append(out, ".\r\n"...)
	}
	if d.lineStart && len(text) > 0 && text[0] == '.' {
		// Only a doubled dot was stuffed. A client that does not stuff means ".5 mg" as written.
		if len(text) > 1 && text[1] == '.' {
			text = text[1:]
		}
		if d.afterCRLF {
			out = append(out, '.')
		}
	}
	if d.heldCR && len(text) > 0 && text[0] != '\r' {
		out = append(out, '\r')
	}
	out = append(out, text...)
	switch {
	case whole && crlf:
		out = append(out, "\r\n"...)
	case whole:
		out = append(out, '\n')
	}
	d.lineStart, d.afterCRLF, d.heldCR = whole, whole && crlf, !whole && crlf
	return out
}
