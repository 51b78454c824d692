package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/app/control"
	"github.com/pagergw/pagergw/internal/audit"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/search"
	"github.com/pagergw/pagergw/paging"
	"github.com/spf13/cobra"
)

// A listing is one run of "queue list".
type listing struct {
	cmd          *cobra.Command
	query        search.Query
	asCSV, asIDs bool
}

func listCommand(source *configSource) *cobra.Command {
	cmd := &cobra.Command{
		Use: "list [WORD...]", Short: "List pages, newest first",
		Long: "List the latest pages and, after them, any older ones that are pending.\nWith words or flags, list only the pages that match.\n" +
			"A word that is a person's name lists that person's pages. Other words, and phrases in\n" +
			"double quotes, are looked for in the text, the sender, the recipient and the reason.\nDates are in the config's timezone.",
		Example: "  pagergw queue list dana freezer\n  pagergw queue list '\"bay 7\"' --state unsent --since 24h\n" +
			"  pagergw queue list --since 2027-01-01 --until 2027-01-31 --csv > january.csv",
	}
	l := &listing{cmd: cmd}
	flags := cmd.Flags()
	flags.StringVar(&l.query.Person, "person", "", "only pages for this `NAME` or full name, however they were addressed")
	flags.StringVar(&l.query.Sender, "sender", "", "only pages whose sender has this `TEXT` in it, or from this login")
	flags.StringVar(&l.query.State, "state", "", "only pages in this `STATE`, or \"pending\" or \"unsent\"")
	flags.StringVar(&l.query.Since, "since", "", "only pages received from this `DATE` on, like 2027-01-04, \"2027-01-04 08:00\" or 24h")
	flags.StringVar(&l.query.Until, "until", "", "only pages received up to this `DATE`; a day or a month (2027-01) is included whole")
	flags.StringVar((*string)(&l.query.Tries), "tries", "", "list `WHICH` tries of a retried page: \"last\" (a table's default) or \"all\"")
	flags.IntVar(&l.query.Limit, "limit", audit.DefaultLimit, "at most `N` pages, up to 1000")
	flags.Int64Var((*int64)(&l.query.Before), "before", 0, "only pages older than this `ID`")
	flags.BoolVar(&l.asCSV, "csv", false, "print every page that matches, for a spreadsheet")
	flags.BoolVar(&l.asIDs, "ids", false, "print only the ID of every page that matches, one to a line")

	report := withReport(cmd, source, control.PrintList, l.list).RunE
	cmd.RunE = func(cmd *cobra.Command, words []string) error {
		if l.asCSV || l.asIDs {
			return l.export(source, words)
		}
		return report(cmd, words)
	}
	return cmd
}

// prepare checks the flags, and completes the query. Its dates become moments, so that each request of a long export means the same.
func (l *listing) prepare(words []string) error {
	q := &l.query
	q.Words = strings.Join(words, " ")
	_, stateErr := ledger.Select(q.State)
	period, periodErr := audit.ParsePeriod(q.Since, q.Until, time.Now())
	q.Since, q.Until = audit.FormatPeriod(period)
	err := cmp.Or(stateErr, periodErr)
	switch {
	case q.Limit < 1 || q.Limit > audit.MaxLimit:
		err = errors.New("--limit must be from 1 to 1000; without it, --csv prints every page")
	case !q.Tries.IsValid():
		err = errors.New(`--tries must be "last" or "all"`)
	case l.asCSV && l.asIDs, l.isJSON() && (l.asCSV || l.asIDs):
		err = errors.New("give only one of --csv, --ids and --json")
	}
	if err != nil {
		return exitError{err, exitUsage}
	}
	return nil
}

func (l *listing) isJSON() bool { return l.cmd.Flags().Changed("json") }

func (l *listing) list(ctx context.Context, q control.Queue, words []string) (ledger.List, error) {
	err := l.prepare(words)
	if err != nil {
		return ledger.List{}, err
	}
	if !l.isJSON() {
		l.query.Tries = cmp.Or(l.query.Tries, search.LastTries)
	}
	list, err := q.List(ctx, l.query)
	isFiltered := l.query.IsNarrowed() || slices.ContainsFunc([]string{"state", "limit", "before"}, l.cmd.Flags().Changed)
	if err != nil || isFiltered || list.Next == 0 {
		return list, err
	}
	// A plain list must not hide a page that is stuck just because many have come after it.
	stuck, err := q.List(ctx, search.Query{State: "pending", Before: list.Next, Limit: l.query.Limit})
	list.Pages = append(list.Pages, stuck.Pages...)
	return list, err
}

// export prints every page that matches. Each batch is a request of its own, so no time limit applies to the whole.
func (l *listing) export(source *configSource, words []string) error {
	return withQueue(l.cmd.Context(), source, func(q control.Queue) error {
		err := l.prepare(words)
		if err != nil {
			return err
		}
		if !l.cmd.Flags().Changed("limit") {
			l.query.Limit = 0
		}
		nextBatch := func(before paging.PageID, limit int) (ledger.List, error) {
			batch := l.query
			batch.Before, batch.Limit = before, limit
			list, err := q.List(l.cmd.Context(), batch)
			if before == l.query.Before && list.Notes != nil {
				fmt.Fprintln(os.Stderr, strings.Join(list.Notes, "\n"))
			}
			if err != nil && before != l.query.Before {
				err = fmt.Errorf("the list is incomplete, so ask for it again: %w", err)
			}
			return list, err
		}
		if l.asCSV {
			return search.WriteCSV(os.Stdout, time.Local, l.query, nextBatch)
		}
		return search.EachPage(l.query, nextBatch, func(p *ledger.Page) error {
			_, err := fmt.Println(p.ID)
			return err
		})
	})
}
