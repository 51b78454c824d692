package overlong

import (
	"strings"

	"github.com/pagergw/pagergw/paging"
)

// The queue puts these phrases in a page's reason. Notices that wait in the outbox are worded by them, so they are part of the stored format.
const (
	CutPhrase     = "CUT by the carrier"
	RefusedPhrase = "too long for the carrier"
)

// WasCut reports whether the carrier took a page, and said that it had cut the text.
func WasCut(r paging.Receipt) bool {
	return r.Outcome == paging.Sent && strings.Contains(r.Reason, CutPhrase)
}

// WasRefused reports whether a page failed because it could not be made short enough.
func WasRefused(r paging.Receipt) bool {
	return r.Outcome == paging.Refused && strings.Contains(r.Reason, RefusedPhrase)
}
