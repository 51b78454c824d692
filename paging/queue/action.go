package queue

import (
	"context"

	"github.com/pagergw/pagergw/internal/ledger"
)

// RecordAction adds to the list of what operators did. The queue records its own changes, so this is for others, such as a reload.
//
// Deprecated: RecordAction is for pagergw's own use, as [Book] is.
func (b *Book) RecordAction(a ledger.Action) error { return b.store.RecordAction(a) }

// Actions returns what operators did, newest first.
//
// Deprecated: Actions is for pagergw's own use, as [Book] is. Read GET /api/v1/actions from a gateway.
func (b *Book) Actions(ctx context.Context, f ledger.ActionFilter) (ledger.ActionList, error) {
	return b.store.Actions(ctx, f)
}
