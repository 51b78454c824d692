package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/pagergw/pagergw/internal/app/control"
	"github.com/spf13/cobra"
)

var errNotReloaded = errors.New("not reloaded; the old config stays in force. Mend the mistake, and run this again")

func reloadCommand(source *configSource) *cobra.Command {
	return &cobra.Command{
		Use: "reload", Short: "Put changed files in force, or say what is wrong with them", Args: takes(0, 0),
		Long: "Have the running gateway read its config and CSV files again. Connections, calls and queued pages carry on.\n\n" +
			"After a mistake, nothing changes. A change that needs a restart is named, and the rest takes effect.\n" +
			"The exit code is 0 if the files were loaded, 78 for a mistake, and 69 if the gateway cannot be reached.",
		RunE: func(cmd *cobra.Command, _ []string) error {
			site, err := source.locate()
			if err != nil {
				fmt.Fprintln(os.Stderr, err)
				return exitError{errNotReloaded, exitConfig}
			}
			result, err := control.Reload(cmd.Context(), site)
			if err != nil {
				return exitError{err, exitRefused}
			}
			for _, mistake := range result.Mistakes {
				fmt.Fprintln(os.Stderr, mistake)
			}
			if len(result.Mistakes) > 0 {
				return exitError{errNotReloaded, exitConfig}
			}
			for _, warning := range result.Warnings {
				fmt.Fprintln(os.Stderr, "warning:", warning)
			}
			return control.PrintReload(os.Stdout, result)
		},
	}
}
