package main

import (
	"context"

	"github.com/pagergw/pagergw/internal/app/control"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/spf13/cobra"
)

func ackCommand(source *configSource) *cobra.Command {
	cmd := &cobra.Command{
		Use: "ack CODE", Short: "Acknowledge a message, so that nobody more is paged for it", Args: takes(1, 1),
		Long: "Acknowledge a message, so that nobody more is paged for it.\n\n" +
			"CODE is the digits after \"Ack\" at the end of its page. \"pagergw status\" lists the messages that are waiting.",
		Example: "  pagergw ack 4821 --by dana",
	}
	person := cmd.Flags().String("by", "", "the `NAME` of the person who takes it, for the record")
	return withReport(cmd, source, control.PrintEscalation, func(ctx context.Context, q control.Queue, args []string) (ledger.Escalation, error) {
		return q.Acknowledge(ctx, args[0], *person)
	})
}
