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
	// open is set from the 354 until the final dot, or from the first chunk to the end of the last.
	open    bool
	started time.Time
	// size counts the bytes that have come. Once it is over limit, the session gets no more of them.
	size, limit int64
	// unread is the text that has come, and that the session has yet to read.
	unread []byte
	// laxLineEnds is set for a client whose DATA command did not end in plain CRLF.
	// Only such a client may end the message with another line end: for the
	// rest, that would let a second message be smuggled inside the first.
	laxLineEnds bool
	// lineStart is set if the next piece starts a line. A line longer than the buffer comes in several pieces.
	lineStart bool
	// afterCRLF is set if the last piece ended in CRLF, rather than in a bare LF or mid-line.
	afterCRLF bool
	// heldCR is set if the last piece ended in a CR, which may be half of a line end.
	heldCR bool

	// chunked is set for a message that comes by BDAT. inChunk is set from each BDAT to the end of its chunk.
	chunked, inChunk bool
	chunk            chunk
	// abandoned is set if the client gave such a message up, until go-smtp has dropped it too.
	abandoned bool
}

// Text returns the text of the message that DATA or BDAT has begun, without dot-stuffing. It stops early
// once the message is over the limit. go-smtp, which would read it a byte at a time, gets only the final dot.
func (c *Conn) Text() io.Reader { return textReader{c} }

type textReader struct{ conn *Conn }

func (r textReader) Read(p []byte) (int, error) {
	c := r.conn
	for len(c.data.unread) == 0 {
		switch {
		case c.closed:
			return 0, io.ErrUnexpectedEOF
		case c.data.abandoned:
			return 0, errAbandoned
		case !c.data.open:
			return 0, io.EOF
		}
		if err := c.nextText(); err != nil {
			_ = c.end(err)
		}
	}
	n := copy(p, c.data.unread)
	c.data.unread = c.data.unread[n:]
	return n, nil
}

// nextText reads the text that has arrived, up to the end of the message.
func (c *Conn) nextText() error {
	c.scratch = c.scratch[:0]
	read := c.nextLines
	if c.data.chunked {
		read = c.nextChunkText
	}
	if err := read(); err != nil {
		return err
	}
	if !c.Oversize() {
		c.data.unread = c.scratch
	}
	switch {
	case !c.data.open:
		c.input = finalDot
	case c.data.isBeyondWaiting(0):
		return c.endOversize()
	}
	return nil
}

// nextLines reads the lines that have arrived after DATA into the scratch buffer.
func (c *Conn) nextLines() error {
	for c.data.open {
		piece, err := c.readLine()
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
		c.scratch = c.data.appendPiece(c.scratch, piece)
		if c.data.open {
			c.data.size += int64(len(piece))
		}
		if !c.lineBuffered() {
			break
		}
	}
	return nil
}

// isBeyondWaiting reports whether the message, with more bytes to come, is so far over the limit that its end may never come.
func (d *dataState) isBeyondWaiting(more int64) bool { return d.size+more > 2*d.limit }

// endOversize refuses the message, and returns the error that ends the session.
func (c *Conn) endOversize() error {
	c.reply(fmt.Sprintf("552 5.3.4 The message is over the limit of %d bytes", c.data.limit))
	return io.EOF
}

var finalDot = []byte(".\r\n")

// Oversize reports whether the latest message was over the limit.
func (c *Conn) Oversize() bool { return c.data.size > c.data.limit }

// appendPiece appends a line, or part of one, without its stuffed dot. At the final dot it ends the message.
func (d *dataState) appendPiece(out, piece []byte) []byte {
	unended, whole := bytes.CutSuffix(piece, []byte("\n"))
	loneDot := d.lineStart && whole && string(bytes.TrimRight(unended, "\r")) == "."
	betweenCRLFs := d.afterCRLF && len(piece) == len(".\r\n")
	if loneDot && (betweenCRLFs || d.laxLineEnds) {
		d.open = false
		if !d.afterCRLF {
			out = append(out, "\r\n"...)
		}
		return out
	}
	// Only a doubled dot was stuffed. A client that does not stuff means ".5 mg" as written.
	if d.lineStart && bytes.HasPrefix(piece, []byte("..")) {
		piece = piece[1:]
	}
	return d.appendLine(out, piece)
}

// appendLine appends a line, or part of one. It makes CR CR LF a CRLF, and leaves a bare LF as it is.
func (d *dataState) appendLine(out, piece []byte) []byte {
	unended, whole := bytes.CutSuffix(piece, []byte("\n"))
	text := bytes.TrimRight(unended, "\r")
	crlf := len(text) < len(unended) || d.heldCR && len(text) == 0
	if d.heldCR && len(text) > 0 && text[0] != '\r' {
		out = append(out, '\r') // the held CR was not part of a line end after all
	}
	out = append(out, text...)
	switch {
	case whole && crlf:
		out = append(out, "\r\n"...)
	case whole:
		out = append(out, '\n')
	}
	d.lineStart = whole
	d.afterCRLF = whole && crlf
	d.heldCR = !whole && crlf
	return out
}
