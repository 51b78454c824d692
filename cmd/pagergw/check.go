package main

import (
	"cmp"
	"fmt"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/app/gateway"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/spf13/cobra"
)

func checkCommand(source *configSource) *cobra.Command {
	var probe, trace bool
	cmd := &cobra.Command{
		Use: "check", Short: "Report every mistake in the config and the CSV files, and list the routes", Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			c, err := source.loadWith(cmd.Context(), config.LoadToCheck)
			if err != nil {
				return err
			}
			for _, warning := range c.Warnings {
				fmt.Fprintln(os.Stderr, "warning:", warning)
			}
			table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
			fmt.Fprintln(table, "CARRIER\tIXO\tVIA\tMAX_CHARS\tPREFIXES")
			for _, carrier := range c.Directory.Carriers {
				ixo, prefixes := "-", "-"
				if carrier.IXO != "" {
					ixo = carrier.IXO.String()
				}
				if carrier.Prefixes != nil {
					prefixes = strings.Trim(fmt.Sprint(carrier.Prefixes), "[]")
				}
				for _, route := range c.Routes[carrier.Name] {
					fmt.Fprintf(table, "%s\t%s\t%s\t%d\t%s\n", carrier.Name, ixo, route.Via, route.MaxChars, prefixes)
				}
			}
			if c.Directory.Mailboxes != nil {
				fmt.Fprintf(table, "%s\t-\tsmtp.relay\t-\t-\n", ledger.MailboxCarrier)
			}
			printCalendars(table, c)
			fmt.Fprintf(table, "\n%s: OK\n", cmp.Or(source.path, "no config file, so the defaults"))
			err = table.Flush()
			if err != nil || !probe && !trace {
				return err
			}
			fmt.Println()
			if err := gateway.Probe(cmd.Context(), c, os.Stdout, trace); err != nil {
				return exitError{err, exitRefused}
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&probe, "probe", false, "also call each route and log on, paging nobody")
	cmd.Flags().BoolVar(&trace, "trace", false, "probe, and show the exchange")
	return cmd
}
