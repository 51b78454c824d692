package lines

import (
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging/text"
)

// This file cuts a port's bytes into messages. It has no clock of its own, and its memory is bounded.

const (
	// maxLine is far more than any pager is sent. The rest of a longer line is cut, and the cut marked.
	maxLine = 2048
	// overlap is how much of an endless run of noise is kept, since a real line may have begun in it.
	overlap = 256
	// lineWait is the silence that ends a line. Some panels send their line end before the text, and not after it.
	lineWait = 3 * time.Second
	// pollPause is the silence after which a control byte is no part of a line.
	pollPause = 250 * time.Millisecond

	// A burst ends at these limits, so that a panel that never pauses still pages, and no page hides many lines.
	maxBurstLines = 10
	maxBurstWaits = 5

	etx = 0x03
)

// A splitter hands each message to onMessage, and the size of each piece of noise to onNoise.
type splitter struct {
	// burstWait is the silence that ends a burst of lines, or 0 if each line is a message.
	burstWait time.Duration
	onMessage func(message string)
	onNoise   func(size int)

	line     []byte
	previous byte
	lastByte time.Time
	// isSkipping is set in the rest of a line that has been cut.
	isSkipping bool
	// isNoisy is set from a piece of noise until the next text, CR LF or silence.
	isNoisy bool

	burst      []string
	burstBegan time.Time
}

func (s *splitter) feed(data []byte, now time.Time) {
	if now.Sub(s.lastByte) >= pollPause && isPoll(data) {
		return // it is no noise, and must not keep a line open
	}
	s.lastByte = now
	for _, b := range data {
		isSecondHalf := b == '\n' && s.previous == '\r' || b == '\r' && s.previous == '\n'
		isPadding := b == '\r' && s.previous == '\r' // for a slow carriage
		switch {
		case isSecondHalf:
			b = 0             // the pair is complete
			s.isNoisy = false // noise seldom makes one
		case isPadding:
		case b == '\r' || b == '\n':
			s.endLine(0, "")
		case b == '\f' || b == etx:
			s.endLine(0, "")
			s.endBurst()
		case !s.isSkipping:
			s.extendLine(b)
		}
		s.previous = b
	}
}

func (s *splitter) extendLine(b byte) {
	if len(s.line) < maxLine {
		s.line = append(s.line, b)
		return
	}
	said, _ := readText(s.line, s.doubts()+1)
	if said != "" {
		s.line, s.isSkipping, s.isNoisy = s.line[:0], true, false
		s.add(strings.TrimSuffix(said, text.Mark) + text.Mark)
		return
	}
	s.onNoise(maxLine - overlap)
	s.line, s.isNoisy = append(append(s.line[:0], s.line[maxLine-overlap:]...), b), true
}

func (s *splitter) doubts() int {
	if s.isNoisy {
		return 1
	}
	return 0
}

// endLine takes the line in hand. doubts is 1 if it had no line end, and mark is set if more of it was to come.
func (s *splitter) endLine(doubts int, mark string) {
	line := s.line
	s.line, s.isSkipping = s.line[:0], false
	said, isNoise := readText(line, s.doubts()+doubts)
	switch {
	case isNoise:
		s.isNoisy = true
		s.onNoise(len(line))
	case said == "":
		s.endBurst()
	default:
		s.isNoisy = false
		s.add(said + mark)
	}
}

func (s *splitter) add(line string) {
	size := len(strings.Join(s.burst, "\n"))
	if size+len(line) > maxLine {
		s.endBurst()
	}
	if s.burst == nil {
		s.burstBegan = s.lastByte
	}
	s.burst = append(s.burst, line)
	if s.burstWait == 0 || len(s.burst) == maxBurstLines {
		s.endBurst()
	}
}

func (s *splitter) endBurst() {
	if s.burst != nil {
		s.onMessage(strings.Join(s.burst, "\n"))
	}
	s.burst = nil
}

// deadline returns when timeOut is due, or the zero time if the splitter can wait for ever.
func (s *splitter) deadline() time.Time {
	lineDue, burstDue := s.lineDue(), s.burstDue()
	if lineDue.IsZero() || !burstDue.IsZero() && burstDue.Before(lineDue) {
		return burstDue
	}
	return lineDue
}

func (s *splitter) lineDue() time.Time {
	if len(s.line) == 0 && !s.isSkipping && !s.isNoisy {
		return time.Time{}
	}
	return s.lastByte.Add(lineWait)
}

func (s *splitter) burstDue() time.Time {
	if s.burst == nil {
		return time.Time{}
	}
	latest := s.burstBegan.Add(maxBurstWaits * s.burstWait)
	due := s.lastByte.Add(s.burstWait)
	if len(s.line) > 0 { // its last line may be one that only silence ends
		latest, due = latest.Add(lineWait), s.lastByte.Add(max(s.burstWait, lineWait))
	}
	if latest.Before(due) {
		return latest
	}
	return due
}

// timeOut ends what has waited long enough.
func (s *splitter) timeOut(now time.Time) {
	isDue := func(due time.Time) bool { return !due.IsZero() && !now.Before(due) }
	if isDue(s.lineDue()) {
		s.endLine(1, "")
		s.isNoisy = false
	}
	if isDue(s.burstDue()) {
		s.endBurst()
	}
}

// close takes what is in hand when the link ends.
func (s *splitter) close() {
	s.endLine(1, text.Mark)
	s.endBurst()
}
