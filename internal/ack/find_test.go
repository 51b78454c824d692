package ack

import (
	"strings"
	"testing"
)

func TestFindingACodeInAMail(t *testing.T) {
	for text, want := range map[string]Code{
		"4821":                                 "4821",
		"On my way\n48 21\nDana":               "4821",
		"ACK: 4821 thanks":                     "4821",
		"Bed 1204, K 6.9. Call 5550 Ack 48213": "48213",
		"Ack 4821\n> earlier Ack 7310":         "4821",
		"Bed 1204 is fine":                     "",
		"Rack 4821":                            "",
		"Coming\n5550100":                      "",
		"Ack 5550100":                          "",
	} {
		if got := FindCode(strings.Split(text, "\n")); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
