package ack

import (
	"crypto/rand"
	"strings"
)

// A Code is what a person quotes to acknowledge a message. It is digits, and does not start with 0.
type Code string

const (
	// MinDigits is the length of a code while few are open.
	MinDigits = 4
	// MaxDigits is the longest that a code grows. With more, it would look like a telephone number.
	MaxDigits = 6

	label = " Ack "
	// Room is how many characters a page must leave for its [Code.Ending].
	Room = len(label) + MaxDigits
)

// NewCode returns a random code.
func NewCode(digits int) Code {
	code := make([]byte, 0, digits)
	var random [1]byte
	for len(code) < digits {
		rand.Read(random[:])
		digit := '0' + random[0]%16
		isLeadingZero := digit == '0' && len(code) == 0
		if digit <= '9' && !isLeadingZero {
			code = append(code, digit)
		}
	}
	return Code(code)
}

// ParseCode reads a code as a person may type it: "4821", "48 21" or "Ack 4821".
func ParseCode(typed string) (code Code, ok bool) {
	digits := strings.TrimPrefix(strings.ToLower(strings.Join(strings.Fields(typed), "")), "ack")
	return Code(digits), len(digits) >= MinDigits && strings.Trim(digits, "0123456789") == ""
}

// Ending returns what ends a page that has this code.
func (c Code) Ending() string { return label + string(c) }
