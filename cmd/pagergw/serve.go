package main

import (
	"log/slog"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/pagergw/pagergw/internal/gateway"
	"github.com/spf13/cobra"
)

// heapFloor is allocated and never touched. The live heap is so small that the
// collector would otherwise run every hundred mails; a higher GOGC would also
// multiply the memory of a thousand connections.
const heapFloor = 8 << 20

func serveCommand(source *configSource) *cobra.Command {
	return &cobra.Command{
		Use: "serve", Short: "Run the gateway", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			c, err := source.load()
			if err != nil {
				return err
			}
			// Neither a closed terminal nor a log reader that has gone is a reason to stop paging.
			signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE)
			defer runtime.KeepAlive(make([]byte, heapFloor))
			log := newLogger(slog.LevelInfo)
			if source.path == "" {
				log.Info("no config file; using the defaults and the built-in carriers")
			}
			for _, warning := range c.Warnings {
				log.Warn(warning.String())
			}
			g, err := gateway.Open(cmd.Context(), c, log)
			if err != nil {
				return err
			}
			return g.Run(cmd.Context())
		},
	}
}
