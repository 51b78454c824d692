package letter

import (
	"bytes"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/words"
	"github.com/pagergw/pagergw/paging/text"
)

// A collector keeps the start and the end of a text, and a few notable lines between.
const (
	maxLine      = 2048
	maxHeadBytes = 48 << 10
	maxHeadLines = 1000
	maxTailBytes = 8 << 10
	maxTailLines = 100
	maxNotable   = 16
	// A brief one keeps only this much of the start.
	briefBytes, briefLines = 1 << 10, 40
)

// gap stands where lines were left out.
var gap = Line{Text: text.Mark}

// A collector turns bytes into lines, and holds a bounded number of them.
type collector struct {
	notable func([]byte) bool
	brief   bool

	partial []byte
	// returns counts the CRs just seen: CR CR LF is one line end, and so is a lone CR.
	returns   int
	head      []Line
	headBytes int
	blank     bool
	tail      []tailLine // a ring, once it is full
	next      int
	middle    []Line
	cut       bool
}

// A tailLine stays in bytes that are reused, since most are soon dropped.
type tailLine struct {
	content []byte
	form    Line // all but its text
}

func (c *collector) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		if rest[0] == '\r' {
			c.returns, rest = c.returns+1, rest[1:]
			continue
		}
		if rest[0] == '\n' {
			c.returns, rest = 1, rest[1:]
			c.endLines()
			continue
		}
		c.endLines()
		end := bytes.IndexByte(rest, '\n')
		if end < 0 {
			end = len(rest)
		}
		if cr := bytes.IndexByte(rest[:end], '\r'); cr >= 0 {
			end = cr
		}
		c.extend(rest[:end])
		rest = rest[end:]
	}
	return len(p), nil
}

func (c *collector) endLines() {
	for ; c.returns > 0; c.returns-- {
		c.endLine(Line{})
	}
}

// extend adds to the current line, and breaks it between words if it grows too long.
func (c *collector) extend(content []byte) {
	for len(c.partial)+len(content) > maxLine {
		n := maxLine - len(c.partial)
		c.partial, content = append(c.partial, content[:n]...), content[n:]
		end := bytes.LastIndex(c.partial, []byte(". ")) + 1
		if end < maxLine/2 {
			end = bytes.LastIndexByte(c.partial, ' ')
		}
		if end < maxLine/2 {
			end = maxLine - partialRune(c.partial)
		}
		c.add(c.partial[:end], Line{})
		c.partial = append(c.partial[:0], c.partial[end:]...)
	}
	c.partial = append(c.partial, content...)
}

func (c *collector) endLine(form Line) {
	c.add(c.partial, form)
	c.partial = c.partial[:0]
}

func (c *collector) add(content []byte, form Line) {
	blank := len(bytes.TrimSpace(content)) == 0
	if blank && (c.blank || len(c.head) == 0) {
		return
	}
	c.blank = blank
	switch {
	case c.brief && (c.headBytes >= briefBytes || len(c.head) >= briefLines):
		c.cut = c.cut || !blank
	case c.headBytes < maxHeadBytes && len(c.head) < maxHeadLines:
		c.head, c.headBytes = append(c.head, form.with(content)), c.headBytes+len(content)
	case len(c.tail) < maxTailLines:
		c.tail = append(c.tail, tailLine{bytes.Clone(content), form})
	default:
		oldest := &c.tail[c.next]
		c.drop(oldest.content)
		oldest.content, oldest.form = append(oldest.content[:0], content...), form
		c.next = (c.next + 1) % len(c.tail)
	}
}

// size is roughly the memory that its text takes.
func (c *collector) size() int {
	const perLine = 32
	size := c.headBytes + perLine*len(c.head)
	if len(c.tail) > 0 {
		size += maxTailBytes + len(c.middle)/2*maxLine
	}
	return size
}

func (l Line) with(content []byte) Line {
	l.Text = words.ToUTF8(content)
	return l
}

func (c *collector) drop(content []byte) {
	c.cut = true
	if len(c.middle) < 2*maxNotable && c.notable(content) {
		c.middle = append(c.middle, gap, Line{}.with(content))
	}
}

// text returns what has been collected. It has no lines if all were blank.
func (c *collector) text() Text {
	c.endLine(Line{})
	tail := slices.Concat(c.tail[c.next:], c.tail[:c.next])
	size := 0
	for _, line := range tail {
		size += len(line.content)
	}
	for ; size > maxTailBytes; tail = tail[1:] {
		size -= len(tail[0].content)
		c.drop(tail[0].content)
	}
	lines := append(c.head, c.middle...) //nolint:gocritic // the collector is finished
	if c.cut {
		lines = append(lines, gap)
	}
	for _, line := range tail {
		lines = append(lines, line.form.with(line.content))
	}
	for len(lines) > 0 && strings.Trim(lines[len(lines)-1].Text, " \t\x00\u00a0\ufeff") == "" {
		lines = lines[:len(lines)-1]
	}
	return Text{Lines: lines, Cut: c.cut}
}
