package control

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

func (r runningGateway) Actions(ctx context.Context, f ledger.ActionFilter) (ledger.ActionList, error) {
	query := url.Values{"limit": {fmt.Sprint(f.Limit)}}
	if !f.Since.IsZero() {
		query.Set("since", f.Since.UTC().Format(time.RFC3339Nano))
	}
	if !f.Until.IsZero() {
		query.Set("until", f.Until.UTC().Format(time.RFC3339Nano))
	}
	if f.Before != 0 {
		query.Set("before", fmt.Sprint(f.Before))
	}
	return call[ledger.ActionList](ctx, r, http.MethodGet, "actions?"+query.Encode())
}

// PrintActions prints a line for each thing that an operator did.
func PrintActions(w io.Writer, list ledger.ActionList) error {
	t := newTable(w)
	if len(list.Actions) == 0 {
		t.row("Nothing is on record.")
	} else {
		t.row("TIME", "BY", "ACTION", "PAGE", "DETAIL")
	}
	for _, a := range list.Actions {
		t.row(formatTime(a.At), a.By, string(a.Kind), idCell(cmp.Or(a.Page, a.Message)), cmp.Or(a.Detail, "-"))
	}
	if list.Next != 0 {
		t.row(fmt.Sprint("There are more: add --before ", list.Next))
	}
	return t.Flush()
}
