package main

import "github.com/spf13/cobra"

func queueCommand(source *configSource) *cobra.Command {
	cmd := &cobra.Command{
		Use: "queue", Short: "List, show, retry and cancel pages, or move or recover the queue", Args: takes(0, 0),
		SuggestFor: []string{"list", "show", "retry", "cancel"},
		RunE:       func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(listCommand(source), moveCommand(source), recoverCommand(source), showCommand(source), retryCommand(source), cancelCommand(source))
	return cmd
}
