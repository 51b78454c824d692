package text

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/pagergw/pagergw/internal/words"
)

// Mark stands where text was cut.
const Mark = "..."

// Cut shortens folded text to at most limit characters and marks the cut. It
// cuts between words, never parts a number from its sign or its unit, and
// keeps a callback number from the lost end if there is room for it.
func Cut(s string, limit int) string {
	if len(s) <= limit {
		return s
	}
	if limit <= len(Mark) {
		return Mark[:max(limit, 0)]
	}
	end := breakBefore(s, limit-len(Mark))
	numberStart, numberEnd := words.Callback(s)
	if numberEnd > end {
		// The cut would lose the callback number, so cut earlier and put the number after the mark.
		number := " " + s[numberStart:numberEnd]
		if numberEnd < len(strings.TrimRight(s, ".!")) {
			number += Mark
		}
		if room := limit - len(Mark) - len(number); room >= 0 {
			return head(s, breakBefore(s, min(room, numberStart))) + Mark + number
		}
	}
	return head(s, end) + Mark
}

// head returns s up to end, without punctuation that would run into the mark.
func head(s string, end int) string { return strings.TrimRight(s[:end], " ,;:.") }

// Split divides folded text into at most maxParts parts of at most limit
// characters, numbered like "(1/3) " if there are several. The first part
// leaves spare characters unused. What does not fit is cut from the last.
func Split(s string, limit, maxParts, spare int) []string {
	if len(s) <= limit-spare {
		return []string{s}
	}
	room := limit - len(partLabel(maxParts, maxParts))
	if maxParts < 2 || room-spare <= len(Mark) {
		return []string{Cut(s, limit-spare)}
	}
	var parts []string
	for s != "" {
		if len(s) <= room-spare || len(parts) == maxParts-1 {
			parts = append(parts, Cut(s, room-spare))
			break
		}
		var part string
		part, s = Break(s, room-spare)
		parts = append(parts, part)
		spare = 0
	}
	for i := range parts {
		parts[i] = partLabel(i+1, len(parts)) + parts[i]
	}
	return parts
}

// Break returns as much of folded text as fits in limit characters, and the rest. It breaks where [Cut] would, and adds no mark.
//
// Deprecated: Break is for pagergw's own use. Use [Split].
func Break(s string, limit int) (first, rest string) {
	if len(s) <= limit {
		return s, ""
	}
	end := breakBefore(s, limit)
	if end == 0 {
		end = max(limit, 0) // there is no safe break, as in a long run of digits
	}
	return strings.TrimRight(s[:end], " "), strings.TrimLeft(s[end:], " ")
}

// partLabel numbers a part. The brackets keep the label from being read as a fraction.
func partLabel(n, of int) string { return fmt.Sprintf("(%d/%d) ", n, of) }

// breakBefore returns the best place at or before limit to end s, or 0 if
// there is none. s is longer than limit.
func breakBefore(s string, limit int) int {
	const reach = 40 // how much room a better break may waste
	lastSpace := 0
	for i := limit; i > 0 && i > limit-reach; i-- {
		if s[i] != ' ' {
			continue
		}
		before := s[strings.LastIndexByte(s[:i], ' ')+1 : i]
		after, _, _ := strings.Cut(s[i+1:], " ")
		if !words.Inseparable(before, after) {
			return i
		}
		lastSpace = max(lastSpace, i)
	}
	if limit < reach && lastSpace > 0 {
		return 0 // all that fits is one phrase, and part of it would mislead
	}
	if lastSpace > 0 {
		return lastSpace
	}
	for i := limit; i > 0; i-- {
		if s[i] == ' ' || canBreakWord(s, i) {
			return i
		}
	}
	return 0
}

// canBreakWord reports whether a long word may be broken before s[i]: at a letter
// that follows a slash, or between two letters that are not a number's unit.
func canBreakWord(s string, i int) bool {
	if !unicode.IsLetter(rune(s[i])) {
		return false
	}
	return s[i-1] == '/' || unicode.IsLetter(rune(s[i-1])) && !nearDigit(s, i)
}

// nearDigit reports whether the letters before s[i] may be a number's unit.
func nearDigit(s string, i int) bool {
	return strings.ContainsAny(s[max(0, i-4):i], digits)
}
