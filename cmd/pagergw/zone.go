package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/pagergw/pagergw/tpcint/zone"
	"github.com/spf13/cobra"
)

func zoneCommand(source *configSource) *cobra.Command {
	return &cobra.Command{
		Use: "zone [ZONE...]", Short: "Print the DNS records for BIND, NSD or Unbound (default: of every zone)",
		RunE: func(cmd *cobra.Command, origins []string) error {
			c, err := source.load(cmd.Context())
			if err != nil {
				return err
			}
			if len(origins) == 0 {
				origins = c.Zone.Origins
			}
			z := zone.New(c.Zone)
			for _, origin := range origins {
				if err := z.Print(os.Stdout, origin); err != nil {
					return fmt.Errorf("%w; the config's zones are %s", err, strings.Join(c.Zone.Origins, ", "))
				}
			}
			return nil
		},
	}
}
