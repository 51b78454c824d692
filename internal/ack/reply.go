package ack

import (
	"slices"
	"strings"
	"unicode"
)

// ReplyTag follows the code in the address to which a mailed page is answered, as in "ack+4821+reply".
const ReplyTag = "+reply"

var agreeing = []string{"yes", "y", "ok", "okay", "ack", "acknowledged"}

// IsYes reports whether the first line of a reply by mail acknowledges a page. It is stricter
// than [Judge], since a help desk's robot also replies, and does not always say that it is one.
func IsYes(line string) bool {
	words := strings.FieldsFunc(strings.ToLower(line), func(r rune) bool { return !unicode.IsLetter(r) })
	return len(words) > 0 && slices.Contains(agreeing, words[0]) && Judge(line) == Yes
}
