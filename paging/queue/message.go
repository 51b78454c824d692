package queue

import (
	"context"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// Message returns all that is on record of the message that a page belongs to, with its fallbacks and retries.
//
// Deprecated: Message is for pagergw's own use, as [Book] is. Read GET /api/v1/messages/ID from a gateway.
func (b *Book) Message(ctx context.Context, id paging.PageID) (ledger.MessageRecord, error) {
	return b.store.Message(ctx, id)
}

// CancelPages cancels each of the pages that can be. by names the operator, for the record.
//
// Deprecated: CancelPages is for pagergw's own use, as [Book] is.
func (b *Book) CancelPages(ctx context.Context, ids []paging.PageID, by string) (ledger.Cancellation, error) {
	return b.store.CancelPages(ctx, ids, by)
}

// CancelMessage cancels all that is pending of the message that a page belongs to, and ends its escalation.
//
// Deprecated: CancelMessage is for pagergw's own use, as [Book] is.
func (b *Book) CancelMessage(ctx context.Context, id paging.PageID, by string) (ledger.Cancellation, error) {
	return b.store.CancelMessage(ctx, id, by)
}

// OpenEscalations counts one login's messages that nobody has acknowledged, or everybody's if login is empty.
// It lists up to most in each state, with who has been paged.
//
// Deprecated: OpenEscalations is for pagergw's own use, as [Book] is.
func (b *Book) OpenEscalations(ctx context.Context, login string, most int) (ledger.Escalations, error) {
	return b.store.OpenEscalationsOf(ctx, login, most)
}
