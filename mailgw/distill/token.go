package distill

import (
	"bytes"
	"strings"

	"github.com/pagergw/pagergw/internal/words"
)

// A kind is what a word tells the reader.
type kind int

const (
	plain     kind = iota
	trouble        // down, failed
	caution        // warning, high: weaker, and also in everyday use
	recovery       // ok, resolved
	place          // room, ward
	condition      // if, until
	negation       // not, never
	name           // db-04, /srv/archive
	shouted        // PACU, SUPERVISORY: capitals among small letters
	reading        // 98%, <20, 38 psi
	number         // any other
	clock          // a time of day, as a person writes it
	calendar       // dates and times
	serial         // long codes that nobody reads
	filler         // the, of
	kindCount
)

// A token is a word or a number, in lower case.
type token struct {
	text  string
	kind  kind
	start int
	// of is the word that a number belongs to, as in "Pump 2".
	of string
}

// key tells "Pump 2" from "Zone 2".
func (t token) key() string { return t.of + t.text }

func isDigit(c byte) bool  { return c >= '0' && c <= '9' }
func isLower(c byte) bool  { return c >= 'a' && c <= 'z' }
func isLetter(c byte) bool { return isLower(c | 0x20) }
func isAlnum(c byte) bool  { return isDigit(c) || isLetter(c) }

// lowerASCII is several times faster than strings.ToLower on text in capitals.
func lowerASCII(s string) string {
	lower := []byte(s)
	for i, c := range lower {
		if c-'A' <= 'Z'-'A' {
			lower[i] = c | 0x20
		}
	}
	return string(lower)
}

func hasDigit(s string) bool {
	return strings.ContainsFunc(s, func(r rune) bool { return r >= '0' && r <= '9' })
}

// tokenize splits lower-case text. A sign stays with its number, so that "-5" is not "5".
func tokenize(s string) []token {
	tokens := make([]token, 0, strings.Count(s, " ")+1)
	for i := 0; i < len(s); i++ {
		signed := i+1 < len(s) && (i == 0 || !isAlnum(s[i-1])) &&
			(isDigit(s[i+1]) && strings.IndexByte("-+<>", s[i]) >= 0 || s[i] == '/' && isLetter(s[i+1]))
		if !isAlnum(s[i]) && !signed {
			continue
		}
		end := i + 1
		for end < len(s) && (isAlnum(s[end]) || continuesToken(s, i, end)) {
			end++
		}
		tokens = append(tokens, token{text: s[i:end], kind: kindOf(s[i:end]), start: i})
		i = end - 1
	}
	for i := 1; i < len(tokens); i++ {
		refine(&tokens[i-1], &tokens[i], s)
	}
	return tokens
}

// continuesToken reports whether the punctuation at s[i] is inside the token that began at start.
func continuesToken(s string, start, i int) bool {
	if s[i] == '%' {
		return isDigit(s[i-1])
	}
	if i+1 == len(s) || !isAlnum(s[i+1]) {
		return false
	}
	switch s[i] {
	case '.', '-', '_', '\'':
		return true
	case '/':
		return s[start] == '/' || isDigit(s[start]) && isDigit(s[i-1]) && isDigit(s[i+1])
	case ',', ':', '^':
		return isDigit(s[i-1]) && isDigit(s[i+1]) && !isLetter(s[start])
	}
	return false
}

func kindOf(word string) kind {
	const longestName = 48
	if len(word) > longestName {
		return serial
	}
	if !hasDigit(word) {
		switch k, known := wordKinds[word]; {
		case known:
			return k
		case words.IsNegation(word):
			return negation
		case strings.Contains(word, "-") && wordKinds[word[strings.LastIndexByte(word, '-')+1:]] == trouble && !strings.HasPrefix(word, "no"):
			return trouble
		case len(word) > 4 && (strings.ContainsAny(word, "._/") || strings.Count(word, "-") >= 2):
			return name
		}
		return plain
	}
	digits, hexLetters := 0, 0
	for i := range len(word) {
		if isDigit(word[i]) {
			digits++
		} else if word[i] >= 'a' && word[i] <= 'f' || word[i] == '-' {
			hexLetters++
		}
	}
	quantity := strings.TrimLeft(word, "+-<>0123456789.,^")
	switch dots := strings.Count(word, "."); {
	case isDate(word):
		return calendar
	case dots == 3 && digits+dots == len(word):
		return name
	case dots > 3 && digits+dots == len(word) || strings.HasPrefix(word, "0x") && len(word) > 10:
		return serial
	case digits >= 7 && digits+3 >= len(word) && dots == 0 && !strings.ContainsAny(word, ",%") || len(word) >= 12 && digits+hexLetters == len(word):
		return serial
	case quantity == "" && (dots == 1 || !isDigit(word[0]) && word[1] != '0'):
		return reading
	case quantity == "":
		return number
	case len(word) >= 14 && digits*2 > len(word) && !strings.ContainsAny(word, "./_"):
		return serial
	case len(quantity) < len(word) && (words.IsUnit(quantity) || quantity[0] == '/'):
		return reading
	}
	return name
}

// isDate reports whether a word with digits is a date or a time of day.
func isDate(word string) bool {
	if !isDigit(word[0]) {
		return false
	}
	if colon := strings.IndexByte(word, ':'); colon > 0 && colon+2 < len(word) && (colon <= 2 || word[colon-3] == 't') {
		return true
	}
	for _, separator := range []string{"-", "/", "."} {
		if strings.Count(word, separator) == 2 {
			parts := strings.Split(word, separator)
			year := len(parts[0]) == 4 || len(parts[2]) == 4 || separator == "/"
			return year && parts[1] != "" && len(parts[1]) <= 3 && len(parts[0])+len(parts[2]) <= 6 && (isDigit(parts[1][0]) || wordKinds[parts[1]] == calendar)
		}
	}
	return false
}

// refine settles the kinds that depend on a neighbour.
func refine(left, right *token, s string) {
	between := s[left.start+len(left.text) : right.start]
	numeric := left.kind == number || left.kind == reading
	switch {
	case left.kind == calendar && right.kind == number && len(between) <= 2 && !words.IsUnit(firstWord(s[right.start+len(right.text):])),
		left.kind == calendar && len(right.text) == len("-0500") && !isAlnum(right.text[0]):
		right.kind = calendar
	case left.kind == number && right.kind == calendar && between == " " && isLetter(right.text[0]):
		left.kind = calendar
	case numeric && (between == " " && words.IsUnit(right.text) && right.text != "a" || strings.HasPrefix(between, " %")):
		left.kind = reading
	case right.kind == number && strings.ContainsAny(between, "<>"):
		right.kind = reading
	case left.kind == place && right.kind == number && len(between) <= 2:
		right.kind = name
	}
}

func firstWord(s string) string {
	word, _, _ := strings.Cut(strings.TrimLeft(s, " "), " ")
	return word
}

// mentionsTrouble is a quick look at a line from the middle of a text that is too long to study.
func mentionsTrouble(line []byte) bool {
	var word [16]byte
	n := 0
	for i := 0; i <= len(line); i++ {
		if i < len(line) && isLetter(line[i]) {
			if n < len(word) {
				word[n] = line[i] | 0x20
				n++
			}
			continue
		}
		if n > 3 && (wordKinds[string(word[:n])] == trouble || bytes.Equal(word[:n], []byte("error"))) {
			return true
		}
		n = 0
	}
	return false
}
