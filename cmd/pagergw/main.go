// Command pagergw is an SMTP-to-pager gateway.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/pagergw/pagergw/internal/advice"
	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/spf13/cobra"
)

// Exit codes, from sysexits.h.
const (
	exitFailure  = 1
	exitUsage    = 64
	exitData     = 65
	exitNoInput  = 66
	exitNoUser   = 67
	exitRefused  = 69
	exitTryLater = 75
	exitConfig   = 78
)

// An exitError is an error with its exit code.
type exitError struct {
	error
	code int
}

func (e exitError) Unwrap() error { return e.error }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends us at once
	os.Exit(run(ctx))
}

// run runs the command that the arguments name, and returns the exit code.
func run(ctx context.Context) int {
	// An error before the command has started is cobra's own, about the command line.
	started := false
	root := &cobra.Command{
		Use: "pagergw", Short: "An SMTP-to-pager gateway: it turns mail and other alerts into pages, for pagers and phones",
		SilenceErrors: true, SilenceUsage: true,
		PersistentPreRun: func(*cobra.Command, []string) { started = true },
	}
	var source configSource
	root.PersistentFlags().StringVarP(&source.path, "config", "c", "", "the config `FILE` (default: $PAGERGW_CONFIG, ./pagergw.toml, then /etc/pagergw/pagergw.toml)")
	root.AddCommand(demoCommand(), initCommand(), serveCommand(&source), reloadCommand(&source), versionCommand(),
		checkCommand(&source), previewCommand(&source),
		sendCommand(&source), sendmailCommand(&source), statusCommand(&source), queueCommand(&source), ackCommand(&source), passwdCommand(),
		overrideCommand(&source), silenceCommand(&source), activityCommand(&source), importCommand(), zoneCommand(&source), simulateCommand(),
		backupCommand(&source), restoreCommand(&source))

	args := protectNegativeNumbers(os.Args[1:])
	if runAsSendmail() {
		args = append([]string{sendmailName}, os.Args[1:]...)
	}
	root.SetArgs(args)
	root.SetFlagErrorFunc(explainFlag)
	root.Version = version()
	root.AddCommand(packagingCommands...)
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if problems, ok := errors.AsType[config.Problems](err); ok {
		fmt.Fprintln(os.Stderr, problems)
		return exitConfig
	}
	code := exitCodeOf(err, started)
	message, isOfFlags := explainFlagGroups(advice.Explain(err).Error())
	fmt.Fprintln(os.Stderr, "pagergw:", message)
	if !started || isOfFlags {
		fmt.Fprint(os.Stderr, usageHint(command))
	} else if source.isMissing && code != exitUsage {
		fmt.Fprintln(os.Stderr, noConfigHint)
	}
	return code
}

// noConfigHint follows the failure of a command that had only the defaults, most often since it was run in the wrong folder.
const noConfigHint = `There is no pagergw.toml here or in /etc/pagergw, so the defaults were used. Name yours with --config FILE, or write one with "pagergw init".`

func exitCodeOf(err error, hasStarted bool) int {
	exit, hasCode := errors.AsType[exitError](err)
	switch {
	case !hasStarted:
		return exitUsage
	case hasCode:
		return exit.code
	}
	return exitFailure
}

// A configSource is the --config flag.
type configSource struct {
	path string
	// isMissing is set once a config has been looked for, and none was found.
	isMissing bool
}

// find returns the config's path, or "" for the defaults.
func (s *configSource) find() string {
	s.path = cmp.Or(s.path, os.Getenv("PAGERGW_CONFIG"))
	if s.path != "" {
		return s.path
	}
	for _, usual := range []string{"pagergw.toml", "/etc/pagergw/pagergw.toml"} {
		if _, err := os.Stat(usual); err == nil {
			s.path = usual
			break
		}
	}
	s.isMissing = s.path == ""
	return s.path
}

// load reads and checks the whole config. It gives up at once on Ctrl-C, since a file may be slow to come.
func (s *configSource) load(ctx context.Context) (*config.Config, error) {
	return s.loadWith(ctx, config.Load)
}

func (s *configSource) loadWith(ctx context.Context, load func(path string) (*config.Config, error)) (*config.Config, error) {
	type result struct {
		config *config.Config
		err    error
	}
	path, loaded := s.find(), make(chan result, 1)
	go func() {
		c, err := load(path)
		loaded <- result{c, err}
	}()
	select {
	case r := <-loaded:
		return r.config, r.err
	case <-ctx.Done():
		return nil, errors.New("stopped while reading the config")
	}
}

// locate reads only what is needed to reach the gateway and its queue.
func (s *configSource) locate() (*config.Site, error) { return config.Locate(s.find()) }
