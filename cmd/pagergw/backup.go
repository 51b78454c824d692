package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/pagergw/pagergw/internal/app/control"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/spf13/cobra"
)

func backupCommand(source *configSource) *cobra.Command {
	var overwrite bool
	cmd := &cobra.Command{
		Use: "backup FILE", Short: "Copy the queue and its history to a file; safe while the gateway runs",
		Long: "Copy the queue and its history to FILE, and check the copy. The gateway may be running or stopped.\n" +
			"FILE appears only once it is whole, and only you can read it. It holds page text, but not the config.",
		Example: "  pagergw backup /var/backups/pagergw.db --overwrite",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 || args[0] == "" || args[0] == "-" {
				return errors.New("name the one file to write, like: pagergw backup /var/backups/pagergw.db")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			site, err := source.locateAndSetZone()
			if err != nil {
				return err
			}
			backup, err := control.Backup(cmd.Context(), site, args[0], overwrite)
			if err != nil {
				return fmt.Errorf("no backup was made: %w", err)
			}
			return control.PrintBackup(os.Stdout, args[0], backup)
		},
	}
	cmd.Flags().BoolVar(&overwrite, "overwrite", false, "replace FILE if it exists, once the new backup has been checked")
	return cmd
}

func restoreCommand(source *configSource) *cobra.Command {
	var request ledger.RestoreRequest
	var inPlace bool
	cmd := &cobra.Command{
		Use: "restore FILE", Short: "Replace the queue with a backup, without sending its old pages again",
		Long: "Check the backup in FILE, and make it the queue. Stop the gateway first.\n" +
			"The queue that is replaced is kept under another name.\n" +
			"Pages that were pending in the backup are listed, and are not sent unless you give --send-pending.",
		Example: "  pagergw restore /var/backups/pagergw.db\n  pagergw restore --in-place    # after pg_restore",
		Args: func(_ *cobra.Command, args []string) error {
			hasFile := len(args) == 1 && args[0] != ""
			switch {
			case inPlace && len(args) > 0:
				return errors.New("give a file or --in-place, but not both")
			case !inPlace && !hasFile:
				return errors.New("name the one backup to restore, like: pagergw restore /var/backups/pagergw.db")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			site, err := source.locateAndSetZone()
			if err != nil {
				return err
			}
			request.By = control.Operator()
			if !inPlace {
				request.File = args[0]
			}
			restored, err := control.Restore(cmd.Context(), site, request)
			if err != nil {
				return fmt.Errorf("not restored: %w", err)
			}
			return control.PrintRestore(os.Stdout, request, restored)
		},
	}
	cmd.Flags().BoolVar(&request.SendPending, "send-pending", false,
		"send the backup's pending pages and mail, and go on with its escalations; some may repeat")
	cmd.Flags().BoolVar(&request.KeepFormat, "keep-format", false, "leave the queue in the backup's format, to go back to the older pagergw that wrote it")
	cmd.Flags().BoolVar(&inPlace, "in-place", false, "take no FILE: the queue has been put back already, by pg_restore or with a machine's snapshot")
	return cmd
}
