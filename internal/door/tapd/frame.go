package tapd

import (
	"bytes"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/door"
)

// This file cuts a client's bytes into frames. It has no clock of its own, and its memory is bounded.

const (
	stx = 0x02
	etx = 0x03
	eot = 0x04
	etb = 0x17
	sub = 0x1A
	esc = 0x1B
	us  = 0x1F

	parityBit = 0x80
)

const (
	// maxText is far more than any pager is sent. The rest of a longer block or page is cut, and the cut marked.
	// TAP allows 250 bytes in a block, but HylaFAX puts a page of any length in one.
	maxText = 4096
	// maxLine is as much of a logon, or of a stray line, as is looked at.
	maxLine     = 16
	checksumLen = 3

	// endWait is how long a checksum, or the CR after EOT, is waited for. Some clients send neither.
	endWait = time.Second
	// stallWait is how long a block or a logon may pause. It is less than t3, so a resend finds the parser ready.
	stallWait = 5 * time.Second
)

// betweenBytes are those that may come between frames: the starts of frames, line ends, NUL, XON and XOFF.
const betweenBytes = "\x02\x1B\x04\r\n\x00\x11\x13"

type kind int

const (
	// wakeUp is a CR that ends no other frame.
	wakeUp kind = iota
	logon
	logoff
	block
	// brokenOff is a block that never ended.
	brokenOff
	// linkEnd is the last frame of all.
	linkEnd
)

// A check is what a block's checksum shows.
type check int

const (
	absent check = iota
	right
	wrong
)

// A frame is one thing that a client has said.
type frame struct {
	kind kind
	// text is a block's payload, or the start of the line that any other frame ends.
	text []byte
	// hasParity is set if the client sends 7E1 over a link that carries 8 bits.
	hasParity bool
	// began is when its first byte was read.
	began time.Time

	// These are for a block. Its terminator is ETX, ETB or US.
	terminator byte
	check      check
	isCut      bool

	// err says why the link ended.
	err error
}

func (f frame) isCopyOf(other frame) bool {
	return f.kind == block && other.kind == block && f.terminator == other.terminator && bytes.Equal(f.text, other.text)
}

func (f frame) isPagingLogon() bool { return f.kind == logon && bytes.HasPrefix(f.text, []byte("PG")) }

func (f frame) endsCall() bool { return f.kind == logoff || f.kind == linkEnd || f.isPagingLogon() }

type place int

const (
	betweenFrames place = iota
	inLogon
	afterEOT
	inBlock
	inChecksum
	// beforeLastCR follows a checksum or an LF that has ended a frame. A CR there is no wake-up.
	beforeLastCR
)

// A parser hands each frame to emit.
type parser struct {
	emit func(frame)
	// gauge is told of the bytes that belong to no frame. It may be nil.
	gauge *door.NoiseGauge
	place place
	frame frame
	// sum7 is the sum that TAP asks for. sum8 counts the eighth bit too, as a client that sends 8-bit text may.
	sum7, sum8 uint16
	checksum   []byte
	// progress is when the frame last grew by anything but a CR. A client that is waking us must not keep a false block open.
	progress time.Time
}

func (p *parser) feed(data []byte, now time.Time) {
	for _, raw := range data {
		if raw&^parityBit != '\r' {
			p.progress = now
		}
		switch p.place {
		case inBlock:
			p.takeInBlock(raw, now)
		case inChecksum:
			p.takeInChecksum(raw, now)
		default:
			p.takeOutsideBlock(raw, now)
		}
	}
}

func (p *parser) takeOutsideBlock(raw byte, now time.Time) {
	b := raw &^ parityBit
	if p.place == afterEOT {
		p.takeAfterEOT(raw, now)
		return
	}
	if p.place == betweenFrames && !strings.ContainsRune(betweenBytes, rune(b)) {
		p.gauge.NoteNoise(1)
	}
	if p.place == beforeLastCR {
		if b == '\n' {
			return
		}
		p.place = betweenFrames
		if b == '\r' {
			return
		}
	}
	switch {
	case b == stx:
		p.begin(inBlock, block, raw, now)
		p.sum7, p.sum8, p.checksum = stx, stx, nil
	case b == esc:
		p.begin(inLogon, logon, raw, now)
	case b == eot:
		p.begin(afterEOT, logoff, raw, now)
	case b == '\r':
		p.frame.hasParity, p.frame.began = raw&parityBit != 0, now
		p.finish(betweenFrames)
	case b == '\n' && p.place == inLogon:
		p.finish(beforeLastCR)
	case b >= ' ' && len(p.frame.text) < maxLine:
		p.frame.text = append(p.frame.text, b)
	}
}

// takeAfterEOT takes the EOT for noise, unless a line end or another frame follows it.
func (p *parser) takeAfterEOT(raw byte, now time.Time) {
	switch raw &^ parityBit {
	case '\r':
		p.finish(betweenFrames)
	case '\n':
		p.finish(beforeLastCR)
	case stx, esc, eot:
		p.finish(betweenFrames)
		p.takeOutsideBlock(raw, now)
	default:
		p.place, p.frame = betweenFrames, frame{}
	}
}

// takeInBlock keeps the eighth bit if the STX had none, since it is then a part of the text and not parity.
func (p *parser) takeInBlock(raw byte, now time.Time) {
	b := raw
	if p.frame.hasParity {
		b &^= parityBit
	}
	if b == stx {
		p.breakOff()
		p.takeOutsideBlock(raw, now)
		return
	}
	p.sum7 += uint16(b &^ parityBit)
	p.sum8 += uint16(b)
	switch {
	case b == etx || b == etb || b == us:
		p.frame.terminator, p.place = b, inChecksum
	case len(p.frame.text) < maxText:
		p.frame.text = append(p.frame.text, b)
	default:
		p.frame.isCut = true
	}
}

func (p *parser) takeInChecksum(raw byte, now time.Time) {
	b := raw &^ parityBit
	switch b {
	case '\r':
		p.finishBlock(betweenFrames)
	case '\n':
		p.finishBlock(beforeLastCR)
	case stx, esc, eot:
		p.finishBlock(betweenFrames)
		p.takeOutsideBlock(raw, now)
	default:
		p.checksum = append(p.checksum, b)
		if len(p.checksum) == checksumLen {
			p.finishBlock(beforeLastCR)
		}
	}
}

func (p *parser) begin(at place, what kind, raw byte, now time.Time) {
	p.place, p.frame = at, frame{kind: what, hasParity: raw&parityBit != 0, began: now}
}

func (p *parser) finish(next place) {
	finished := p.frame
	p.place, p.frame = next, frame{}
	p.emit(finished)
}

func (p *parser) finishBlock(next place) {
	switch string(p.checksum) {
	case "":
		p.frame.check = absent
	case spell(p.sum7), spell(p.sum8):
		p.frame.check = right
	default:
		p.frame.check = wrong
	}
	p.finish(next)
}

// spell returns the low 12 bits of a sum as three characters from '0' to '?'.
func spell(sum uint16) string {
	return string([]byte{'0' + byte(sum>>8&0xF), '0' + byte(sum>>4&0xF), '0' + byte(sum&0xF)})
}

func (p *parser) breakOff() {
	p.frame.kind = brokenOff
	p.finish(betweenFrames)
}

// deadline returns when timeOut is due, or the zero time if the parser can wait for ever.
func (p *parser) deadline() time.Time {
	switch p.place {
	case inChecksum, afterEOT:
		return p.progress.Add(endWait)
	case inBlock, inLogon:
		return p.progress.Add(stallWait)
	default:
		return time.Time{}
	}
}

// timeOut ends the frame in hand, since no more of it is coming.
func (p *parser) timeOut() {
	switch p.place {
	case inChecksum:
		p.finishBlock(beforeLastCR)
	case afterEOT:
		p.finish(betweenFrames)
	case inBlock:
		p.breakOff()
	default:
		p.place, p.frame = betweenFrames, frame{}
	}
}
