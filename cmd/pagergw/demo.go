package main

import (
	"github.com/pagergw/pagergw/internal/app/demo"
	"github.com/spf13/cobra"
)

func demoCommand() *cobra.Command {
	var o demo.Options
	cmd := &cobra.Command{
		Use: "demo", Short: "Mail a sample alert through a gateway to a simulated pager, all on this machine", Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return demo.Run(cmd.Context(), cmd.OutOrStdout(), o) },
	}
	cmd.Flags().BoolVar(&o.Escalation, "escalation", false, "show a page that nobody answers going to its fallback, who acknowledges it")
	cmd.Flags().BoolVar(&o.Once, "once", false, "exit after the sample")
	return cmd
}
