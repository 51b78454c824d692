package ledger

import (
	"errors"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// KeyLifetime is how long a [RequestKey] is remembered after its message was stored.
const KeyLifetime = 24 * time.Hour

// A RequestKey makes a request safe to repeat: of all those that have one Name, only the first stores pages.
// Both fields are hashes, so that they keep none of the message's text.
type RequestKey struct {
	// Name stands for the caller and the key that it gave.
	Name string
	// Digest stands for what the request asked for.
	Digest string
}

// A Submission is what the first request with a key stored.
type Submission struct {
	Digest string
	// First and Last are the lowest and highest IDs of its pages. Only the gateway's own pages can lie between those.
	First, Last paging.PageID
}

// ErrKeyUsed means that an earlier request had the same key, so that nothing was stored.
var ErrKeyUsed = errors.New("an earlier request had the same key")
