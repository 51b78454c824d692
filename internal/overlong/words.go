// Package overlong recognises a page that was too long for its carrier: in the carrier's words, and in the page's record.
package overlong

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/lazy"
)

// SNPP has no code for length, and WCTP has no field for the limit, so both are read from the words.
// The patterns are compiled on first use, since few gateways ever need them.
var (
	tooLong   = pattern(`too (long|large|big|many char)|exceed.*\b(length|size|char)|\b(length|size)\b.*exceed|\d char\w* (max|limit)`)
	aboutTime = pattern(`\b(took|takes|taking|wait\w*|idle|time\w*|queue\w*|quota)\b`)
	// aboutField matches the start of a complaint about some other field than the text, like "Pager ID is too long".
	aboutField = pattern(`\b(id|pin|recipient(id)?|address|password|login|subject)( is| was| length)? (too|exceed)`)
	aboutText  = pattern(`\b(message|text|page) (for|to)\b`)
	notCut     = pattern(`(not|no|without) truncat`)
	// count matches a number of characters, or a number that follows a word for a limit.
	count = pattern(`\b(\d+)[ -]?(?:char|byte)|\b(?:max|limit|exceed)[a-z]*[a-z :=]{0,20}\b(\d+)\b`)
)

func pattern(expression string) func() *regexp.Regexp { return lazy.Regexp("(?i)" + expression) }

// SaysTooLong reports whether the words of a refusal blame the length of the text.
func SaysTooLong(words string) bool {
	blamesOtherField := aboutField().MatchString(words) && !aboutText().MatchString(words)
	return tooLong().MatchString(words) && !aboutTime().MatchString(words) && !blamesOtherField
}

// SaysCut reports whether the words of an acceptance say that the text was cut.
func SaysCut(words string) bool {
	return strings.Contains(strings.ToLower(words), "truncat") && !notCut().MatchString(words)
}

// StatedLimit returns the limit that the words state, or 0. Of several
// numbers it returns the lowest, since the words may give the text's own length too.
func StatedLimit(words string) (limit int) {
	for _, match := range count().FindAllStringSubmatch(words, -1) {
		n, err := strconv.Atoi(match[1] + match[2])
		if err == nil && (limit == 0 || n < limit) {
			limit = n
		}
	}
	return limit
}
