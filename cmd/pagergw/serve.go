package main

import (
	"log/slog"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/app/gateway"
	"github.com/spf13/cobra"
)

// heapFloor is allocated and never touched. The live heap is so small that the
// collector would otherwise run every hundred mails. With that, gcPercent can be
// low, which keeps a thousand connections from having as much again in garbage.
const heapFloor, gcPercent = 20 << 20, 50

// floorPerName raises the floor for a large directory. Each collection marks all of its names, so there must be fewer collections.
const floorPerName, highestFloor = 3 << 10, 80 << 20

func serveCommand(source *configSource) *cobra.Command {
	var trace bool
	cmd := &cobra.Command{
		Use: "serve", Short: "Run the gateway", Args: takes(0, 0), SuggestFor: []string{"start", "run"},
		Long: "Run the gateway. To put changed files in force, run \"pagergw reload\", or send it SIGHUP.",
		RunE: func(cmd *cobra.Command, _ []string) error {
			signal.Ignore(syscall.SIGPIPE) // a log reader that has gone is no reason to stop paging
			hangUps := make(chan os.Signal, 1)
			signal.Notify(hangUps, syscall.SIGHUP) // before loading, or an early one would end the process
			c, err := source.load(cmd.Context())
			if err != nil {
				return err
			}
			if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
				debug.SetGCPercent(gcPercent)
				floor := min(heapFloor+floorPerName*len(c.Directory.Names), highestFloor)
				defer runtime.KeepAlive(make([]byte, floor))
			}
			logOutput := &burstWriter{out: os.Stderr}
			defer logOutput.Flush()
			log := newLogger(logOutput, slog.LevelInfo)
			if source.path == "" {
				log.Info("no config file; using the defaults and the built-in carriers")
			}
			logWarnings(log, c)
			c.Trace = trace
			g, err := gateway.Open(cmd.Context(), c, log)
			if err != nil {
				return err
			}
			go func() {
				for range hangUps {
					g.ReloadFiles("SIGHUP")
				}
			}()
			return g.Run(cmd.Context())
		},
	}
	cmd.Flags().BoolVar(&trace, "trace", false, "log the exchange with carriers, which holds page text; passwords are masked")
	return cmd
}

func logWarnings(log *slog.Logger, c *config.Config) {
	for _, warning := range c.Warnings {
		log.Warn(warning.String())
	}
}
