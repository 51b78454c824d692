package queue

import (
	"context"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

// SubmitOnce is like [Queue.Submit], but stores nothing if an earlier call had the same key.
//
// Deprecated: SubmitOnce is for pagergw's own use, since it takes an internal type. Use [Queue.Submit].
func (q *Queue) SubmitOnce(ctx context.Context, key ledger.RequestKey, pages []paging.Page) ([]paging.Receipt, error) {
	return q.submit(ctx, pages, func(pages []paging.Page) ([]store.Record, error) { return q.store.AddOnce(key, pages) })
}

// FindSubmission returns what [Queue.SubmitOnce] stored under a key's name. Its First is 0 if nothing was.
//
// Deprecated: FindSubmission is for pagergw's own use, since it returns an internal type.
func (q *Queue) FindSubmission(name string) (ledger.Submission, error) {
	return q.store.FindSubmission(name)
}
