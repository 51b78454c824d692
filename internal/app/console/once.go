package console

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"net/http"
	"slices"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// This file makes an order safe to repeat. The API's callers give a key, and the send form has a token.

// errRepeat is how a repeated order is refused. The visitor sees it only if the first order's result cannot be read.
var errRepeat = problem{http.StatusServiceUnavailable, "an earlier request had the same key, and its result cannot be read just now; nothing was sent again"}

// A keyKind keeps the API's keys apart from the form's tokens.
type keyKind string

const (
	apiKey    keyKind = "api"
	formToken keyKind = "form"
)

// keyFor returns the key to store with an order. Each login has keys of its own.
// What the caller gave goes into the digest too, so that nobody who reads the queue can try guesses at the text.
func (v *visit) keyFor(kind keyKind, given string, o order) *ledger.RequestKey {
	content, _ := json.Marshal(struct { // it has no type whose encoding can fail
		To       []string
		Text     string
		Mode     paging.Mode
		Priority paging.Priority
		Ask      paging.Ask
		Ack      int64
	}{o.to, o.text, o.mode, o.priority, o.ask, int64(o.ackWithin)})
	name := hashOf(string(kind), v.client.User(), given)
	digest := hashOf(string(kind), given, string(content))
	if kind == formToken {
		name = hashOf(name, digest) // a form that was changed after Back is a new message
	}
	return &ledger.RequestKey{Name: name, Digest: digest}
}

func hashOf(fields ...string) string {
	encoded, _ := json.Marshal(fields) // strings cannot fail
	sum := sha256.Sum256(encoded)
	return hex.EncodeToString(sum[:])
}

// firstOf returns what was stored for an earlier order with the same key as one that has just been refused.
// Any refusal calls for a look: the queue may have filled since the first order, or its recipient gone off duty.
func (v *visit) firstOf(o order) (first ledger.Submission, isRepeat bool) {
	if o.key == nil || !v.Intake.Access.MayPage(v.client) {
		return first, false
	}
	first, err := v.Intake.Keyed.FindSubmission(o.key.Name)
	return first, err == nil && first.First != 0
}

// pagesOf returns the pages that one order made, as they stand now, in the order of their IDs.
func (v *visit) pagesOf(first, last paging.PageID) ([]ledger.Page, error) {
	// Each page may have had the gateway make one of its own, such as a summary.
	most := 2 * paging.PageID(v.Intake.Access.Limits.MostPagers())
	list, err := v.find(ledger.Filter{Before: last + 1, Limit: int(min(max(last-first+1, 1), most))})
	var pages []ledger.Page
	for _, p := range slices.Backward(list.Pages) {
		if p.ID >= first && p.Door == paging.DoorHTTP {
			pages = append(pages, p)
		}
	}
	return pages, err
}

// wasUnsendable reports whether a page failed as it was stored, since its pager cannot show the text. No carrier saw it.
func wasUnsendable(p ledger.Page) bool {
	return p.State == paging.StateFailed && p.Finished.Equal(p.Received)
}
