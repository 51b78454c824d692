package gateway

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
)

// A probe is one logon to a route, on one of the route's lines.
type probe struct {
	label     string
	transport paging.Transport
	line      paging.Line
}

// Probe logs on to each route, on each of its modems, and pages nobody. It prints
// each try as it starts, since a modem takes a while. With trace it prints the exchange too.
func Probe(ctx context.Context, c *config.Config, out io.Writer, trace bool) error {
	probes := listProbes(c)
	failures := 0
	for i, p := range probes {
		if ctx.Err() != nil {
			return fmt.Errorf("stopped after %d of %d", i, len(probes))
		}
		fmt.Fprintf(out, "[%d/%d] %s ... ", i+1, len(probes), p.label)
		exchange, ok := p.run(ctx, out)
		if !ok {
			failures++
		}
		if trace {
			for _, line := range exchange {
				fmt.Fprintln(out, "   ", line)
			}
		}
	}
	if failures > 0 {
		return fmt.Errorf("%d of %d failed", failures, len(probes))
	}
	return nil
}

func listProbes(c *config.Config) []probe {
	var probes []probe
	r := newRouter(c, &callCap{})
	for _, carrier := range r.carriers {
		for _, route := range r.listed[carrier] {
			for i, line := range route.Lines {
				label := route.Name
				if _, isModem := c.DriverSite().ModemOn(line); isModem {
					label += " on " + string(line)
				} else if i > 0 {
					break // the rest are more connections to the same place
				}
				probes = append(probes, probe{label, route.Transport, line})
			}
		}
	}
	return probes
}

// run logs on, prints the outcome, and logs off. It returns the lines of the trace.
func (p probe) run(ctx context.Context, out io.Writer) (exchange []string, ok bool) {
	ctx, recorder := wire.Record(ctx, func(line string) { exchange = append(exchange, line) })
	start := time.Now()
	call, err := p.transport.Open(ctx, p.line)
	if err != nil {
		// What to do follows the first semicolon. It gets a line of its own, since the label has filled half of this one.
		fmt.Fprintln(out, "FAILED:", strings.Replace(err.Error(), "; ", "\n  ", 1))
	} else {
		fmt.Fprintln(out, "ok in", ledger.Span(time.Since(start)))
		_ = call.Close() // with no page sent, there is no late rejection to report
	}
	recorder.Take() // flushes the carrier's last words into exchange
	return exchange, err == nil
}
