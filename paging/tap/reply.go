package tap

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging/internal/feed"
)

// A signal is the part of a reply that drives the protocol.
type signal int

const (
	none       signal = iota
	prompt            // ID=
	accepted          // ACK
	damaged           // NAK
	abandoned         // RS
	goAhead           // ESC [ p
	disconnect        // ESC EOT
	working           // response code 111, which stands alone
)

// A reply is a signal with the text that came before it.
type reply struct {
	signal signal
	code   code
	text   string
	junk   int // bytes that no terminal sends
}

const (
	maxLine = 512 // a longer line is babble; its start is dropped
	maxText = 200 // of a reply's text, kept for the record
	maxJunk = 16  // in more noise than this, any byte may be chance
	// quiet is how long the line must stay clean after an irregular signal for
	// it to count. It is over four characters at 300 bit/s.
	quiet = 150 * time.Millisecond
)

// noCarrier is what a modem puts into the stream when the call drops.
const noCarrier = "NO CARRIER"

var errHungUp = errors.New("the line dropped")

// A replyReader finds replies in what a terminal sends, however it ends its lines.
type replyReader struct {
	in *feed.Feed
	// loggingOn makes "ID=" a prompt. Later it is only text.
	loggingOn bool
	line      []byte
	// echo is set within an echo of our own block, and checksum for its last line, which may look like a code.
	echo, checksum bool
	pending        reply
}

// next waits for a reply.
func (r *replyReader) next(ctx context.Context) (reply, error) {
	for {
		if got, err := r.scan(ctx); got.signal != none || err != nil {
			return got, err
		}
		if err := r.in.Wait(ctx); err != nil {
			if ctx.Err() == nil {
				err = hungUp(err)
			}
			return r.pending, err
		}
	}
}

// unasked returns a reply that has already arrived, if there is one.
func (r *replyReader) unasked(ctx context.Context) (reply, error) {
	ended := r.in.Poll()
	got, err := r.scan(ctx)
	if got.signal != none || err != nil {
		return got, err
	}
	if ended != nil {
		return r.pending, hungUp(ended)
	}
	if !strings.HasPrefix(noCarrier, string(r.line)) && !bytes.HasSuffix(r.line, []byte{esc}) {
		r.line = nil // not the start of a hang-up
	}
	r.echo, r.pending = false, reply{}
	return reply{}, nil
}

func hungUp(err error) error {
	if errors.Is(err, io.EOF) {
		return errHungUp
	}
	return errors.Join(errHungUp, err)
}

// scan consumes what has arrived, up to the end of the first reply.
func (r *replyReader) scan(ctx context.Context) (reply, error) {
	for len(r.in.Bytes()) > 0 {
		c := r.in.Bytes()[0]
		r.in.Discard(1)
		found := none
		switch {
		case c == cr || c == lf:
			line := r.endLine()
			if line == noCarrier {
				return r.pending, errHungUp
			}
			if codeOf(line) == codeWorking {
				found = working
			}
		case c == ack || c == nak || c == rs:
			found = r.verdict(ctx, c)
		case isJunk(c):
			r.pending.junk++
			r.echo = c == stx || r.echo && c != etx && c != etb && c != us
			r.line, r.checksum = nil, c == etx || c == etb || c == us
		case c >= ' ' && c <= '~' || c == esc || c == eot:
			found = r.extendLine(c)
		}
		if found != none {
			r.endLine()
			got := r.pending
			got.signal, r.pending, r.echo = found, reply{}, false
			return got, nil
		}
	}
	return reply{}, nil
}

// extendLine adds c to the line, and returns the signal that it completes.
func (r *replyReader) extendLine(c byte) signal {
	if len(r.line) == maxLine {
		r.line = append(r.line[:0], r.line[maxLine-2:]...)
		r.pending.junk++
	}
	r.line = append(r.line, c)
	var ok bool
	if r.line, ok = bytes.CutSuffix(r.line, []byte{esc, eot}); ok {
		return disconnect
	}
	if r.line, ok = bytes.CutSuffix(r.line, []byte{esc, '[', 'p'}); ok {
		return goAhead
	}
	if r.loggingOn {
		if r.line, ok = bytes.CutSuffix(r.line, []byte("ID=")); ok {
			return prompt
		}
	}
	return none
}

// endLine moves the line into the pending reply, and returns it.
func (r *replyReader) endLine() string {
	line := strings.TrimRight(strings.Map(dropControl, string(r.line)), " ")
	checksum := r.checksum && len(line) == len("sum")
	if r.line, r.checksum = nil, false; line == "" || r.echo || checksum {
		return line
	}
	// A greeting or farewell says less than a code beside it.
	if c := codeOf(line); c != 0 && (c >= 200 || r.pending.code < 200) {
		r.pending.code, r.pending.text = c, ""
	}
	text := strings.TrimSpace(r.pending.text + " " + strings.TrimSpace(line))
	r.pending.text = text[:min(len(text), maxText)]
	return line
}

// verdict returns the signal for the ACK, NAK or RS just read, or none if it
// looks like noise: one stray byte must not pass for the carrier's word.
func (r *replyReader) verdict(ctx context.Context, c byte) signal {
	regular := r.pending.junk == 0 && (len(r.line) == 0 || codeOf(string(r.line)) != 0)
	if r.pending.junk > maxJunk || !r.staysClean(ctx, regular) {
		r.pending.junk++
		return none
	}
	// Some terminals put their prose after the control byte.
	if rest := r.in.Bytes(); len(r.line) == 0 && r.pending.text == "" {
		if end := bytes.IndexAny(rest, "\r\n\x1b"); end > 0 && !bytes.Contains(rest[:end], []byte("ID=")) {
			r.line = bytes.TrimSpace(bytes.Clone(rest[:end]))
			r.in.Discard(end)
		}
	}
	switch c {
	case ack:
		return accepted
	case nak:
		return damaged
	}
	return abandoned
}

// staysClean looks at what follows a control byte. A regular reply needs only
// its line end; any other needs a pause with no junk before it.
func (r *replyReader) staysClean(ctx context.Context, regular bool) bool {
	for {
		rest := r.in.Bytes()
		if regular && len(rest) > 0 && (rest[0] == cr || rest[0] == lf) {
			return true
		}
		if len(rest) > maxLine || bytes.ContainsFunc(rest, func(c rune) bool { return isJunk(byte(c)) }) {
			return false
		}
		pause, cancel := context.WithTimeout(ctx, quiet)
		err := r.in.Wait(pause)
		cancel()
		if err != nil {
			// Noise often ends a call, so after noise the line must be ended properly.
			return r.pending.junk == 0 || len(rest) > 0 && (rest[0] == cr || rest[0] == lf)
		}
	}
}

// isJunk reports whether c is a control byte that no terminal sends on purpose.
func isJunk(c byte) bool {
	const xon, xoff = 0x11, 0x13
	switch c {
	case 0, '\a', '\t', lf, cr, xon, xoff, ack, nak, rs, esc, eot:
		return false
	}
	return c < ' '
}

func dropControl(c rune) rune {
	if c < ' ' || c > '~' {
		return -1
	}
	return c
}

// codeOf returns the response code that starts line, or 0.
func codeOf(line string) code {
	word, _, _ := strings.Cut(line, " ")
	n, err := strconv.Atoi(word)
	if err != nil || len(word) != 3 || n/100 != 1 && n/100 != 2 && n/100 != 5 {
		return 0
	}
	return code(n)
}
