package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/driver"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/wire"
	"github.com/spf13/cobra"
)

// A simulation is the simulate command's carrier and flags.
type simulation struct {
	carrier                sim.Carrier
	tap, snpp, wctp, modem string
	serial, webhook        string
	faults                 []string
	trace                  bool
}

// simulatedWebhook is the table that reaches the simulator at an address.
const simulatedWebhook = `
[[webhook]] # it reaches only the pagers that pagers.csv lists
name = "pigeon"
url = "http://%s/send"
json = { to = "{id}", text = "{text}" }
failure = '"status":"error"'
`

func simulateCommand() *cobra.Command {
	s := &simulation{}
	cmd := &cobra.Command{
		Use: "simulate", Short: "Run a simulated carrier to rehearse against", Args: takes(0, 0),
		Long: "Run a simulated carrier, and print each page that it takes.\n\nFaults:\n" + faultList(),
		RunE: func(cmd *cobra.Command, _ []string) error { return s.run(cmd.Context()) },
	}
	flags := cmd.Flags()
	flags.StringVar(&s.tap, "tap", driver.SimulatorTAP, "the `ADDRESS` of the TAP terminal; empty for none")
	flags.StringVar(&s.snpp, "snpp", driver.SimulatorSNPP, "the `ADDRESS` of the SNPP server; empty for none")
	flags.StringVar(&s.wctp, "wctp", "", "also serve WCTP, by plain HTTP, on this `ADDRESS`")
	flags.StringVar(&s.webhook, "webhook", "", "also stand in for a webhook, by plain HTTP, on this `ADDRESS`")
	flags.StringVar(&s.modem, "modem", "", "make a modem appear at this `PATH`; every number reaches the terminal")
	flags.StringVar(&s.serial, "serial", "", "make a serial port appear at this `PATH`, with the terminal on its cable")
	flags.StringVar(&s.carrier.Login, "login", "", "require this SNPP, WCTP or webhook login")
	flags.StringVar(&s.carrier.Password, "password", "", "require this password")
	flags.StringSliceVar(&s.carrier.Unknown, "unknown", nil, "refuse these `PINs`")
	flags.StringVar(&s.carrier.AutoAnswer, "answer", "yes", "answer each two-way page with this `TEXT`; empty for never")
	flags.DurationVar(&s.carrier.AnswerAfter, "answer-after", 2*time.Second, "how long that takes")
	flags.StringSliceVar(&s.carrier.OneWay, "one-way", nil, "these `PINs` are not two-way pagers")
	flags.StringSliceVar(&s.carrier.Offline, "offline", nil, "these two-way `PINs` are off line")
	flags.StringVar(&s.carrier.WCTPVersion, "wctp-version", "", "take only this `VERSION` of WCTP, like 1.1")
	flags.IntVar(&s.carrier.MaxChars, "max-chars", 0, "cut a TAP page after `N` characters, and refuse a longer one by the other protocols")
	flags.StringVar(&s.carrier.Reserved, "reserved", "", "end a page's text at the first of these `CHARACTERS`")
	flags.IntVar(&s.carrier.MaxPerCall, "max-per-call", 0, "end a TAP call after `N` pages")
	flags.IntVar(&s.carrier.BitRate, "bit-rate", 0, "slow TAP to a line of `N` bit/s")
	flags.StringSliceVar(&s.faults, "fault", nil, "misbehave: `NAME` always, or NAME=COUNT times")
	flags.BoolVar(&s.trace, "trace", false, "print the exchange")
	return cmd
}

func faultList() string {
	var list strings.Builder
	for _, f := range sim.AllFaults() {
		fmt.Fprintf(&list, "  %-15s %s\n", f, f.Describe())
	}
	return strings.TrimRight(list.String(), "\n")
}

// run serves the carrier until ctx ends, and prints the rows of carriers.csv that reach it.
func (s *simulation) run(ctx context.Context) error {
	faults, err := parseFaults(s.faults)
	if err != nil {
		return exitError{err, exitUsage}
	}
	s.carrier.OnPage = func(p sim.Page) { fmt.Printf("%s page for %s: %s\n", p.At.Format("15:04:05"), p.ID, p.Text) }
	if s.trace {
		s.carrier.Trace = func(received bool, data []byte) { fmt.Println(" ", wire.Transcribe(received, data)) }
	}
	for fault, times := range faults {
		s.carrier.Misbehave(fault, times)
	}
	rows, tables := "name,ixo,via\n", ""
	services := []struct {
		scheme, address string
		session         func(io.ReadWriter)
	}{
		{"tap", s.tap, s.carrier.TAP},
		{"snpp", s.snpp, s.carrier.SNPP},
		{"wctp+http", s.wctp, s.carrier.WCTP},
	}
	for _, service := range services {
		if service.address == "" {
			continue
		}
		l, err := new(net.ListenConfig).Listen(ctx, "tcp", service.address)
		if err != nil {
			return err
		}
		stop := sim.Serve(l, service.session)
		defer stop()
		rows += fmt.Sprintf("pigeon,+1 800 555 1234,%s://%s\n", service.scheme, l.Addr())
	}
	if s.webhook != "" {
		l, err := new(net.ListenConfig).Listen(ctx, "tcp", s.webhook)
		if err != nil {
			return err
		}
		stop := sim.Serve(l, s.carrier.Webhook)
		defer stop()
		rows += "pigeon,+1 800 555 1234,webhook:pigeon\n"
		tables += fmt.Sprintf(simulatedWebhook, l.Addr())
	}
	if s.serial != "" {
		unplug, err := s.carrier.PlugInCable(s.serial)
		if err != nil {
			return err
		}
		defer unplug()
		rows += fmt.Sprintf("pigeon,+1 800 555 1234,serial://%s\n", s.serial)
	}
	if s.modem != "" {
		modem, err := sim.NewModem(s.modem, func(string) *sim.Carrier { return &s.carrier })
		if err != nil {
			return err
		}
		defer modem.Close()
		for fault, times := range faults {
			modem.Misbehave(fault, times)
		}
		rows += "pigeon,+1 800 555 1234,modem\n"
		tables += fmt.Sprintf("\n[[modem]]\ndevice = %q\n", s.modem)
	}
	if tables != "" {
		rows += "\nand for pagergw.toml:\n" + tables
	}
	fmt.Printf("The simulated carrier is ready. For carriers.csv:\n\n%s\n", rows)
	<-ctx.Done()
	return nil
}

// parseFaults reads the --fault flags, and returns how many times each fault is to happen.
func parseFaults(specs []string) (map[sim.Fault]int, error) {
	faults := map[sim.Fault]int{}
	for _, spec := range specs {
		name, count, counted := strings.Cut(spec, "=")
		times, err := strconv.Atoi(count)
		if !counted {
			times, err = sim.Always, nil
		}
		if sim.Fault(name).Describe() == "" || err != nil {
			return nil, fmt.Errorf("--fault %s: give NAME or NAME=COUNT, with a name that --help lists", spec)
		}
		faults[sim.Fault(name)] = times
	}
	return faults, nil
}
