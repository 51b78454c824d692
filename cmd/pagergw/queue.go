package main

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/app/control"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/spf13/cobra"
)

func queueCommand(source *configSource) *cobra.Command {
	cmd := &cobra.Command{
		Use: "queue", Short: "List, show, retry and cancel pages, or move or recover the queue", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	brief := func(w io.Writer, p ledger.Page) error {
		return control.PrintList(w, ledger.List{Pages: []ledger.Page{p}})
	}
	cmd.AddCommand(listCommand(source), moveCommand(source), recoverCommand(source),
		pageCommand(source, "show", "Show a page with each attempt and its exchange", control.PrintPage, control.Queue.Show),
		pageCommand(source, "retry", "Try a waiting page now, or queue one that was not sent as a new page", brief, control.Queue.Retry),
		pageCommand(source, "cancel", "Cancel a page that is waiting or held", brief, control.Queue.Cancel))
	return cmd
}

// pageCommand returns a command that takes a page's ID, calls do with it, and prints the resulting page.
func pageCommand(
	source *configSource, name, short string, table func(io.Writer, ledger.Page) error, do func(control.Queue, context.Context, paging.PageID) (ledger.Page, error),
) *cobra.Command {
	cmd := &cobra.Command{Use: name + " ID", Short: short, Args: cobra.ExactArgs(1)}
	return withReport(cmd, source, table, func(ctx context.Context, q control.Queue, args []string) (ledger.Page, error) {
		id, err := strconv.ParseUint(strings.TrimPrefix(args[0], "#"), 10, 63)
		if err != nil {
			return ledger.Page{}, exitError{fmt.Errorf("%q is not a page's id", args[0]), exitUsage}
		}
		return do(q, ctx, paging.PageID(id))
	})
}
