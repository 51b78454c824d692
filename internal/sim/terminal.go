package sim

import (
	"bufio"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"strings"
	"time"
)

// TAP's control sequences, and the most bytes in a block.
const (
	ack        = "\x06"
	nak        = "\x15"
	abandon    = "\x1e"
	goAhead    = "\x1b[p"
	disconnect = "\x1b\x04"
	logon      = "\x1bPG1"
	xoff       = "\x13"
	blockLimit = 256
)

// ackHold is how long [HoldAck] lasts. WaveWare's transmitters hold the ACK until their buffer has room for another block.
const ackHold = 25 * time.Second

// A terminal is one TAP call, seen from the carrier.
type terminal struct {
	*Carrier
	w      io.Writer
	r      *bufio.Reader
	parity bool
	taken  int
	// partial is the transaction so far, when it spans blocks.
	partial string
	// closed is set once the line can no longer be read.
	closed bool
}

// TAP runs a paging terminal on line until the call ends.
func (c *Carrier) TAP(line io.ReadWriter) {
	defer c.putDown()
	if !c.pickUp() {
		return
	}
	t := c.newTerminal(line)
	if c.injects(LoggedOn) {
		t.takePages() // the session that an earlier caller left open
	}
	if t.logOn() {
		t.takePages()
	}
}

func (c *Carrier) newTerminal(line io.ReadWriter) *terminal {
	return &terminal{Carrier: c, w: line, r: bufio.NewReader(line), parity: c.injects(Parity)}
}

// takePages answers blocks until the session ends.
func (t *terminal) takePages() {
	for t.transact() {
	}
}

// readLine returns the next line without its CR.
func (t *terminal) readLine() (string, bool) {
	var line []byte
	for {
		c, err := t.r.ReadByte()
		if err != nil {
			t.closed = true
			return "", false
		}
		if t.parity && bits.OnesCount8(c)%2 != 0 {
			continue
		}
		c &= 0x7f
		if c == '\r' {
			return string(line), true
		}
		line = append(line, c)
	}
}

// received traces a line or a block from the caller, after the time that it would have taken on the line.
func (t *terminal) received(data string) {
	t.pace(len(data))
	t.trace(true, data)
}

// pace waits for as long as so many bytes take at BitRate, with ten bits to a byte.
func (t *terminal) pace(bytes int) {
	if t.BitRate > 0 {
		time.Sleep(time.Duration(bytes) * 10 * time.Second / time.Duration(t.BitRate))
	}
}

func (t *terminal) write(s string) {
	t.pace(len(s))
	t.trace(false, s)
	out := []byte(s)
	for i, c := range out {
		if t.parity && bits.OnesCount8(c)%2 != 0 {
			out[i] |= 0x80
		}
	}
	_, _ = t.w.Write(out) // a dropped line shows at the next read
}

// say sends response text and control sequences, each on its line.
func (t *terminal) say(text string, controls ...string) {
	lines := append([]string{text}, controls...)
	switch {
	case t.injects(NoCodes):
		lines = controls
	case t.injects(OneLine):
		lines = []string{text[len("000 "):] + strings.Join(controls, "")}
	}
	end := "\r"
	if t.injects(LineFeeds) {
		end = "\n"
	}
	if t.injects(Nuls) {
		end += "\x00\x00"
	}
	t.write(strings.Join(lines, end) + end)
}

// logOn prompts for the logon and answers it. It reports whether the call goes on.
func (t *terminal) logOn() bool {
	for {
		line, ok := t.readLine()
		if !ok {
			return false
		}
		t.received(line + "\r")
		password, isLogon := strings.CutPrefix(line, logon)
		switch {
		case t.injects(SlowPrompt):
		case line == "" && t.injects(DoublePrompt):
			t.write("Pigeon Paging ID=\r\n")
			t.write("ID=")
		case line == "" || isLogon && t.injects(Reprompt):
			t.write("ID=")
		case !isLogon || t.injects(NakLogon):
			t.say("507 Logon not understood", nak)
		default:
			return t.answerLogon(password)
		}
	}
}

// answerLogon starts a session if the password is right, and reports whether the call goes on.
func (t *terminal) answerLogon(password string) bool {
	t.taken, t.partial = 0, ""
	switch {
	case t.injects(DropAtLogon):
		return false
	case t.Password != "" && password != t.Password:
		t.say("509 Wrong password", disconnect)
		return false
	case t.injects(NoGoAhead):
		t.say("110 1.8", ack)
	case t.injects(EarlyGoAhead):
		t.say("110 1.8", goAhead, ack)
	case t.injects(XOFF):
		t.say("110 1.8", ack, xoff+goAhead)
	default:
		t.say("110 1.8", ack, goAhead)
	}
	return true
}

// transact deals with one block or the sign-off, and reports whether the call goes on.
func (t *terminal) transact() bool {
	raw, ok := t.readLine()
	// A block runs to the CR after its terminator and three checksum characters. EOT cuts it short.
	for ok && strings.HasPrefix(raw, "\x02") && !strings.ContainsAny(raw, "\x03\x17\x1f\x04") {
		var more string
		more, ok = t.readLine()
		raw += "\r" + more
	}
	if !ok {
		return false
	}
	t.received(raw + "\r")
	switch {
	case raw == "":
	case raw == "\x04":
		t.signOff()
		return false
	case strings.HasPrefix(raw, logon):
		return t.answerLogon(raw[len(logon):])
	case raw[0] != '\x02':
		t.say("502 Expected a block", nak)
	default:
		return t.block(raw)
	}
	return true
}

func (t *terminal) signOff() {
	switch {
	case t.injects(DropAtEnd):
	case t.injects(LateReject):
		t.say("511 A pager ID was not valid", abandon, disconnect)
	default:
		t.say("115 Goodbye", disconnect)
	}
}

// intact reports whether a block, less its last CR, is well framed and has the right checksum.
func intact(raw string) bool {
	end := len(raw) - len("sum")
	if end < 2 || len(raw)+1 > blockLimit {
		return false
	}
	stated, actual := 0, 0
	for _, digit := range raw[end:] {
		stated = stated*16 + int(digit-'0')
	}
	for _, c := range raw[:end] {
		actual += int(c)
	}
	// The terminator US means that a field goes on in the next block. ETX and ETB must follow a field's closing CR.
	fieldGoesOn := raw[end-1] == '\x1f'
	fieldClosed := raw[end-2] == '\r'
	return stated == actual%4096 && fieldGoesOn != fieldClosed
}

// block answers one block, and reports whether the call goes on.
func (t *terminal) block(raw string) bool {
	if t.injects(Echo) {
		t.write(raw + "\r")
	}
	if t.injects(Noise) {
		t.write("{\x01~\x06\x18x\x7f\x1e\x05" + ack + "\r\x0e\r")
	}
	switch {
	case t.injects(Hang):
	case t.injects(Babble):
		babble(t.w)
		return false
	case t.injects(DropAtPage):
		return false
	case t.injects(Disconnect) || t.MaxPerCall > 0 && t.taken == t.MaxPerCall:
		t.say("112 No more pages on this call", disconnect)
		return false
	case !intact(raw) || t.injects(Nak):
		t.say("514 Checksum error", nak)
	default:
		terminator := len(raw) - len("sum") - 1
		t.partial += raw[1:terminator]
		if raw[terminator] == '\x03' {
			return t.page()
		}
		t.say("211 Block received", ack)
	}
	return true
}

// page answers a whole transaction, and reports whether the call goes on.
func (t *terminal) page() bool {
	id, text, _ := strings.Cut(t.partial, "\r")
	t.partial = ""
	text = unescape(strings.TrimRight(text, "\r"))
	switch {
	case slices.Contains(t.Unknown, id):
		t.say("511 No such subscriber", abandon)
	case t.isPoison(text):
		return false
	case t.injects(Defer):
		t.say("512 Cannot reach that pager now", abandon)
	case t.isTooLong(text) && t.injects(RefuseLong):
		t.say(t.lengthReply("517", "513", "message rejected"), abandon)
	default:
		reply := "211 Page sent"
		if t.isTooLong(text) {
			text, reply = text[:t.MaxChars], t.lengthReply("214", "212", "message truncated and sent")
		}
		t.taken++
		t.take(Page{ID: id, Text: text})
		if t.injects(DropAtAck) {
			return false
		}
		if !t.injects(LoseAck) {
			t.acknowledge(reply)
		}
	}
	return true
}

// lengthReply says what became of a long page. TAP has one code for a reply that starts with the limit, and one for a reply that does not.
func (t *terminal) lengthReply(codeWithLimit, codeWithout, fate string) string {
	if t.injects(HideLimit) {
		return codeWithout + " Too long, " + fate
	}
	return fmt.Sprintf("%s %d character maximum, %s", codeWithLimit, t.MaxChars, fate)
}

// acknowledge says that a page was taken.
func (t *terminal) acknowledge(text string) {
	if !t.injects(HoldAck) {
		t.say(text, ack)
		return
	}
	t.write(text + "\r")
	time.Sleep(ackHold)
	t.write(ack + "\r")
}

// unescape undoes TAP's transparency, in which SUB and a letter stand for a control character.
func unescape(text string) string {
	pieces := strings.Split(text, "\x1a")
	for i, piece := range pieces[1:] {
		if piece != "" {
			pieces[i+1] = string(rune(piece[0]-'@')) + piece[1:]
		}
	}
	return strings.Join(pieces, "")
}
