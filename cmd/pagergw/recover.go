package main

import (
	"fmt"

	"github.com/pagergw/pagergw/paging/queue"
	"github.com/spf13/cobra"
)

func recoverCommand(source *configSource) *cobra.Command {
	return &cobra.Command{
		Use: "recover", Short: "Replace a damaged or lost SQLite queue, saving what can be read", Args: takes(0, 0),
		Long: "Replace a damaged or lost SQLite queue with a new one, which has every page that SQLite can still reach.\n" +
			"Stop the gateway first. The old file is kept under another name.",
		RunE: func(cmd *cobra.Command, _ []string) error {
			site, err := source.locate()
			if err != nil {
				return err
			}
			report, err := queue.Recover(cmd.Context(), site.DataDir)
			fmt.Print(report)
			return err
		},
	}
}
