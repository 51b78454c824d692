package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"syscall"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/app/control"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/tpcint"
	"github.com/spf13/cobra"
)

type preview struct {
	source   *configSource
	to, from string
	client   net.IP
	lmtp     bool
	maxChars int
	explain  bool
}

func previewCommand(source *configSource) *cobra.Command {
	p := &preview{source: source}
	cmd := &cobra.Command{
		Use: "preview [FILE]", Short: "Print the page that a mail becomes on each pager, a line to a part", Args: takes(0, 1),
		Example: "  pagergw preview alert.eml --to dana",
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("max-chars") && p.maxChars < 1 {
				return exitError{errors.New("--max-chars must be at least 1"), exitUsage}
			}
			if len(args) == 0 || args[0] == "-" {
				return p.run(cmd.Context(), os.Stdin)
			}
			file, err := os.Open(args[0])
			if err != nil {
				return exitError{err, exitNoInput}
			}
			defer func() { _ = file.Close() }()
			return p.run(cmd.Context(), file)
		},
	}
	cmd.Flags().StringVar(&p.to, "to", "", "the `ADDRESS` that it is sent to (default: an alphanumeric pager)")
	cmd.Flags().StringVar(&p.from, "from", "", "the envelope sender's `ADDRESS`")
	cmd.Flags().IPVar(&p.client, "client", net.IPv4(127, 0, 0, 1), "the `IP` address that it comes from, for rules")
	cmd.Flags().BoolVar(&p.lmtp, "lmtp", false, "it comes by LMTP and not by SMTP, for rules")
	cmd.Flags().IntVar(&p.maxChars, "max-chars", 0, "the longest page, `N` characters (default: the carrier's limit, or 240)")
	cmd.Flags().BoolVar(&p.explain, "explain", false, "also show what was kept and dropped, and why, and who is paged")
	return cmd
}

func (p *preview) run(ctx context.Context, input io.Reader) error {
	c, err := p.source.load(ctx)
	if err != nil {
		return err
	}
	fetchCalendars(ctx, c)
	signal.Reset(os.Interrupt, syscall.SIGTERM) // there is nothing to tidy up, and the mail may be slow to come
	tx, refusal := p.begin(c, followGateway(ctx, c))
	if refusal != nil {
		return exitError{fmt.Errorf("%s: %w", p.to, refusal), exitNoUser}
	}
	mail, err := distill.Read(input, p.from)
	if err != nil {
		return exitError{err, exitNoInput}
	}
	draft, refusal := tx.Compose(mail.InternalMessage())
	if refusal != nil {
		return exitError{refusal, exitNoUser}
	}
	return p.printDisplays(draft.Displays(), tx.Strays())
}

// followGateway returns the running gateway's overrides and silences, and has the config's names follow them.
// With no gateway there are none. If one may be running and cannot be asked, it says so.
func followGateway(ctx context.Context, c *config.Config) *intake.Standing {
	orders, err := control.RunningStanding(ctx, &c.Site)
	if err != nil {
		fmt.Fprintln(os.Stderr, "This preview ignores overrides and silences:", err)
	}
	standing := &intake.Standing{}
	standing.Set(orders, newLogger(os.Stderr, slog.LevelWarn))
	c.Directory.Overrides = standing.Overrides
	return standing
}

// begin starts the message, and adds the recipient. With no config to know the carrier, the address's form is enough.
func (p *preview) begin(c *config.Config, standing *intake.Standing) (*intake.Tx, *intake.Refusal) {
	door := paging.DoorSMTP
	if p.lmtp {
		door = paging.DoorLMTP
	}
	in := c.Intake(newLogger(os.Stderr, slog.LevelWarn))
	in.Standing = standing
	tx := in.Preview(access.NewClient(&net.TCPAddr{IP: p.client}), door, p.from)
	tx.SetMaxChars(p.maxChars)
	standIn := intake.UsualPager()
	if p.to != "" {
		_, refusal := tx.Add(intake.Recipient{Address: p.to})
		if refusal == nil || p.source.path != "" || refusal.Reason == intake.BadAddress {
			return tx, refusal
		}
		standIn.Recipient = p.to
		if address, err := tpcint.Parse(p.to, c.Directory.Zones); err == nil {
			standIn.Kind = address.Kind
		}
	}
	tx.AddStandIn(standIn)
	return tx, nil
}
