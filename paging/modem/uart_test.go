package modem

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/tap"
)

// A uart is the simulated UART as a device, which keeps one framing whatever it is asked for.
type uart struct {
	*sim.UART
	has Framing
}

func (u uart) framing() (Framing, error) { return u.has, nil }
func (u uart) setFlowControl(on bool)    { u.SetFlowControl(on) }
func (u uart) unsent() int               { return u.Unsent() }
func (u uart) flush()                    { u.Flush() }
func (uart) pulseDTR()                   {}
func (uart) Close() error                { return nil }

func newUART(bitRate int) uart { return uart{sim.NewUART(bitRate), Framing{bitRate, 7, 'E', 1}} }

func (u uart) open() *openPort { return newOpenPort(u, "ttyS9", u.has) }

// cabled returns a port with the carrier's terminal on its cable.
func cabled(t *testing.T, bitRate int, carrier *sim.Carrier) uart {
	u := newUART(bitRate)
	go carrier.Cable(u.FarEnd())
	t.Cleanup(u.Unplug)
	return u
}

// logOn opens a call as a serial route does.
func logOn(t *testing.T, u uart, config tap.Config) paging.Call {
	t.Helper()
	port := u.open()
	u.setFlowControl(true)
	config.BitRate = u.has.BitRate
	call, err := tap.Open(t.Context(), port, config)
	if err != nil {
		t.Fatal(err)
	}
	return call
}

func TestAnXOFFOnAUARTSendsOneCopy(t *testing.T) {
	const never = time.Hour
	for name, c := range map[string]struct {
		bitRate             int
		xoffAfter, xonAfter time.Duration
		t3, soonest, latest time.Duration
	}{
		"a short hold is obeyed":  {1200, 0, 3 * time.Second, 0, 3 * time.Second, 6 * time.Second},
		"a hold longer than t3":   {1200, 0, 4 * time.Second, time.Second, 4 * time.Second, 7 * time.Second},
		"a late XON":              {1200, 0, 45 * time.Second, 0, maxXOFF, 10 * time.Second},
		"no XON":                  {1200, 0, never, 0, maxXOFF, 10 * time.Second},
		"in the midst of a block": {300, 4 * time.Second, never, 0, maxXOFF, 20 * time.Second},
		"a slow line is no hold":  {110, never, never, 0, 18 * time.Second, 21 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				carrier := &sim.Carrier{}
				u := cabled(t, c.bitRate, carrier)
				call := logOn(t, u, tap.Config{T3: c.t3})
				time.AfterFunc(c.xoffAfter, func() { _, _ = io.WriteString(u.FarEnd(), "\x13") })
				time.AfterFunc(c.xonAfter, func() { _, _ = io.WriteString(u.FarEnd(), "\x11") })
				time.Sleep(100 * time.Millisecond)

				start := time.Now()
				got, err := call.Send(t.Context(), paging.Transmission{PagerID: "7", Text: strings.Repeat("x", 200)})
				took := time.Since(start)
				time.Sleep(time.Minute)
				_ = call.Close()
				if got.Outcome != paging.Sent || err != nil || len(carrier.Pages()) != 1 {
					t.Errorf("%+v, %v, and %d copies", got, err, len(carrier.Pages()))
				}
				if took < c.soonest || took > c.latest {
					t.Errorf("it took %v, want %v to %v", took, c.soonest, c.latest)
				}
			})
		})
	}
}

func TestAJammedPortFailsAndKeepsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		u := cabled(t, 1200, &sim.Carrier{})
		call := logOn(t, u, tap.Config{})
		u.Jam()
		got, err := call.Send(t.Context(), paging.Transmission{PagerID: "7", Text: "a"})
		if got.Outcome == paging.Sent || !errors.Is(err, errStalled) || u.Unsent() != 0 {
			t.Errorf("%+v, %v, with %d bytes still queued", got, err, u.Unsent())
		}
		_ = call.Close()
	})
}

func TestClosingDropsWhatAnXOFFHolds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		u := newUART(1200)
		port := u.open()
		u.setFlowControl(true)
		_, _ = io.WriteString(u.FarEnd(), "\x13")
		time.Sleep(time.Second)
		time.AfterFunc(time.Second, func() { _ = port.Close() })
		_, err := io.WriteString(port, "held")
		time.AfterFunc(time.Minute, u.Unplug)
		arrived, _ := io.ReadAll(u.FarEnd())
		if err == nil || len(arrived) > 0 {
			t.Errorf("the write returned %v, and %q arrived", err, arrived)
		}
	})
}

func TestAPortThatLacksTheFramingSaysSo(t *testing.T) {
	eightBits := Framing{1200, 8, 'N', 1}
	for name, c := range map[string]struct {
		has    Framing
		fault  sim.Fault
		config tap.Config
		want   string
	}{
		"parity": {eightBits, sim.Parity, tap.Config{}, `no ID= prompt from the terminal: line fault: ` +
			`ttyS9 cannot do 1200 7E1, and is at 1200 8N1: set the route's line to "1200 8N1" and soft_parity to yes`},
		"speed": {Framing{9600, 7, 'E', 1}, sim.NakLogon, tap.Config{}, "the terminal did not accept the logon (507 Logon not understood): " +
			"line fault: ttyS9 cannot do 1200 7E1, and is at 9600 7E1: change the line setting, or use another port"},
		"the advice works":        {eightBits, sim.Parity, tap.Config{SoftParity: true}, ""},
		"the terminal is lenient": {eightBits, "", tap.Config{}, ""},
		"another reason":          {eightBits, "", tap.Config{Password: "wrong"}, "logon refused: 509 Wrong password; check the route's password"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				carrier := &sim.Carrier{Password: "right"}
				carrier.Misbehave(c.fault, sim.Always)
				u := cabled(t, 1200, carrier)
				u.has = c.has
				if c.config.Password == "" {
					c.config.Password = carrier.Password
				}
				_, recorder := wire.Record(context.Background(), nil)
				call, err := tap.Open(t.Context(), recorder.Link(newOpenPort(u, "ttyS9", DefaultFraming())), c.config)
				got := ""
				if err != nil {
					got = err.Error()
				} else {
					_ = call.Close()
				}
				if got != c.want {
					t.Errorf("%q, want %q", got, c.want)
				}
			})
		})
	}
}
