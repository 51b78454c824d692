package main

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/app/control"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/spf13/cobra"
)

func listCommand(source *configSource) *cobra.Command {
	var query control.Query
	cmd := &cobra.Command{
		Use: "list [WORD...]", Short: "List pages, newest first",
		Long: "List the latest pages and, after them, any older ones that are pending.\nWith words or flags, list only the pages that match.",
	}
	cmd.Flags().StringVar(&query.State, "state", "", "only pages in this `STATE`, or \"pending\" or \"unsent\"")
	cmd.Flags().IntVar(&query.Limit, "limit", 50, "at most `N` pages, up to 1000")
	cmd.Flags().Int64Var((*int64)(&query.Before), "before", 0, "only pages older than this `ID`")
	return withReport(cmd, source, control.PrintList, func(ctx context.Context, q control.Queue, words []string) (ledger.List, error) {
		_, err := ledger.Select(query.State)
		if query.Limit < 1 || query.Limit > 1000 {
			err = errors.New("--limit must be from 1 to 1000")
		}
		if err != nil {
			return ledger.List{}, exitError{err, exitUsage}
		}
		query.Search = strings.Join(words, " ")
		list, err := q.List(ctx, query)
		filtered := query.Search != "" || slices.ContainsFunc([]string{"state", "limit", "before"}, cmd.Flags().Changed)
		if err != nil || filtered || list.Next == 0 {
			return list, err
		}
		// A plain list must not hide a page that is stuck just because many have come after it.
		stuck, err := q.List(ctx, control.Query{State: "pending", Before: list.Next, Limit: query.Limit})
		list.Pages = append(list.Pages, stuck.Pages...)
		return list, err
	})
}
