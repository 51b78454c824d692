package control

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/pagergw/pagergw/internal/audit"
	"github.com/pagergw/pagergw/internal/ledger"
)

func (r runningGateway) Actions(ctx context.Context, f ledger.ActionFilter) (ledger.ActionList, error) {
	since, until := audit.FormatPeriod(f.Period)
	query := url.Values{"since": {since}, "until": {until}, "limit": {fmt.Sprint(f.Limit)}}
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
	t.more(int64(list.Next))
	return t.Flush()
}
