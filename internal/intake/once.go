package intake

import (
	"context"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A KeyedQueue stores the pages of a request once, however often the request is made.
type KeyedQueue interface {
	SubmitOnce(ctx context.Context, key ledger.RequestKey, pages []paging.Page) ([]paging.Receipt, error)
	FindSubmission(name string) (ledger.Submission, error)
}

// SetKey makes the message safe to submit again. If the key has been used, [Tx.Submit] stores
// nothing, and its refusal has [ledger.ErrKeyUsed] as the cause. The intake must have a [KeyedQueue].
func (tx *Tx) SetKey(key ledger.RequestKey) { tx.key = &key }

func (tx *Tx) store(ctx context.Context, pages []paging.Page) ([]paging.Receipt, error) {
	if tx.key == nil {
		return tx.intake.Queue.Submit(ctx, pages)
	}
	return tx.intake.Keyed.SubmitOnce(ctx, *tx.key, pages)
}
