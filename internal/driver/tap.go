package driver

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/modem"
	"github.com/pagergw/pagergw/paging/tap"
	"github.com/pagergw/pagergw/tpcint"
)

// tapDriver reaches a TAP terminal by modem, by serial cable or by TCP.
func tapDriver() Driver {
	return Driver{
		Schemes: []string{"modem", "serial", "tap"},
		Forms:   []string{"modem", "modem:NAME", "serial://DEVICE", "tap://HOST:PORT"},
		Columns: []string{"line", "multi_block", "block_size", "service", "fields", "soft_parity", "init", "t1", "t3", "t4", "n1", "n2"},
		Parse:   parseTAP,

		CheckColumns: func(row Row) { readTerminal(row) },
	}
}

// A terminal holds the settings of one TAP terminal, however it is reached.
type terminal struct {
	config tap.Config
	line   modem.Line
	// t4 is how long the terminal waits for the next page.
	t4 time.Duration
}

func defaultTerminal() terminal {
	return terminal{line: modem.Line{Framing: modem.DefaultFraming()}, t4: 4 * time.Second}
}

var serviceName = setting.Matching(`[!-~]{3}`, `three characters, like "PG1"`)

func readTerminal(row Row) terminal {
	t := defaultTerminal()
	t.config.Password = row.Password
	setting.Cell(row.Row, "line", &t.line.Framing, modem.ParseFraming)
	setting.Cell(row.Row, "init", &t.line.Init, setting.ModemCommand)
	setting.Cell(row.Row, "multi_block", &t.config.MultiBlock, setting.YesOrNo)
	setting.Cell(row.Row, "block_size", &t.config.BlockSize, setting.Between(32, tap.MaxPayload))
	setting.Cell(row.Row, "service", &t.config.Service, serviceName)
	setting.Cell(row.Row, "fields", &t.config.Fields, setting.Between(2, 9))
	setting.Cell(row.Row, "soft_parity", &t.config.SoftParity, setting.YesOrNo)
	setting.Cell(row.Row, "t1", &t.config.T1, setting.Duration)
	setting.Cell(row.Row, "t3", &t.config.T3, setting.Duration)
	setting.Cell(row.Row, "t4", &t.t4, setting.Duration)
	setting.Cell(row.Row, "n1", &t.config.N1, setting.Between(1, 100))
	setting.Cell(row.Row, "n2", &t.config.N2, setting.Between(1, 100))
	return t
}

// linger is half of t4. The other half is a margin for storing the next page and getting it to the terminal.
func (t terminal) linger() time.Duration { return t.t4 / 2 }

// serialConfig returns the TAP settings for a serial line, whose timers must allow for its speed.
func (t terminal) serialConfig() tap.Config {
	config := t.config
	config.BitRate = t.line.Framing.BitRate
	return config
}

func parseTAP(row Row, site Site) Endpoint {
	if row.TwoWay {
		row.Warn("two_way: TAP carries no answers, so this route is one-way")
	}
	t := readTerminal(row)
	var endpoint Endpoint
	switch row.Scheme {
	case "modem":
		endpoint = parseTAPByModem(row, site, t)
	case "serial":
		endpoint = parseTAPBySerial(row, site, t)
	default:
		endpoint = parseTAPByTCP(row, t)
	}
	endpoint.Linger = t.linger()
	if !t.config.MultiBlock {
		endpoint.MaxWithID = t.config.Room(row.IDPrefix)
	}
	return endpoint
}

func parseTAPByModem(row Row, site Site, t terminal) Endpoint {
	name := strings.TrimSpace(row.Rest)
	lines, unavailable := site.modemLines(name)
	switch {
	case row.IXO == "" && row.Cells["ixo"] == "": // a malformed ixo has its own message
		row.Report.Mistake(row.At, "a route needs ixo, the number to dial, or a via that is not a modem")
	case len(site.Modems) == 0:
		row.Warn(fmt.Sprintf("%s has a modem route, but there is no [[modem]], so it counts as down; to use it, add one to pagergw.toml", row.Carrier))
	case unavailable != nil:
		row.Mistake("via", fmt.Sprintf("no [[modem]] is named %q; give the name of one in pagergw.toml, or write via as \"modem\" for any", name))
	case name != "" && row.MaxCalls > 1:
		row.Mistake("max_calls", `one modem carries one call at a time: remove max_calls, or write via as "modem" to use them all`)
	case row.MaxCalls > len(lines):
		// Gateways that share carriers.csv may have different numbers of modems.
		row.Warn(fmt.Sprintf("max_calls: each call needs a [[modem]], so this route gets %d and not %d", len(lines), row.MaxCalls))
	}
	return Endpoint{
		Via: strings.TrimSuffix("modem:"+name, ":"), Lines: lines, Unavailable: unavailable, Probe: modemProbe, ByModem: true,
		Open: func(ctx context.Context, line paging.Line) (paging.Call, error) {
			return t.dial(ctx, site, line, row.IXO)
		},
	}
}

// dial calls the terminal with the modem that has line, and logs on. The modem adds the call to the trace.
func (t terminal) dial(ctx context.Context, site Site, line paging.Line, number tpcint.Number) (paging.Call, error) {
	m, _ := site.ModemOn(line) // the queue passes only the route's own lines
	link, err := m.Dial(ctx, number, t.line)
	if err != nil {
		return nil, err
	}
	config := t.serialConfig()
	config.Dialled = true
	return tap.Open(ctx, link, config)
}

func parseTAPBySerial(row Row, site Site, t terminal) Endpoint {
	device := strings.TrimPrefix(row.Rest, "//")
	if device == "" {
		row.Mistake("via", "serial:// needs a device, like serial:///dev/ttyS0")
		return Endpoint{}
	}
	if row.MaxCalls > 1 {
		row.Mistake("max_calls", "a serial cable carries one call at a time: remove max_calls")
	}
	port := modem.Port{Device: setting.Resolve(row.Dir, device), LockDir: site.LockDir}
	return Endpoint{
		Via: "serial://" + port.Device, Lines: []paging.Line{deviceLine(port.Device)}, Probe: networkProbe,
		Open: func(ctx context.Context, _ paging.Line) (paging.Call, error) {
			link, err := port.Open(t.line.Framing)
			if err != nil {
				return nil, err
			}
			return tap.Open(ctx, wire.From(ctx).Link(link), t.serialConfig())
		},
	}
}

func parseTAPByTCP(row Row, t terminal) Endpoint {
	address, err := hostAndPort(row, "")
	if err != nil {
		row.Mistake("via", err.Error())
		return Endpoint{}
	}
	via := "tap://" + address
	return Endpoint{
		Via: via, Probe: networkProbe,
		// The address may be a serial port behind a device server, which takes one caller, so all routes to it share their lines.
		Lines: connections(via, row.MaxCalls),
		Open: func(ctx context.Context, _ paging.Line) (paging.Call, error) {
			conn, err := newDialer().DialContext(ctx, "tcp", address)
			if err != nil {
				return nil, err
			}
			return tap.Open(ctx, wire.From(ctx).Link(conn), t.config)
		},
	}
}
