package dialect

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
)

// This file takes BDAT (RFC 3030). go-smtp sees a message in chunks as one DATA. While the session reads
// the text, the commands between its chunks are answered here. A chunk's bytes are never read as commands.

// A chunk is what one BDAT announces.
type chunk struct {
	// size is its length, and left is how much of it has yet to be read.
	size, left int64
	isLast     bool
}

// errAbandoned ends the text of a message whose last chunk will not come.
var errAbandoned = errors.New("the client gave the message up")

// parseChunk reads BDAT's argument. Without a size nobody can tell where the next command starts, so a mistake ends the session.
func (c *Conn) parseChunk(argument string) (chunk, error) {
	digits, marker := cutWord(argument)
	size, err := strconv.ParseUint(digits, 10, 62)
	isLast := strings.EqualFold(marker, "LAST")
	if err != nil || marker != "" && !isLast {
		c.reply("501 5.5.4 Say BDAT SIZE, or BDAT SIZE LAST")
		c.reply("421 4.5.0 Closing, since the end of the chunk cannot be found")
		return chunk{}, io.EOF
	}
	return chunk{size: int64(size), left: int64(size), isLast: isLast}, nil
}

// beginChunks obeys the first BDAT of a message.
func (c *Conn) beginChunks(argument string) error {
	first, err := c.parseChunk(argument)
	if err != nil {
		return err
	}
	if !c.inMail || !c.hasRecipient {
		return c.refuseChunk(first)
	}
	c.data = dataState{chunked: true, inChunk: true, chunk: first}
	c.forward(data, "DATA")
	return nil
}

// refuseChunk skips a chunk that has no recipient. It ends the transaction, so that later chunks cannot pass for the whole message.
func (c *Conn) refuseChunk(refused chunk) error {
	c.inMail = false
	c.data = dataState{open: true, started: time.Now(), limit: c.host.Policy().Limits.MessageSize, chunk: refused}
	for c.data.chunk.left > 0 {
		_, err := c.readChunk()
		if err != nil {
			return err
		}
	}
	c.data.open = false
	c.refuse("503 5.5.1 There is no recipient")
	return nil
}

// readChunk returns as much of the chunk as has arrived, and waits only if none has. The bytes last until the next read.
func (c *Conn) readChunk() ([]byte, error) {
	d := &c.data
	if d.isBeyondWaiting(d.chunk.left) {
		return nil, c.endOversize()
	}
	if d.chunk.left == 0 {
		return nil, nil
	}
	if c.in.Buffered() == 0 {
		err := c.prepareToWait()
		if err != nil {
			return nil, err
		}
		_, err = c.in.Peek(1)
		if err != nil {
			return nil, err
		}
	}
	n := min(int64(c.in.Buffered()), d.chunk.left)
	arrived, _ := c.in.Peek(int(n)) // neither call can fail for bytes that are buffered
	_, _ = c.in.Discard(int(n))
	d.chunk.left -= n
	d.size += n
	return arrived, nil
}

// nextChunkText reads some of a chunk into the scratch buffer, or the command that follows one.
// A message that is over the limit is refused after its last chunk, where LMTP expects a reply for each recipient.
func (c *Conn) nextChunkText() error {
	d := &c.data
	if !d.inChunk {
		return c.nextCommandInMessage()
	}
	arrived, err := c.readChunk()
	if err != nil {
		return err
	}
	for piece := range bytes.Lines(arrived) {
		c.scratch = d.appendLine(c.scratch, piece)
	}
	switch {
	case d.chunk.left > 0:
	case d.chunk.isLast:
		d.open = false
		if !d.lineStart {
			c.scratch = append(c.scratch, "\r\n"...)
		}
	default:
		d.inChunk = false
		c.reply(fmt.Sprintf("250 2.0.0 %d bytes received", d.chunk.size))
	}
	return nil
}

// nextCommandInMessage reads a command between two chunks. Any but BDAT and NOOP gives the message up:
// it may be text from a chunk that was miscounted, and a page must not go with a piece missing.
func (c *Conn) nextCommandInMessage() error {
	line, err := c.readCommand()
	if err != nil {
		return err
	}
	if line == nil { // it was too long, and has been refused
		c.data.abandon()
		return nil
	}
	word, argument := splitCommand(line)
	switch word {
	case "":
	case "BDAT":
		c.data.inChunk = true
		c.data.chunk, err = c.parseChunk(argument)
	case "NOOP":
		c.reply("250 2.0.0 OK")
	case "RSET", "QUIT", "HELO", "EHLO", "LHLO":
		c.data.abandon()
		c.deferredCommand = []byte(word)
	default:
		c.data.abandon()
		c.refuse("503 5.5.1 Only BDAT may follow a chunk that is not LAST; the message is discarded")
	}
	return err
}

func (d *dataState) abandon() { d.open, d.abandoned = false, true }
