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
	start, stop := words.Callback(s)
	if number := " " + s[start:stop]; stop > end {
		if stop < len(strings.TrimRight(s, ".!")) {
			number += Mark
		}
		if room := limit - len(Mark) - len(number); room >= 0 {
			return head(s, breakBefore(s, min(room, start))) + Mark + number
		}
	}
	return head(s, end) + Mark
}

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
	for ; s != ""; spare = 0 {
		if len(s) <= room-spare || len(parts) == maxParts-1 {
			parts = append(parts, Cut(s, room-spare))
			break
		}
		end := breakBefore(s, room-spare)
		if end == 0 {
			end = room - spare // digits without end: the next part goes on with them
		}
		parts = append(parts, strings.TrimRight(s[:end], " "))
		s = strings.TrimLeft(s[end:], " ")
	}
	for i := range parts {
		parts[i] = partLabel(i+1, len(parts)) + parts[i]
	}
	return parts
}

// The brackets keep a label from being read as a fraction.
func partLabel(n, of int) string { return fmt.Sprintf("(%d/%d) ", n, of) }

// breakBefore returns the best place at or before limit to end s, or 0 if
// there is none. s is longer than limit.
func breakBefore(s string, limit int) int {
	const reach = 40 // how much room a better break may waste
	space := 0
	for i := limit; i > 0 && i > limit-reach; i-- {
		if s[i] != ' ' {
			continue
		}
		if next, _, _ := strings.Cut(s[i+1:], " "); !words.Inseparable(s[strings.LastIndexByte(s[:i], ' ')+1:i], next) {
			return i
		}
		space = max(space, i)
	}
	if limit < reach && space > 0 {
		return 0 // all that fits is one phrase, and part of it would mislead
	}
	if space > 0 {
		return space
	}
	for i := limit; i > 0; i-- {
		if s[i] == ' ' || unicode.IsLetter(rune(s[i])) && (s[i-1] == '/' || unicode.IsLetter(rune(s[i-1])) && !nearDigit(s, i)) {
			return i
		}
	}
	return 0
}

// nearDigit reports whether the letters before s[i] may be a number's unit.
func nearDigit(s string, i int) bool {
	return strings.ContainsAny(s[max(0, i-4):i], digits)
}
