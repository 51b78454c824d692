package overlong

import (
	"strings"

	"github.com/pagergw/pagergw/paging"
)

// The queue puts these phrases in a page's reason. Notices that wait in the outbox are worded by them, so they are part of the stored format.
const (
	CutPhrase     = "CUT by the carrier"
	RefusedPhrase = "too long for the carrier"
	// ShortenedPhrase is for a cut that the queue made, and marked.
	ShortenedPhrase = "(shortened to fit the route)"
)

// WasCut reports whether the carrier took a page, and said that it had cut the text.
func WasCut(r paging.Receipt) bool {
	return r.Outcome == paging.Sent && TellsOfCut(r.Reason)
}

// TellsOfCut reports whether a page's reason says that the carrier cut the text.
func TellsOfCut(reason string) bool { return strings.Contains(reason, CutPhrase) }

// WasRefused reports whether a page failed because it could not be made short enough.
func WasRefused(r paging.Receipt) bool {
	return r.Outcome == paging.Refused && strings.Contains(r.Reason, RefusedPhrase)
}
