package sim

import (
	"bufio"
	"io"
	"math/bits"
	"slices"
	"strings"
	"time"
)

const (
	ack        = "\x06"
	nak        = "\x15"
	abandon    = "\x1e"
	goAhead    = "\x1b[p"
	disconnect = "\x1b\x04"
	blockLimit = 256
)

// A terminal is one TAP call, seen from the carrier.
type terminal struct {
	*Carrier
	w      io.Writer
	r      *bufio.Reader
	parity bool
	taken  int
	// partial is the transaction so far, when it spans blocks.
	partial string
}

// TAP runs a paging terminal on line until the call ends.
func (c *Carrier) TAP(line io.ReadWriter) {
	if !c.answer() {
		return
	}
	t := &terminal{Carrier: c, w: line, r: bufio.NewReader(line), parity: c.hit(Parity)}
	for more := t.logOn(); more; {
		more = t.transact()
	}
}

// readLine returns the next line without its CR.
func (t *terminal) readLine() (string, bool) {
	var line []byte
	for {
		c, err := t.r.ReadByte()
		if err != nil {
			return "", false
		}
		if t.parity && bits.OnesCount8(c)%2 != 0 {
			continue
		}
		if c &= 0x7f; c != '\r' {
			line = append(line, c)
			continue
		}
		return string(line), true
	}
}

// heard accounts for a whole unit of input.
func (t *terminal) heard(data string) {
	t.pace(len(data))
	t.trace(true, data)
}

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
	case t.hit(NoCodes):
		lines = controls
	case t.hit(OneLine):
		lines = []string{text[len("000 "):] + strings.Join(controls, "")}
	}
	end := "\r"
	if t.hit(LineFeeds) {
		end = "\n"
	}
	if t.hit(Nuls) {
		end += "\x00\x00"
	}
	t.write(strings.Join(lines, end) + end)
}

func (t *terminal) logOn() bool {
	for {
		line, ok := t.readLine()
		if !ok {
			return false
		}
		t.heard(line + "\r")
		password, isLogon := strings.CutPrefix(line, "\x1bPG1")
		switch {
		case line == "" && t.hit(SlowPrompt):
		case line == "" && t.hit(DoublePrompt):
			t.write("Pigeon Paging ID=\r\n")
			t.write("ID=")
		case line == "" || isLogon && t.hit(Reprompt):
			t.write("ID=")
		case !isLogon || t.hit(NakLogon):
			t.say("507 Logon not understood", nak)
		case t.hit(DropAtLogon):
			return false
		case t.Password != "" && password != t.Password:
			t.say("509 Wrong password", disconnect)
			return false
		case t.hit(NoGoAhead):
			t.say("110 1.8", ack)
			return true
		case t.hit(EarlyGoAhead):
			t.say("110 1.8", goAhead, ack)
			return true
		default:
			t.say("110 1.8", ack, goAhead)
			return true
		}
	}
}

// transact deals with one block or the sign-off, and reports whether the call goes on.
func (t *terminal) transact() bool {
	raw, ok := t.readLine()
	// A block runs to the CR after its terminator and three checksum characters.
	for ok && strings.HasPrefix(raw, "\x02") && !strings.ContainsAny(raw, "\x03\x17\x1f") {
		var more string
		more, ok = t.readLine()
		raw += "\r" + more
	}
	if !ok {
		return false
	}
	t.heard(raw + "\r")
	switch {
	case raw == "":
	case raw == "\x04":
		t.signOff()
		return false
	case raw[0] != '\x02':
		t.say("502 Expected a block", nak)
	default:
		return t.block(raw)
	}
	return true
}

func (t *terminal) signOff() {
	switch {
	case t.hit(DropAtEnd):
	case t.hit(LateReject):
		t.say("511 A pager ID was not valid", abandon, disconnect)
	default:
		t.say("115 Goodbye", disconnect)
	}
}

// intact reports whether a block, less its last CR, is well framed and adds up.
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
	insideField := raw[end-1] == '\x1f'
	return stated == actual%4096 && insideField != (raw[end-2] == '\r')
}

func (t *terminal) block(raw string) bool {
	if t.hit(Echo) {
		t.write(raw + "\r")
	}
	if t.hit(Noise) {
		t.write("{\x01~\x06\x18x\x7f\x1e\x05" + ack + "\r\x0e\r")
	}
	switch {
	case t.hit(Hang):
	case t.hit(Babble):
		babble(t.w)
		return false
	case t.hit(DropAtPage):
		return false
	case t.hit(Disconnect) || t.MaxPerCall > 0 && t.taken == t.MaxPerCall:
		t.say("112 No more pages on this call", disconnect)
		return false
	case !intact(raw) || t.hit(Nak):
		t.say("514 Checksum error", nak)
	default:
		t.partial += raw[1 : len(raw)-4]
		if raw[len(raw)-4] == '\x03' {
			return t.page()
		}
		t.say("211 Block received", ack)
	}
	return true
}

func (t *terminal) page() bool {
	id, text, _ := strings.Cut(t.partial, "\r")
	t.partial = ""
	switch {
	case slices.Contains(t.Unknown, id):
		t.say("511 No such subscriber", abandon)
	case t.hit(Defer):
		t.say("512 Cannot reach that pager now", abandon)
	default:
		t.taken++
		t.take(Page{ID: id, Text: unescape(strings.TrimRight(text, "\r"))})
		if t.hit(DropAtAck) {
			return false
		}
		if !t.hit(LoseAck) {
			t.say("211 Page sent", ack)
		}
	}
	return true
}

func unescape(text string) string {
	pieces := strings.Split(text, "\x1a")
	for i, piece := range pieces[1:] {
		if piece != "" {
			pieces[i+1] = string(rune(piece[0]-'@')) + piece[1:]
		}
	}
	return strings.Join(pieces, "")
}
