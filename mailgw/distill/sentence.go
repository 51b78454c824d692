package distill

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging/text"
)

const (
	// Mail is wrapped at about 70 columns; a much shorter line ended on purpose.
	minWrapped, maxWrapped = 50, 100
	maxJoined              = 2000
	// A longer sentence is offered in clauses.
	maxUndivided = 70
	// Commas bind more tightly, and divide only what no page could hold whole.
	maxCommaed = 200
)

// joinLines puts a wrapped sentence, or a label and its value, back on one line.
func joinLines(lines []*piece, wrapped bool) []*piece {
	out := lines[:0]
	var open *piece // the last line that is kept
	lastLength := 0
	for _, p := range lines {
		if !wrapped {
			lastLength = 0
		}
		if p.dropped == "" && open != nil && len(open.text) < maxJoined && continues(open, lastLength, p) {
			open.text += " " + p.text
			open.link, lastLength = open.link && p.link, len(p.text)
			continue
		}
		if out = append(out, p); p.dropped == "" {
			open, lastLength = p, len(p.text)
		} else if p.dropped != isDecoration || open == nil || !strings.HasSuffix(open.text, ":") {
			open = nil
		}
	}
	return out
}

// continues reports whether next goes on with line, whose last part was so long if it may have been wrapped.
func continues(line *piece, lastLength int, next *piece) bool {
	if line.block != next.block || line.isSubject || next.isSubject {
		return false
	}
	label, _ := splitLabel(next.text)
	const longestKnown = 12
	lastWord := line.text[strings.LastIndexByte(line.text, ' ')+1:]
	if len(lastWord) <= longestKnown {
		lastWord = lowerASCII(lastWord)
	}
	switch end := line.text[len(line.text)-1]; {
	case end == ':':
		return label == "" || hasLink(next.text) && !strings.Contains(next.text, " ")
	case line.paragraph != next.paragraph || strings.IndexByte(".!?;", end) >= 0 && !abbreviations[lastWord] || next.link:
		return false
	case label != "" && strings.Count(label, " ") < 2, isPrompt(next.text):
		return false
	case end == ',':
		return label == "" && !strings.HasPrefix(next.text, `"`) // but not the lines of JSON
	}
	prose := lastLength >= minWrapped && lastLength <= maxWrapped && strings.Count(line.text[len(line.text)-lastLength:], " ") >= 6
	k := kindOf(lastWord)
	hanging := k == negation && lastWord != "no" && lastWord != "none" || k == condition || k == filler && len(lastWord) > 1 && lastWord != "on"
	hanging = hanging && strings.Contains(line.text, " ") && (isLower(line.text[len(line.text)-1]) || k == negation)
	if !prose {
		return hanging
	}
	// Lines of a log are long too, but start alike.
	if firstWord(line.text) == firstWord(next.text) || !isLetter(line.text[0]) && !isLetter(next.text[0]) {
		return false
	}
	const wrapColumn = 68
	full := lastLength+1+len(firstWord(next.text)) > wrapColumn && label == ""
	return hanging || k == filler || k == negation || isLower(next.text[0]) || full && isProse(line.text)
}

// isPrompt reports whether a line starts like a command or an entry in a log.
func isPrompt(line string) bool { return strings.IndexByte(">+$#[", line[0]) >= 0 }

// pairFields joins labels and values that stand on lines of their own, as they
// do when a form is laid out in blocks. Several known labels must show that it is one.
func pairFields(lines []*piece) []*piece {
	const minKnown, minPairs, maxLabel = 2, 4, 24
	isLabel := func(p *piece) bool {
		return p.dropped == "" && !p.isSubject && len(p.text) <= maxLabel && strings.Count(p.text, " ") <= 2 &&
			!strings.ContainsFunc(p.text, func(r rune) bool { return r != ' ' && !isLetter(byte(r)) })
	}
	var known [2]int
	first := [2]int{-1, -1}
	for i, p := range lines {
		if isLabel(p) && topicOf(strings.ToLower(p.text)) != other {
			if known[i%2]++; first[i%2] < 0 {
				first[i%2] = i
			}
		}
	}
	side := 0
	if known[1] > known[0] {
		side = 1
	}
	if known[side] < minKnown || known[side] < 2*known[1-side] {
		return lines
	}
	start := first[side]
	for start >= 2 && isLabel(lines[start-2]) {
		start -= 2
	}
	end := start
	for end+1 < len(lines) && isLabel(lines[end]) && lines[end+1].dropped == "" {
		end += 2
	}
	if end-start < 2*minPairs {
		return lines
	}
	out := lines[:start]
	for i := start; i < end; i += 2 {
		lines[i].text += ": " + lines[i+1].text
		out = append(out, lines[i])
	}
	return append(out, lines[end:]...)
}

// isProse reports whether a line has the small words of a sentence.
func isProse(line string) bool {
	f := facts{tokens: tokenize(strings.ToLower(line))}
	label, _ := splitLabel(line)
	return label == "" && f.count(filler) >= 2
}

var abbreviations = set(`dr. mr. mrs. ms. prof. st. no. nr. rm. pt. ext. tel. approx. vs. e.g. i.e. a.m. p.m. p.s. min. max. dept. bldg. inc. ca.`)

// sentences splits each line that is kept into its sentences.
func sentences(lines []*piece) []*piece {
	out := make([]*piece, 0, len(lines))
	for _, p := range lines {
		for end := sentenceEnd(p); end > 0; end = sentenceEnd(p) {
			out, p = append(out, p), p.split(end, " ")
		}
		out = append(out, p)
	}
	return out
}

// split ends p at end, and returns the piece that follows joint.
func (p *piece) split(end int, joint string) *piece {
	next := *p
	next.text, next.joint = p.text[end+len(joint):], joint
	p.text = p.text[:end]
	return &next
}

func sentenceEnd(p *piece) int {
	if p.dropped != "" || p.isSubject {
		return 0
	}
	s := p.text
	for i := 2; i+2 < len(s); i++ {
		if s[i] != '.' && s[i] != '!' && s[i] != '?' || s[i+1] != ' ' || isLower(s[i+2]) && s[i] == '.' && !isDigit(s[i-1]) && !hasDigit(firstWord(s[i+2:])) {
			continue
		}
		word := s[strings.LastIndexByte(s[:i], ' ')+1 : i+1]
		if len(word) > 2 && !abbreviations[strings.ToLower(word)] && !strings.HasSuffix(word, text.Mark) {
			return i + 1
		}
	}
	return 0
}

// clauses splits long sentences at their commas and the like. One with a "not"
// or an "if" stays whole, since any of its clauses may depend on that.
func clauses(pieces []*piece) []*piece {
	out := make([]*piece, 0, len(pieces))
	for _, p := range pieces {
		if p.dropped == "" && !p.isSubject && (len(p.text) > maxUndivided || strings.Count(p.text, "=") > 1) {
			for end, joint := clauseEnd(p); end > 0; end, joint = clauseEnd(p) {
				next := p.split(end, joint)
				p.facts, next.facts = study(p.text), study(next.text)
				if next.topic == unlabelled && p.topic == message && !strings.Contains(p.text, "=") {
					next.topic = message
				}
				out, p = append(out, p), next
			}
		}
		out = append(out, p)
	}
	return out
}

// nextPair finds what joins the first two of several key=value pairs.
var nextPair = regexp.MustCompile(`^(?:[^"]|"[^"]*")*?=(?:[^"=]|"[^"]*")*?([;,]? )[A-Za-z][\w.]* ?=`)

func clauseEnd(p *piece) (end int, joint string) {
	if strings.Count(p.text, "=") > 1 && p.count(negation)+p.count(condition) == 0 {
		if m := nextPair.FindStringSubmatchIndex(p.text); m != nil {
			return m[2], p.text[m[2]:m[3]]
		}
	}
	const minClause = 12
	depth := 0
	for i := 0; i+minClause < len(p.text); i++ {
		switch p.text[i] {
		case '(', '[':
			depth++
		case ')', ']':
			depth--
		}
		if c := p.text[i]; c != ',' && c != ';' && c != ' ' || depth > 0 || i < p.value+minClause {
			continue
		}
		for _, joint := range []string{", ", "; ", " - ", " -- ", " | "} {
			if !strings.HasPrefix(p.text[i:], joint) {
				continue
			}
			rest := p.text[i+len(joint):]
			dependent := joint == ", " && (len(p.text) <= maxCommaed || slices.ContainsFunc(p.tokens, func(t token) bool {
				return t.kind == condition || t.kind == negation && t.start < i && t.text != "no"
			}))
			if !dependent && (!isDigit(rest[0]) || joint[0] != ' ' && !isDigit(p.text[i-1])) {
				return i, joint
			}
		}
	}
	return 0, ""
}
