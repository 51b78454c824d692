package distill

import (
	"slices"
	"strings"
	"unicode"
)

// dropCourtesies drops the greeting and the signature of each mail among the lines.
func dropCourtesies(lines []*piece) {
	lines = live(lines)
	for len(lines) > 0 {
		n := slices.IndexFunc(lines, func(p *piece) bool { return p.block != lines[0].block })
		if n < 0 {
			n = len(lines)
		}
		dropFromBlock(lines[:n])
		lines = lines[n:]
	}
}

// live returns the pieces that have not been dropped.
func live(pieces []*piece) []*piece {
	return slices.DeleteFunc(slices.Clone(pieces), func(p *piece) bool { return p.dropped != "" })
}

func dropFromBlock(lines []*piece) {
	const greetingWithin, maxCourtesy = 8, 60
	said := false
	for i, p := range lines {
		line := withoutLinks(p.text, false)
		if len(line) > maxCourtesy || p.isSubject {
			said = said || !p.isSubject
			continue
		}
		lower := strings.ToLower(line)
		switch {
		case i < min(greetingWithin, len(lines)-1) && isGreetingLine(line):
			p.dropped = isGreeting
		case slices.ContainsFunc(clientFooters, func(f string) bool { return strings.HasPrefix(lower, f) }) && !strings.Contains(lower, ":"):
			if f := study(line); !f.urgent() && f.callEnd == 0 && f.count(place)+f.count(shouted) == 0 && (strings.HasPrefix(lower, "sent from") || said && strings.ContainsFunc(line[1:], unicode.IsUpper)) {
				p.dropped = isSignature
			}
		case p.text == "--" && (said || len(lines) > i+1 && !isSaying(lines[i+1])), said && (isSignOff(p.text) || isClosing(lines[i-1:])):
			dropSignature(lines[:i], lines[i:])
			return
		default:
			said = true
		}
	}
}

// isGreetingLine tells "Hi Dana," from "HI LEVEL".
func isGreetingLine(line string) bool {
	lower := strings.ToLower(line)
	if !greetings[strings.TrimRight(firstWord(lower), ",!.")] {
		return false
	}
	const maxWords = 5
	f := study(lower)
	if len(f.tokens) > maxWords || hasDigit(lower) || f.count(trouble)+f.count(caution)+f.count(negation) > 0 {
		return false
	}
	last := f.tokens[len(f.tokens)-1]
	if first := f.tokens[0].text; (first == "hi" || first == "good") && !greetingEnds[last.text] {
		return strings.HasSuffix(line, ",") && isTitled(line, last) && last.kind == plain && labelTopics[last.text] == unlabelled
	}
	return strings.HasSuffix(line, ",") || strings.HasSuffix(line, ":") || greetingEnds[last.text] || f.tokens[0].text == "dear"
}

// isSignOff reports whether a line is like "Kind regards," or "Thanks, Dana".
func isSignOff(line string) bool {
	phrase, signed, _ := strings.Cut(line, ",")
	if !signOffs[strings.ToLower(strings.TrimRight(firstWord(phrase), ".!"))] {
		return false
	}
	words := strings.Fields(strings.ToLower(strings.TrimRight(phrase, ".!")))
	names := strings.Fields(signed)
	f := study(signed)
	return !slices.ContainsFunc(words, func(w string) bool { return !signOffs[w] }) &&
		slices.ContainsFunc(words, func(w string) bool { return signOffCores[w] }) &&
		len(names) <= 3 && !slices.ContainsFunc(names, func(n string) bool { return n[0] < 'A' || n[0] > 'Z' }) &&
		f.count(plain)+f.count(place)+f.count(shouted) == len(f.tokens)
}

// isClosing reports whether the second of lines is like "Your faithful servant,", and all that follows it is a name.
func isClosing(lines []*piece) bool {
	const maxWords = 4
	if len(lines) != 3 || !strings.HasPrefix(lines[1].text, "Your") || !strings.HasSuffix(lines[1].text, ",") {
		return false
	}
	f := study(lines[1].text + " " + lines[2].text)
	return len(f.tokens) <= 2*maxWords && f.count(plain)+f.count(filler)+f.count(shouted) == len(f.tokens) && !isLower(lines[2].text[0])
}

// dropSignature drops a signature, but not what is added after it. If the
// message asks for a call and gives no number, the signature's is kept.
func dropSignature(message, signature []*piece) {
	needsNumber := false
	for _, p := range message {
		f := study(p.text)
		if f.callEnd > 0 {
			needsNumber = false
			break
		}
		needsNumber = needsNumber || slices.ContainsFunc(f.tokens, func(t token) bool { return t.text == "call" || t.text == "ring" })
	}
	marked := signature[0].text == "--"
	for _, p := range signature {
		if f := study(p.text); needsNumber && f.callEnd > 0 {
			p.text, needsNumber = p.text[f.callStart:f.callEnd], false
		} else if p == signature[0] || !isSaying(p) && (marked || !isSentence(p.text)) {
			p.dropped = isSignature
		}
	}
}

// isSaying reports whether a line after a sign-off is part of the message all
// the same. A signature has capitals: "Critical Care" is no alert.
func isSaying(p *piece) bool {
	f := study(p.text)
	if len(f.tokens) == 0 || p.text[0] == '"' { // a motto
		return false
	}
	titled := func(t token) bool { return isTitled(p.text, t) && f.label == "" }
	output := isLower(p.text[0]) && len(f.tokens) > 1 && f.callEnd == 0 && !hasLink(p.text) && !strings.Contains(p.text, "@")
	return output || f.tokens[0].text == "ps" || f.tokens[0].text == "p.s" || f.topic == who || f.topic == state || f.topic == message || f.topic == measure ||
		slices.ContainsFunc(f.tokens, func(t token) bool {
			return t.kind == trouble && !titled(t) || t.text == "error" && hasDigit(p.text) || t.kind == reading && f.callEnd == 0 && t.text != "24/7" && !hasLink(p.text)
		})
}

// isSentence tells an afterthought from a name, a title or an address.
func isSentence(line string) bool {
	const minLowerWords, maxLength = 4, 100
	lower := 0
	words := strings.Fields(line)
	for _, word := range words {
		if isLower(word[0]) && !strings.Contains(word, "@") {
			lower++
		}
	}
	return lower >= minLowerWords && lower*3 > len(words)*2 && len(line) <= maxLength
}
