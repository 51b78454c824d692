package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/pagergw/pagergw/internal/app/control"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/spf13/cobra"
)

// This file has the commands for overrides and silences.

const timeHelp = `A TIME is like 08:00, "Fri 17:00" or "2027-01-04 08:00", in the gateway's time zone.`

func overrideCommand(source *configSource) *cobra.Command {
	printOne := func(w io.Writer, o ledger.Override) error {
		err := control.PrintOverrides(w, ledger.OverrideList{Overrides: ledger.Overrides{o}})
		if err == nil && o.Effect != "" {
			_, err = fmt.Fprintf(w, "\n%s\n", strings.ReplaceAll(o.Effect, ". ", ".\n"))
		}
		return err
	}
	var request ledger.OverrideRequest
	add := &cobra.Command{
		Use: "add NAME --to WHO", Short: "Send the pages for a name or a pager to somebody else", Args: takes(1, 1),
		Long: "Send the pages for a name to somebody else, through every group and roster that leads to it.\n" +
			"If NAME is a pager, WHO is its spare, which also gets the pages that are waiting.\n" +
			"If NAME is a person and WHO is a pager, and there is no end, WHO is a spare too.\n" +
			"With neither --for nor --until, it holds until it is ended.\n" + timeHelp,
		Example: "  pagergw override add dana --to lee --until 08:00\n  pagergw override add pigeon-98765 --to pigeon-55501 --reason lost",
	}
	add.Flags().StringVar(&request.To, "to", "", "`WHO` gets the pages: a name or a pager")
	addTermFlags(add, &request.TermRequest)
	_ = add.MarkFlagRequired("to") // it fails only for a flag that does not exist
	withReport(add, source, printOne, func(ctx context.Context, q control.Queue, args []string) (ledger.Override, error) {
		request.Name = args[0]
		return q.AddOverride(ctx, request)
	})
	return orderCommands("override", "Have somebody cover for another, or swap a lost pager for a spare", add,
		listOrdersCommand(source, "overrides", control.PrintOverrides, control.Queue.Overrides),
		endOrderCommand(source, "override", "an override", printOne, control.Queue.EndOverride))
}

func silenceCommand(source *configSource) *cobra.Command {
	printOne := func(w io.Writer, s ledger.Silence) error {
		return control.PrintSilences(w, ledger.SilenceList{Silences: []ledger.Silence{s}})
	}
	var request ledger.SilenceRequest
	add := &cobra.Command{
		Use: "add --for LENGTH --reason TEXT", Short: "Suppress the pages that match, for a time", Args: takes(0, 0),
		Long: "Suppress the pages that match all of --sender, --recipient and --subject. They stay on record.\n" +
			"Each is a regular expression that ignores case, and may match anywhere.\n" + timeHelp,
		Example: `  pagergw silence add --sender nagios --subject 'db1\b' --for 2h --reason "new disks"`,
	}
	add.Flags().StringVar(&request.Sender, "sender", "", "a `PATTERN` for the sender")
	add.Flags().StringVar(&request.Recipient, "recipient", "", "a `PATTERN` for the address, the person or the pager")
	add.Flags().StringVar(&request.Subject, "subject", "", "a `PATTERN` for the subject, or for the first line if there is none")
	addTermFlags(add, &request.TermRequest)
	add.MarkFlagsOneRequired("sender", "recipient", "subject")
	add.MarkFlagsOneRequired("for", "until")
	_ = add.MarkFlagRequired("reason") // it fails only for a flag that does not exist
	withReport(add, source, printOne, func(ctx context.Context, q control.Queue, _ []string) (ledger.Silence, error) {
		return q.AddSilence(ctx, request)
	})
	return orderCommands("silence", "Suppress some pages for a time, as during maintenance", add,
		listOrdersCommand(source, "silences", control.PrintSilences, control.Queue.Silences),
		endOrderCommand(source, "silence", "a silence", printOne, control.Queue.EndSilence))
}

func orderCommands(name, short string, children ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use: name, Short: short, Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(children...)
	return cmd
}

func addTermFlags(cmd *cobra.Command, term *ledger.TermRequest) {
	cmd.Flags().StringVar(&term.From, "from", "", "start at this `TIME` (default: now)")
	cmd.Flags().StringVar(&term.For, "for", "", "end after this `LENGTH` of time, like 30m, 12h or 7d")
	cmd.Flags().StringVar(&term.Until, "until", "", "end at this `TIME`")
	cmd.Flags().StringVar(&term.Reason, "reason", "", "the `TEXT` that says why, for the record")
	cmd.MarkFlagsMutuallyExclusive("for", "until")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		// Cobra checks these later, when a mistake would no longer count as one of usage.
		err := cmp.Or(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		if err != nil {
			return exitError{err, exitUsage}
		}
		return nil
	}
}

func listOrdersCommand[T ledger.OverrideList | ledger.SilenceList](
	source *configSource, kinds string, table func(io.Writer, T) error, list func(control.Queue, context.Context, bool) (T, error),
) *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the " + kinds + " that hold now or will later", Args: takes(0, 0)}
	all := cmd.Flags().Bool("all", false, "also those that are over")
	return withReport(cmd, source, table, func(ctx context.Context, q control.Queue, _ []string) (T, error) { return list(q, ctx, *all) })
}

func endOrderCommand[T ledger.Override | ledger.Silence](
	source *configSource, group, kind string, table func(io.Writer, T) error, end func(control.Queue, context.Context, ledger.OrderID) (T, error),
) *cobra.Command {
	cmd := &cobra.Command{Use: "end ID", Short: "End " + kind + " now", Args: takes(1, 1), Example: "  pagergw " + group + " end 1"}
	return withReport(cmd, source, table, func(ctx context.Context, q control.Queue, args []string) (ended T, err error) {
		id, err := parseID(args[0])
		if err != nil {
			return ended, exitError{fmt.Errorf(`%q is not the id of %s; "pagergw %s list" shows them`, args[0], kind, group), exitUsage}
		}
		return end(q, ctx, ledger.OrderID(id))
	})
}
