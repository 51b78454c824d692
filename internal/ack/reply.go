package ack

import (
	"strings"
	"unicode"
)

// ReplyTag follows the code in the address to which a mailed page is answered, as in "ack+4821+reply".
const ReplyTag = "+reply"

// IsYes reports whether the first line of a reply by mail acknowledges a page. It is stricter
// than [Judge], since a help desk's robot also replies, and does not always say that it is one.
func IsYes(line string) bool {
	words := strings.FieldsFunc(line, func(r rune) bool { return !unicode.IsLetter(r) })
	return len(words) > 0 && wordingOf(words[0]).has(agreeing) && Judge(line) == Yes
}
