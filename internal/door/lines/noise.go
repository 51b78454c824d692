package lines

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pagergw/pagergw/internal/words"
	"github.com/pagergw/pagergw/paging/text"
)

// This file tells text from noise. A whole line of printable characters, on a port that has been quiet, is always text.
// Any other line is weighed: each character scores about as many bits as it is likelier in a panel's text than in random bytes.

const (
	// blemished is the score that a line needs if it has odd bytes in it, but came whole on a quiet port. "Z1" has that much.
	blemished = 2
	// slightDoubt is for a clean line that follows noise, or has no line end. "FIRE" has that much.
	slightDoubt = 7
	// graveDoubt is for any other line, and for a stretch of text inside noise. "FIRE ZONE" has that much.
	graveDoubt = 24
)

// junk stands for a byte that is no character.
const junk = utf8.RuneError

// formatting holds the control bytes that a printer is sent with its text: NUL, STX, BEL, SO, SI, and DC1 to DC4.
const formatting = "\x00\x02\x07\x0E\x0F\x11\x12\x13\x14"

// decode returns a line's characters, with no printer commands.
func decode(line []byte) []rune {
	line = withoutCommands(line)
	var chars []rune
	for at := 0; at < len(line); {
		r, size := utf8.DecodeRune(line[at:])
		switch {
		case r == '\t' || isBoxSide(line, at):
			chars = append(chars, ' ')
		case strings.ContainsRune(formatting, r):
		case size == 1 && line[at] >= utf8.RuneSelf:
			chars = append(chars, decodeLegacy(line, at))
		case unicode.IsControl(r):
			chars = append(chars, junk)
		default:
			chars = append(chars, r)
		}
		at += size
	}
	return chars
}

// decodeLegacy reads a byte that is not UTF-8 as Windows-1252, if it stands where a letter or a unit's sign would.
func decodeLegacy(line []byte, at int) rune {
	r, _ := utf8.DecodeRuneInString(words.ToUTF8(line[at : at+1]))
	const reach = 2 // as in "Größe"
	followsText := bytes.ContainsFunc(line[max(0, at-reach):at], isPlain)
	startsWord := at == 0 && len(line) > 1 && unicode.IsUpper(r) && unicode.IsLower(rune(line[1])) && isPlain(rune(line[1]))
	isGlitch := line[at] == 0xFF // a lone start bit
	if isGlitch || !followsText && !startsWord {
		return junk
	}
	return r
}

func isPlain(r rune) bool { return r >= ' ' && r <= '~' }

func isWordChar(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

// scoreAt returns the score of one character, given those before it.
func scoreAt(chars []rune, at int) int {
	r, previous := chars[at], ' '
	if at > 0 {
		previous = chars[at-1]
	}
	isThirdAlike := at > 1 && r == previous && r == chars[at-2]
	switch {
	case r == junk:
		return -6
	case !isPlain(r):
		return -2
	case r == ' ' && previous == ' ':
		return 0
	case isThirdAlike:
		return -1
	case r == ' ' && isPlain(previous):
		return 4
	case strings.ContainsRune(" .,:/-#", r):
		return 0
	case !isWordChar(r):
		return -2
	case previous == ' ':
		return 2
	case isPlain(previous) && isSameKind(previous, r):
		return 3
	}
	return 0
}

func isSameKind(a, b rune) bool {
	return unicode.IsUpper(a) && unicode.IsUpper(b) || unicode.IsLower(a) && unicode.IsLower(b) || unicode.IsDigit(a) && unicode.IsDigit(b)
}

// weigh returns the score of a whole line, and its best stretch with the score of that.
func weigh(chars []rune) (total int, best stretch) {
	var current stretch
	for at := range chars {
		score := scoreAt(chars, at)
		total += score
		if current.score < 0 {
			current = stretch{start: at}
		}
		current.end, current.score = at+1, current.score+score
		if current.score > best.score {
			best = current
		}
	}
	return total, best
}

type stretch struct{ start, end, score int }

// readText returns what a line says, which is "" for a blank line or a ruler. doubts counts the reasons to
// doubt it that only the caller can know: that it follows noise, and that it has no line end.
func readText(line []byte, doubts int) (said string, isNoise bool) {
	line = withoutParity(line)
	chars := decode(line)
	isClean := utf8.Valid(line) && !slices.Contains(chars, junk)
	if !slices.ContainsFunc(chars, isWordChar) {
		return "", !isClean
	}
	for chars[0] == junk { // it may have lain there since the cable was plugged in
		chars = chars[1:]
	}
	total, best := weigh(chars)
	switch {
	case total >= scoreNeeded(doubts, isClean):
		return spell(chars), false
	case best.score < graveDoubt:
		return "", true
	}
	return markIfWords(chars[:best.start]) + spell(chars[best.start:best.end]) + markIfWords(chars[best.end:]), false
}

func scoreNeeded(doubts int, isClean bool) int {
	switch {
	case doubts == 0 && isClean:
		return math.MinInt
	case doubts == 0:
		return blemished
	case doubts == 1 && isClean:
		return slightDoubt
	}
	return graveDoubt
}

// spell drops the junk before a text, and after a word. Any other may have been a character that matters, so it shows as "?".
func spell(chars []rune) string {
	isPadding := func(r rune) bool { return r == junk || r == ' ' }
	pieces := strings.FieldsFunc(strings.TrimLeftFunc(string(chars), isPadding), func(r rune) bool { return r == junk })
	said := strings.Join(pieces, "?")
	if chars[len(chars)-1] == junk && said != "" && unicode.IsDigit(rune(said[len(said)-1])) {
		said += "?" // "ZONE 1" may have been "ZONE 12"
	}
	return strings.TrimSpace(said)
}

func markIfWords(dropped []rune) string {
	if strings.ContainsFunc(string(dropped), isWordChar) {
		return text.Mark
	}
	return ""
}
