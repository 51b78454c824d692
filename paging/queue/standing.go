package queue

import (
	"context"

	"github.com/pagergw/pagergw/internal/ledger"
)

// This file has the overrides and silences. They take effect through [Config.Follower].

// Standing returns the overrides and silences that hold now or will later. With all, it also returns those that are over.
func (b *Book) Standing(ctx context.Context, all bool) (ledger.Standing, error) {
	return b.store.Standing(ctx, all)
}

// AddOverride stores an override, and returns its ID.
func (b *Book) AddOverride(o ledger.Override) (ledger.OrderID, error) { return b.store.AddOverride(o) }

// AddSilence stores a silence, and returns its ID.
func (b *Book) AddSilence(s ledger.Silence) (ledger.OrderID, error) { return b.store.AddSilence(s) }

// EndOverride ends an override early. by names the operator, for the record.
func (b *Book) EndOverride(id ledger.OrderID, by string) error { return b.store.EndOverride(id, by) }

// EndSilence ends a silence early. by names the operator, for the record.
func (b *Book) EndSilence(id ledger.OrderID, by string) error { return b.store.EndSilence(id, by) }
