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

// The signals that take more than one byte.
const (
	promptMarker     = "ID="
	goAheadMarker    = "\x1b[p"
	disconnectMarker = "\x1b\x04"
)

// A reply is a signal with the text that came before it.
type reply struct {
	signal signal
	code   code
	text   string
	junk   int // how many bytes of line noise came with the reply
}

const (
	maxLine = 512 // a longer line counts as noise, and its start is dropped
	maxText = 200 // how much of a reply's text is kept for the record
	maxJunk = 16  // after more noise than this, an ACK, NAK or RS may be noise too
	// quietTime is how long the line must stay free of noise after an ACK, NAK or RS
	// in an odd place, for that byte to count. It is over four characters at 300 bit/s.
	quietTime = 150 * time.Millisecond
)

// noCarrier is what a modem puts into the stream when the call drops.
const noCarrier = "NO CARRIER"

var errHungUp = errors.New("the line dropped")

// A replyReader finds replies in what a terminal sends, however it ends its lines.
type replyReader struct {
	in *feed.Feed
	// loggingOn makes "ID=" a prompt. Later it is only text.
	loggingOn bool
	// loggedOn is set from our logon until the terminal ends the call.
	loggedOn bool
	// line is the text since the last line end.
	line []byte
	// inEcho is set while the terminal echoes our own block, from STX to the terminator.
	inEcho bool
	// atChecksum is set just after that terminator, since the checksum may look like a response code.
	atChecksum bool
	// pending is the reply so far, which has no signal yet.
	pending reply
}

// next waits for a reply.
func (r *replyReader) next(ctx context.Context) (reply, error) {
	for {
		got, err := r.scan(ctx)
		if got.signal != none || err != nil {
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

// poll returns a reply that has already arrived. If there is none, it drops any
// stray text, so that the text does not become part of the next reply.
func (r *replyReader) poll(ctx context.Context) (reply, error) {
	ended := r.in.Poll()
	got, err := r.scan(ctx)
	if got.signal != none || err != nil {
		return got, err
	}
	if ended != nil {
		return r.pending, hungUp(ended)
	}
	mayStartHangUp := strings.HasPrefix(noCarrier, string(r.line)) || bytes.HasSuffix(r.line, []byte{esc})
	if !mayStartHangUp {
		r.line = nil
	}
	r.inEcho = false
	r.pending = reply{}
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
				r.loggedOn = false
				return r.pending, errHungUp
			}
			// After a success code, 111 is only text: the longer wait for a held ACK applies.
			if codeOf(line) == codeWorking && !r.pending.code.isSuccess() {
				found = working
			}
		case c == ack || c == nak || c == rs:
			found = r.readControlByte(ctx, c)
		case isJunk(c):
			r.skipJunk(c)
		case isPrintable(rune(c)) || c == esc || c == eot:
			found = r.extendLine(c)
		}
		if found != none {
			r.endLine()
			got := r.pending
			got.signal = found
			r.pending = reply{}
			r.inEcho = false
			return got, nil
		}
	}
	return reply{}, nil
}

// extendLine adds c to the line. If the line then ends with a signal, it removes and returns that signal.
func (r *replyReader) extendLine(c byte) signal {
	if len(r.line) == maxLine {
		r.line = append(r.line[:0], r.line[maxLine-2:]...) // the last two bytes may be the start of a signal
		r.pending.junk++
	}
	r.line = append(r.line, c)
	found, marker := none, ""
	switch {
	case bytes.HasSuffix(r.line, []byte(disconnectMarker)):
		found, marker = disconnect, disconnectMarker
		r.loggedOn = false
	case bytes.HasSuffix(r.line, []byte(goAheadMarker)):
		found, marker = goAhead, goAheadMarker
	case r.loggingOn && bytes.HasSuffix(r.line, []byte(promptMarker)):
		found, marker = prompt, promptMarker
	}
	r.line = r.line[:len(r.line)-len(marker)]
	return found
}

// endLine adds the line to the pending reply, unless it is an echo of our own block. It returns the line either way.
func (r *replyReader) endLine() string {
	const checksumLength = 3
	line := strings.TrimRight(strings.Map(dropControl, string(r.line)), " ")
	echoed := r.inEcho || r.atChecksum && len(line) == checksumLength
	r.line = nil
	r.atChecksum = false
	if line == "" || echoed {
		return line
	}
	// A new code replaces the last, except that a greeting or farewell (1xx) never replaces a success or failure.
	c := codeOf(line)
	if c != 0 && (c >= 200 || r.pending.code < 200) {
		r.pending.code = c
		r.pending.text = ""
	}
	text := strings.TrimSpace(r.pending.text + " " + strings.TrimSpace(line))
	r.pending.text = text[:min(len(text), maxText)]
	return line
}

// readControlByte returns the signal for the ACK, NAK or RS just read, or none
// if it looks like noise: one stray byte must not pass for the terminal's answer.
func (r *replyReader) readControlByte(ctx context.Context, c byte) signal {
	if r.isNoise(ctx) {
		r.pending.junk++
		return none
	}
	if len(r.line) == 0 && r.pending.text == "" {
		r.readTrailingText()
	}
	switch c {
	case ack:
		return accepted
	case nak:
		return damaged
	}
	return abandoned
}

// readTrailingText makes the text after a control byte the current line. Some terminals put their text there, and not before.
func (r *replyReader) readTrailingText() {
	rest := r.in.Bytes()
	end := bytes.IndexAny(rest, "\r\n\x1b")
	if end > 0 && !bytes.Contains(rest[:end], []byte(promptMarker)) {
		r.line = bytes.TrimSpace(bytes.Clone(rest[:end]))
		r.in.Discard(end)
	}
}

func isPrintable(c rune) bool { return c >= ' ' && c <= '~' }

func dropControl(c rune) rune {
	if !isPrintable(c) {
		return -1
	}
	return c
}

// codeOf returns the response code that starts line, or 0.
func codeOf(line string) code {
	word, _, _ := strings.Cut(line, " ")
	n, err := strconv.Atoi(word)
	knownClass := n/100 == 1 || n/100 == 2 || n/100 == 5
	if err != nil || len(word) != 3 || !knownClass {
		return 0
	}
	return code(n)
}
