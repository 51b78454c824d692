package overlong_test

import (
	"strconv"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/overlong"
)

func TestRefusalsForLength(t *testing.T) {
	const notAboutLength = -1
	for words, want := range map[string]int{
		"Message Too Long": 0,
		"Long message rejected, exceeds max character length": 0,
		"Error, message too long (max 160)":                   160,
		"Message too large: limit is 80":                      80,
		"80 character maximum, message rejected":              80,
		"Message of 212 characters exceeds max length of 120": 120,
		"Too long for pager 5550100":                          0,
		"Maximum length exceeded":                             0,
		"Message for this ID exceeds 80 characters":           80,
		"Pager ID too long":                                   notAboutLength,
		"Error, subject is too long (max 40)":                 notAboutLength,
		"Pager is restricted":                                 notAboutLength,
		"The terminal took too long":                          notAboutLength,
		"Queue too long, try later":                           notAboutLength,
		"Message Quota Exceeded":                              notAboutLength,
		"Invalid character in message":                        notAboutLength,
	} {
		got := notAboutLength
		if overlong.SaysTooLong(words) {
			got = overlong.StatedLimit(words)
		}
		if got != want {
			t.Errorf("%q: got %d, want %d", words, got, want)
		}
	}
}

func TestAcceptancesWithACut(t *testing.T) {
	for words, want := range map[string]bool{"Message Truncated and sent": true, "Sent, not truncated": false, "Page sent": false} {
		if overlong.SaysCut(words) != want {
			t.Errorf("%q: want %t", words, want)
		}
	}
}

func FuzzStatedLimit(f *testing.F) {
	f.Add("212 characters exceeds max length of 120")
	f.Add("max 99999999999999999999")
	f.Fuzz(func(t *testing.T, words string) {
		limit := overlong.StatedLimit(words)
		if limit < 0 || limit > 0 && !strings.Contains(words, strconv.Itoa(limit)) {
			t.Errorf("read %d", limit)
		}
	})
}
