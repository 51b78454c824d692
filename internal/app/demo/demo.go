// Package demo runs a gateway against the simulated carrier, and shows what passes between them.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/smtp"
	"os"
	"path/filepath"
	"strings"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/app/gateway"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/paging/modem"
)

const (
	sender    = "tempwatch@example.com"
	recipient = "pager-alpha.98765@4.3.2.1.5.5.5.0.0.8.1.tpc.int"
	sample    = "From: Blood Bank <" + sender + ">\nTo: " + recipient + `
Subject: [EXTERNAL] HIGH TEMP: freezer ULT-07
Content-Type: text/plain; charset=utf-8

CAUTION: This email came from outside the organization.

Reading: −61.5 °C, limit −70 °C
Room: B214
Call the lab on 555-0142.

Details: https://tempwatch.example.com/alarms/7741
This is an automated message. Please do not reply.
`
	// The carrier refuses the pager of "retired", so that the user can see a failure.
	pagers = `name,to,when,fallback
lab,pigeon-98765,,
plant,pigeon-98766,,
oncall,lab,Mon-Fri 08:00-18:00,plant
oncall,plant,Mon-Sun 18:00-08:00; Sat-Sun 08:00-18:00,
retired,pigeon-404,,
resident,pigeon-98767,,attending
attending,pigeon-98768,,
`
)

// Options say what the demo does.
type Options struct {
	// Escalation has it show a page that goes unanswered, and its fallback's acknowledgement.
	Escalation bool
	// Once has it end after that. Otherwise it takes the user's mail.
	Once bool
}

// Run shows one mail becoming a page, and then goes on until ctx ends.
func Run(ctx context.Context, out io.Writer, o Options) error {
	dir, err := os.MkdirTemp("", "pagergw-demo")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	screen := newPrinter(out)
	carrier := &sim.Carrier{OnPage: screen.addPage, Trace: screen.printExchange, Unknown: []string{"404"}}
	link, err := connect(ctx, dir, carrier)
	if err != nil {
		return err
	}
	defer link.close()
	c, err := configure(dir, link)
	if err != nil {
		return err
	}

	log := slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	g, err := gateway.Open(ctx, c, log)
	if err != nil {
		return err
	}
	running, stop := context.WithCancel(ctx)
	defer stop()
	stopped := make(chan error, 1)
	go func() { stopped <- g.Run(running) }()

	if o.Escalation {
		err = showEscalation(ctx, screen, g)
	} else {
		err = mailSample(ctx, screen, g.Address("smtp"))
	}
	if err == nil && !o.Once {
		screen.printf("\nThe console is at http://%s/\n", g.Address("http"))
		screen.printf("\nSend your own from another terminal (Ctrl-C ends the demo):\n\n"+
			"  echo 'Pump 3 tripped, call 555-0142' | curl -sS smtp://%s --mail-from me@example.com --mail-rcpt %s -T -\n", g.Address("smtp"), recipient)
		<-ctx.Done()
	}
	stop()
	return errors.Join(err, <-stopped)
}

// A carrierLink is the gateway's way to the simulated carrier.
type carrierLink struct {
	// via goes in carriers.csv, and toml at the end of pagergw.toml.
	via, toml string
	close     func()
}

// connect puts the carrier behind a simulated modem, or behind a TCP port on a system that cannot make one.
func connect(ctx context.Context, dir string, carrier *sim.Carrier) (carrierLink, error) {
	if modem.Supported {
		m, err := sim.NewModem(filepath.Join(dir, "modem"), func(string) *sim.Carrier { return carrier })
		if err == nil {
			return carrierLink{via: "modem", toml: "[[modem]]\ndevice = 'modem'\n", close: m.Close}, nil
		}
	}
	l, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return carrierLink{}, err
	}
	return carrierLink{via: "tap://" + l.Addr().String(), close: sim.Serve(l, carrier.TAP)}, nil
}

// configure writes the demo's config files in dir, and loads them.
func configure(dir string, link carrierLink) (*config.Config, error) {
	const settings = "carriers = 'carriers.csv'\nlock_dir = '.'\npagers = 'pagers.csv'\nsmtp.listen = '127.0.0.1:0'\nhttp.listen = '127.0.0.1:0'\n"
	path := filepath.Join(dir, "pagergw.toml")
	err := errors.Join(
		os.WriteFile(path, []byte(settings+link.toml), 0o600),
		os.WriteFile(filepath.Join(dir, "pagers.csv"), []byte(pagers), 0o600),
		os.WriteFile(filepath.Join(dir, "carriers.csv"), []byte("name,ixo,via\npigeon,+1 800 555 1234,"+link.via+"\n"), 0o600),
	)
	if err != nil {
		return nil, err
	}
	return config.Load(path)
}

// mailSample prints the sample mail, sends it, and waits until its call has been printed.
func mailSample(ctx context.Context, screen *printer, server string) error {
	screen.printf("The mail:\n\n  %s\n", strings.ReplaceAll(strings.TrimSpace(sample), "\n", "\n  "))
	if err := smtp.SendMail(server, nil, sender, []string{recipient}, []byte(sample)); err != nil {
		return fmt.Errorf("mailing the sample: %w", err)
	}
	return screen.awaitPages(ctx, 1)
}
