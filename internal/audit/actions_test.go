package audit

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

func TestEveryBatchOfActionsIsWritten(t *testing.T) {
	const onRecord = 2500
	list := func(_ context.Context, f ledger.ActionFilter) (batch ledger.ActionList, _ error) {
		for id := ledger.ActionID(onRecord); id > 0; id-- {
			if f.Before != 0 && id >= f.Before {
				continue
			}
			if len(batch.Actions) == f.Limit {
				batch.Next = id + 1
				break
			}
			batch.Actions = append(batch.Actions, ledger.Action{ID: id, At: time.Unix(0, 0), By: "=ann", Kind: ledger.ActionCancel, Page: 7})
		}
		return batch, nil
	}
	for limit, want := range map[int]int{0: onRecord, 3: 3} {
		var sheet strings.Builder
		err := WriteActions(t.Context(), &sheet, time.UTC, ledger.ActionFilter{Limit: limit}, list)
		got := strings.Count(sheet.String(), "1970-01-01 00:00:00,UTC,'=ann,cancel,7,,\r\n")
		if err != nil || got != want {
			t.Errorf("with limit %d: %d rows, want %d; %v", limit, got, want, err)
		}
	}
}
