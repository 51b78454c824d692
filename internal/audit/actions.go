package audit

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// An ActionLister reads one batch of what operators did.
type ActionLister func(context.Context, ledger.ActionFilter) (ledger.ActionList, error)

// WriteActions writes the actions that a filter picks as CSV, newest first. With no limit it writes them all, a batch at a time.
func WriteActions(ctx context.Context, w io.Writer, zone *time.Location, f ledger.ActionFilter, list ActionLister) error {
	sheet := NewSheet(w, zone, "time", "zone", "by", "action", "page", "message", "detail")
	return sheet.Close(writeActionRows(ctx, sheet, f, list))
}

func writeActionRows(ctx context.Context, sheet *Sheet, f ledger.ActionFilter, list ActionLister) error {
	const batchSize = 1000
	isLimited := f.Limit != 0
	if !isLimited {
		f.Limit = batchSize
	}
	for {
		batch, err := list(ctx, f)
		if err != nil {
			return err
		}
		for _, a := range batch.Actions {
			err = sheet.Row(sheet.Time(a.At), sheet.Zone(a.At), a.By, string(a.Kind), pageCell(a.Page), pageCell(a.Message), a.Detail)
			if err != nil {
				return err
			}
		}
		if isLimited || batch.Next == 0 {
			return nil
		}
		f.Before = batch.Next
	}
}

func pageCell(id paging.PageID) string {
	if id == 0 {
		return ""
	}
	return fmt.Sprint(id)
}
