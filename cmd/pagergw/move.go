package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/pagergw/pagergw/paging/queue"
	"github.com/spf13/cobra"
)

func moveCommand(source *configSource) *cobra.Command {
	var to string
	cmd := &cobra.Command{
		Use: "move", Short: "Carry the SQLite queue and its history over to PostgreSQL", Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			c, err := source.load(cmd.Context())
			if err != nil {
				return err
			}
			to = cmp.Or(to, c.SharedQueue)
			if to == "" {
				return exitError{errors.New("give --to URL, or set queue.database"), exitUsage}
			}
			report, err := queue.Move(cmd.Context(), queue.Config{Dir: c.DataDir, Database: to, Limits: c.Queue})
			fmt.Print(report)
			if err == nil && to != c.SharedQueue {
				fmt.Println("Set queue.database to that URL before you start the gateway.")
			}
			return err
		},
	}
	cmd.Flags().StringVar(&to, "to", "", "the database's `URL` (default: queue.database)")
	return cmd
}
