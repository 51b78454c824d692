package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/pagergw/pagergw/internal/app/control"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/spf13/cobra"
)

// This file has the commands that take pages' IDs.

// withPages makes cmd read its arguments as IDs, and pass each once to run.
func withPages(cmd *cobra.Command, source *configSource, run func(context.Context, control.Queue, []paging.PageID) error) *cobra.Command {
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var ids []paging.PageID
		for _, arg := range args {
			id, err := parseID(arg)
			if err != nil {
				return exitError{fmt.Errorf("%q is not a page's id, which is a number that \"pagergw queue list\" shows", arg), exitUsage}
			}
			ids = append(ids, paging.PageID(id))
		}
		slices.Sort(ids)
		return withQueue(cmd.Context(), source, func(q control.Queue) error { return run(cmd.Context(), q, slices.Compact(ids)) })
	}
	return cmd
}

func printBriefly(w io.Writer, p ledger.Page) error {
	return control.PrintList(w, ledger.List{Pages: []ledger.Page{p}})
}

func showCommand(source *configSource) *cobra.Command {
	cmd := &cobra.Command{
		Use: "show ID", Short: "Show a page with each attempt, and the time line of its message", Args: takes(1, 1),
		Example: "  pagergw queue show 41",
	}
	asJSON := jsonFlag(cmd)
	onlyMessage := cmd.Flags().Bool("message", false, "show only the page's message: its people and its time line")
	return withPages(cmd, source, func(ctx context.Context, q control.Queue, ids []paging.PageID) error {
		if !*onlyMessage {
			p, err := q.Show(ctx, ids[0])
			if err == nil {
				err = printAnswer(p, *asJSON, control.PrintPage)
			}
			if err != nil || *asJSON {
				return err
			}
			fmt.Println()
		}
		m, err := q.ShowMessage(ctx, ids[0])
		if err != nil {
			return err
		}
		return printAnswer(m, *asJSON, control.PrintMessage)
	})
}

func retryCommand(source *configSource) *cobra.Command {
	cmd := &cobra.Command{
		Use: "retry ID", Short: "Try a waiting page now, or queue one that was not sent as a new page", Args: takes(1, 1),
		Long:    "Try a waiting page now, or queue one that was not sent as a new page.\nIt goes to the pager that its person has now.",
		Example: "  pagergw queue retry 41",
	}
	asJSON := jsonFlag(cmd)
	ifState := cmd.Flags().String("if-state", "", "do nothing unless the page is still in this `STATE`, like waiting")
	return withPages(cmd, source, func(ctx context.Context, q control.Queue, ids []paging.PageID) error {
		p, err := q.Retry(ctx, ids[0], paging.State(*ifState))
		if err != nil {
			return err
		}
		return printAnswer(p, *asJSON, printBriefly)
	})
}

func cancelCommand(source *configSource) *cobra.Command {
	cmd := &cobra.Command{
		Use: "cancel ID...", Short: "Cancel pages that are waiting or held, or a whole message", Args: takes(1, math.MaxInt),
		Long: "Cancel pages that are waiting or held. Their fallbacks are not paged.\n" +
			"If any of them cannot be cancelled, the others still are, and the exit code is 1.",
		Example: "  pagergw queue cancel 41 42\n  pagergw queue cancel --message 41\n" +
			"  pagergw queue cancel $(pagergw queue list --state pending --sender nagios --ids)",
	}
	asJSON := jsonFlag(cmd)
	isWhole := cmd.Flags().Bool("message", false, "cancel all that is pending of each page's message, and end its escalation")
	return withPages(cmd, source, func(ctx context.Context, q control.Queue, ids []paging.PageID) error {
		if cmd.Flags().NArg() == 1 && !*isWhole {
			p, err := q.Cancel(ctx, ids[0])
			if err != nil {
				return err
			}
			return printAnswer(p, *asJSON, printBriefly)
		}
		done, failure := cancelAll(ctx, q, ids, *isWhole)
		if failure != nil && len(done.Pages) == 0 && !done.CalledOff {
			return failure
		}
		if failure == nil && len(done.Refused) > 0 {
			failure = fmt.Errorf("%d of %d pages could not be cancelled", len(done.Refused), len(done.Refused)+len(done.Pages))
		}
		return errors.Join(printAnswer(done, *asJSON, control.PrintCancellation), failure)
	})
}

// cancelAll makes as many requests as it takes. With an error, it also returns what had been done by then.
func cancelAll(ctx context.Context, q control.Queue, ids []paging.PageID, isWhole bool) (ledger.Cancellation, error) {
	batchSize, cancel := ledger.MostToCancel, q.CancelSeveral
	if isWhole {
		batchSize = 1
		cancel = func(ctx context.Context, one []paging.PageID) (ledger.Cancellation, error) {
			return q.CancelWhole(ctx, one[0])
		}
	}
	all := ledger.Cancellation{Pages: []ledger.Page{}, Refused: []ledger.Refusal{}}
	for batch := range slices.Chunk(ids, batchSize) {
		done, err := cancel(ctx, batch)
		if err != nil {
			return all, fmt.Errorf("stopped at page %d: %w", batch[0], err)
		}
		all.Pages, all.Refused = append(all.Pages, done.Pages...), append(all.Refused, done.Refused...)
		all.CalledOff = all.CalledOff || done.CalledOff
	}
	return all, nil
}
