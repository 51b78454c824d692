package tapd

import (
	"bytes"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/words"
	"github.com/pagergw/pagergw/paging/text"
)

// This file joins blocks into a page.

// continuationWait is how long the next block of a page is waited for. It allows for three resends, ten seconds apart.
// A later block starts a new page, since a client that has restarted may not say so.
const continuationWait = 45 * time.Second

// A transaction is the blocks of one page.
type transaction struct {
	payload []byte
	isCut   bool
	blocks  int
	last    frame
	// taken is when the last block was acknowledged.
	taken time.Time
	// damaged is the block that has been refused since then, if any.
	damaged []byte
}

func (t *transaction) add(f frame) {
	room := maxText - len(t.payload)
	t.payload = append(t.payload, f.text[:min(room, len(f.text))]...)
	t.isCut = t.isCut || f.isCut || len(f.text) > room
	t.blocks++
	t.last, t.taken, t.damaged = f, time.Now(), nil
}

// isGivenUpFor reports whether a block is the start of another page, to which the client has gone on after a NAK.
// Such a block has an ID and a message, and starts otherwise than the damaged one did.
func (t *transaction) isGivenUpFor(f frame) bool {
	id, message, _ := bytes.Cut(f.text, []byte{'\r'})
	looksLikePage := len(id) > 0 && len(message) > 0 && !bytes.ContainsRune(id, ' ')
	return t.damaged != nil && looksLikePage && !bytes.HasPrefix(t.damaged, f.text[:len(id)+1])
}

// fields returns the pager ID and the message. Each field after the second is another line of the message.
func (t *transaction) fields() (id, message string) {
	rawID, rawMessage, _ := bytes.Cut(t.payload, []byte{'\r'})
	message = strings.ReplaceAll(unescape(rawMessage), "\r", "\n")
	if t.isCut {
		message += text.Mark
	}
	return text.Fold(unescape(rawID)), message
}

// hasMessageField reports whether anything follows the ID's CR. Even a tone-only page has a second CR.
func (t *transaction) hasMessageField() bool {
	_, rest, _ := bytes.Cut(t.payload, []byte{'\r'})
	return len(rest) > 0
}

// unescape undoes TAP's transparency, in which a control byte travels as SUB and the byte plus 0x40.
func unescape(field []byte) string {
	const offset = 0x40
	plain := make([]byte, 0, len(field))
	for i := 0; i < len(field); i++ {
		b := field[i]
		isPair := b == sub && i+1 < len(field) && field[i+1] >= offset && field[i+1] < offset+' '
		if isPair {
			i++
			b = field[i] - offset
		}
		plain = append(plain, b)
	}
	return words.ToUTF8(plain)
}

func (s *session) takeBlock(f frame) error {
	if s.isDamaged(f) {
		s.logGarbled("a block has a wrong checksum, or has none and looks damaged")
		s.gauge.NoteNoise(len(f.text))
		s.partial.damaged = f.text
		return s.say(badChecksum)
	}
	s.sendsChecksums = f.check == right
	if s.latest != nil && s.latest.isResentBy(f) {
		return s.answerPage(s.latest)
	}
	if f.isCopyOf(s.partial.last) { // its ACK was missed
		s.partial.taken = time.Now()
		return s.say(blockTaken)
	}
	if f.began.Sub(s.partial.taken) > continuationWait || s.partial.isGivenUpFor(f) {
		s.dropPartial()
	}
	startsWithID := bytes.IndexByte(f.text, '\r') >= 0
	if s.partial.blocks == 0 && !startsWithID {
		s.logGarbled("a page does not start with a pager ID")
		return s.say(badFormat)
	}
	s.gauge.NoteMessage()
	s.latest = nil
	s.partial.add(f)
	if f.terminator != etx {
		return s.say(blockTaken)
	}
	whole := s.partial
	s.partial = transaction{}
	return s.answerPage(s.newPage(whole))
}

// isDamaged judges a block without a checksum by its looks, since noise can make an STX or an ETX.
func (s *session) isDamaged(f frame) bool {
	if f.check != absent {
		return f.check == wrong
	}
	endsInsideField := !bytes.HasSuffix(f.text, []byte{'\r'})
	return s.sendsChecksums && endsInsideField || bytes.ContainsFunc(f.text, isStrayControl)
}

func isStrayControl(r rune) bool { return r < ' ' && !strings.ContainsRune("\r\n\t\a\x1A", r) }

// dropPartial forgets a page that its client did not finish, and so never had an answer for.
func (s *session) dropPartial() {
	if s.partial.blocks > 0 {
		s.logGarbled("the last block of a page never came")
	}
	s.partial = transaction{}
}
