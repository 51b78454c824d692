package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"time"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/app/control"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/spf13/cobra"
)

func statusCommand(source *configSource) *cobra.Command {
	cmd := &cobra.Command{Use: "status", Short: "Show whether pages are getting through, and what is waiting", Args: takes(0, 0)}
	return withReport(cmd, source, control.PrintStatus, func(ctx context.Context, q control.Queue, _ []string) (ledger.Status, error) {
		return q.Status(ctx)
	})
}

// withReport makes cmd ask the queue something, and print the answer as a table or as JSON.
func withReport[T control.Answer](
	cmd *cobra.Command, source *configSource, table func(io.Writer, T) error, ask func(context.Context, control.Queue, []string) (T, error),
) *cobra.Command {
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return withQueue(cmd.Context(), source, func(q control.Queue) error {
			answer, err := ask(cmd.Context(), q, args)
			if err != nil {
				return err
			}
			return printAnswer(answer, *asJSON, table)
		})
	}
	return cmd
}

func jsonFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("json", false, "print JSON, as the API does")
}

func printAnswer[T control.Answer](answer T, asJSON bool, table func(io.Writer, T) error) error {
	if !asJSON {
		return table(os.Stdout, answer)
	}
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(answer)
}

// locateAndSetZone finds the site, and puts every time that the command reads or prints on the site's clock.
func (s *configSource) locateAndSetZone() (*config.Site, error) {
	site, err := s.locate()
	if err == nil {
		time.Local = site.TimeZone()
	}
	return site, err
}

// withQueue reaches the site's queue for as long as use runs.
func withQueue(ctx context.Context, source *configSource, use func(control.Queue) error) error {
	site, err := source.locateAndSetZone()
	if err != nil {
		return err
	}
	q, err := control.Open(ctx, site)
	if err != nil {
		return err
	}
	err = use(q)
	return errors.Join(err, q.Close())
}
