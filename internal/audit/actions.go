package audit

import (
	"context"
	"io"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

// An ActionLister reads one batch of what operators did.
type ActionLister func(context.Context, ledger.ActionFilter) (ledger.ActionList, error)

// WriteActions writes the actions that a filter picks as CSV, newest first. With no limit it writes them all, a batch at a time.
func WriteActions(ctx context.Context, w io.Writer, zone *time.Location, f ledger.ActionFilter, list ActionLister) error {
	sheet := NewSheet(w, zone, "time", "zone", "by", "action", "page", "message", "detail")
	read := func(before ledger.ActionID, limit int) ([]ledger.Action, ledger.ActionID, error) {
		batch, err := list(ctx, ledger.ActionFilter{Period: f.Period, Before: before, Limit: limit})
		return batch.Actions, batch.Next, err
	}
	return sheet.Close(EachRow(f.Before, f.Limit, read, func(a *ledger.Action) error {
		return sheet.Row(sheet.Time(a.At), sheet.Zone(a.At), a.By, string(a.Kind), IDCell(a.Page), IDCell(a.Message), a.Detail)
	}))
}
