package main

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/pagergw/pagergw/internal/app/control"
	"github.com/pagergw/pagergw/internal/audit"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/spf13/cobra"
)

func activityCommand(source *configSource) *cobra.Command {
	cmd := &cobra.Command{
		Use: "activity", Short: "List what operators did, newest first", Args: takes(0, 0),
		Long: "List retries, cancels, acknowledgements, overrides, silences, reloads and restores, with who and when.\n" +
			"Each is kept for as long as queue.keep says. Dates are in the config's timezone.",
		Example: "  pagergw activity --since yesterday\n  pagergw activity --since 2027-01 --until 2027-01 --csv > january.csv",
	}
	since := cmd.Flags().String("since", "", "only from this `DATE` on, like 2027-01-04, \"2027-01-04 08:00\" or 24h")
	until := cmd.Flags().String("until", "", "only up to this `DATE`; a day or a month (2027-01) is included whole")
	limit := cmd.Flags().Int("limit", audit.DefaultLimit, "at most `N` lines, up to 1000")
	before := cmd.Flags().Int64("before", 0, "only those older than this `ID`")
	asCSV := cmd.Flags().Bool("csv", false, "print all that match, for a spreadsheet")

	// filter is called once the site's time zone is known.
	filter := func() (ledger.ActionFilter, error) {
		period, err := audit.ParsePeriod(*since, *until, time.Now())
		if *limit < 1 || *limit > audit.MaxLimit {
			err = errors.New("--limit must be from 1 to 1000; without it, --csv prints them all")
		}
		if err != nil {
			return ledger.ActionFilter{}, exitError{err, exitUsage}
		}
		return ledger.ActionFilter{Period: period, Before: ledger.ActionID(*before), Limit: *limit}, nil
	}
	export := func(q control.Queue) error {
		f, err := filter()
		if err != nil {
			return err
		}
		if !cmd.Flags().Changed("limit") {
			f.Limit = 0
		}
		return audit.WriteActions(cmd.Context(), os.Stdout, time.Local, f, q.Actions)
	}
	report := withReport(cmd, source, control.PrintActions, func(ctx context.Context, q control.Queue, _ []string) (ledger.ActionList, error) {
		f, err := filter()
		if err != nil {
			return ledger.ActionList{}, err
		}
		return q.Actions(ctx, f)
	}).RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case *asCSV && cmd.Flags().Changed("json"):
			return exitError{errors.New("give only one of --csv and --json"), exitUsage}
		case *asCSV:
			return withQueue(cmd.Context(), source, export)
		}
		return report(cmd, args)
	}
	return cmd
}
