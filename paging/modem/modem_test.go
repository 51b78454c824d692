package modem_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/modem"
	"github.com/pagergw/pagergw/paging/tap"
	"github.com/pagergw/pagergw/tpcint"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var line = modem.Line{Framing: modem.DefaultFraming()}

// setUp returns a modem's settings, the simulated modem on its port, and the carrier that every number reaches.
func setUp(t *testing.T) (modem.Modem, *sim.Modem, *sim.Carrier) {
	t.Parallel()
	carrier := &sim.Carrier{}
	far, device := simtest.Modem(t, carrier)
	return modem.Modem{
		Port: modem.Port{Device: device, LockDir: t.TempDir()}, Plan: modem.DefaultDialPlan("1"), ToneWait: ",,@", ToneEnd: "#",
	}, far, carrier
}

// page dials a TAP terminal, and sends it one page.
func page(ctx context.Context, m modem.Modem, number tpcint.Number) error {
	link, err := m.Dial(ctx, number, line)
	if err != nil {
		return err
	}
	call, err := tap.Open(ctx, link, tap.Config{})
	if err != nil {
		return err
	}
	_, err = call.Send(ctx, paging.Transmission{PagerID: "7", Text: "hello"})
	return errors.Join(err, call.Close())
}

func TestDialPlan(t *testing.T) {
	m, far, _ := setUp(t)
	britain := modem.DefaultDialPlan("44")
	britain.OutsideLine = "9,"
	for _, plan := range []modem.DialPlan{modem.DefaultDialPlan("1"), britain} {
		m.Plan = plan
		for _, number := range []tpcint.Number{"18005551234", "442079460123", "911123456789"} {
			if err := page(t.Context(), m, number); err != nil {
				t.Fatal(err)
			}
		}
		for _, number := range []tpcint.Number{"911", "1911", "1800555123;"} {
			err := page(t.Context(), m, number)
			if err == nil {
				t.Errorf("dialled %s", number)
			}
		}
	}
	want := []string{"18005551234", "011442079460123", "011911123456789", "9,0018005551234", "9,02079460123", "9,00911123456789"}
	if got := far.Dials(); !slices.Equal(got, want) {
		t.Errorf("dialled %q, want %q", got, want)
	}
}

func TestAFailedCallLeavesTheModemUsable(t *testing.T) {
	for fault, want := range map[sim.Fault]error{
		sim.Busy: paging.ErrBusy, sim.NoDialTone: paging.ErrLine, sim.NoCarrier: nil, sim.RingOut: context.Canceled,
	} {
		t.Run(string(fault), func(t *testing.T) {
			m, far, carrier := setUp(t)
			far.Misbehave(fault, 1)
			ctx, cancel := context.WithTimeout(t.Context(), simtest.Patience)
			defer cancel()
			if fault == sim.RingOut {
				go func() {
					for len(far.Dials()) == 0 && ctx.Err() == nil {
						time.Sleep(10 * time.Millisecond)
					}
					cancel()
				}()
			}
			err := page(ctx, m, "18005551234")
			if err == nil || want != nil && !errors.Is(err, want) {
				t.Errorf("got %v, want %v", err, want)
			}
			err = page(t.Context(), m, "18005551234")
			if err != nil || len(carrier.Pages()) != 1 {
				t.Errorf("the next call: %v", err)
			}
		})
	}
}

func TestHangsUpWithoutDTR(t *testing.T) {
	m, _, carrier := setUp(t)
	link, err := m.Dial(t.Context(), "18005551234", line)
	if err != nil {
		t.Fatal(err)
	}
	_ = link.Close()
	err = page(t.Context(), m, "18005551234")
	if err != nil || carrier.Calls() != 2 {
		t.Errorf("%v, after %d calls", err, carrier.Calls())
	}
}

func TestUnplugged(t *testing.T) {
	m, far, _ := setUp(t)
	link, err := m.Dial(t.Context(), "18005551234", line)
	if err != nil {
		t.Fatal(err)
	}
	far.Close()
	for err == nil {
		_, err = link.Read(make([]byte, 1))
	}
	_ = link.Close()
	again := page(t.Context(), m, "18005551234")
	if !errors.Is(err, paging.ErrLine) || !errors.Is(again, paging.ErrLine) {
		t.Errorf("during the call: %v; after it: %v", err, again)
	}
}

func TestLocks(t *testing.T) {
	m, _, _ := setUp(t)
	device, _ := filepath.EvalSymlinks(m.Port.Device)
	lock := filepath.Join(m.Port.LockDir, "LCK.."+filepath.Base(device))
	gone := exec.Command("true")
	if err := gone.Run(); err != nil {
		t.Fatal(err)
	}
	for content, free := range map[string]bool{
		fmt.Sprintf("%10d\n", gone.Process.Pid):          true,
		fmt.Sprintf("%10d\n", os.Getpid()):               true,
		fmt.Sprintf("%10d\n", os.Getppid()):              false,
		fmt.Sprintf("%05d minicom root\n", os.Getppid()): false,
		"": false,
	} {
		if err := os.WriteFile(lock, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
		port, err := m.Port.Open(line.Framing)
		if (err == nil) != free {
			t.Fatalf("with lock %q: %v", content, err)
		}
		if !free {
			continue
		}
		if held, _ := os.ReadFile(lock); string(held) != fmt.Sprintf("%10d\n", os.Getpid()) {
			t.Errorf("our lock is %q", held)
		}
		_, err = m.Port.Open(line.Framing)
		if !errors.Is(err, paging.ErrLine) {
			t.Errorf("a second open: %v", err)
		}
		_ = port.Close()
		if _, err := os.Stat(lock); err == nil {
			t.Error("the lock outlived the port")
		}
	}
}

func TestTones(t *testing.T) {
	m, far, carrier := setUp(t)
	m.ToneWait = "," // the usual wait takes nine seconds
	long := strings.Repeat("1234567890", 3)
	for _, text := range []string{"1;H0DT911", long} {
		call, err := m.OpenTones(t.Context(), "14155550100")
		if err != nil {
			t.Fatal(err)
		}
		got, _ := call.Send(t.Context(), paging.Transmission{Text: text})
		_ = call.Close()
		wantSent := text == long
		sent := got.Outcome == paging.Sent && got.Unconfirmed
		if sent != wantSent {
			t.Errorf("%q: %+v", text, got)
		}
	}
	got := simtest.Await(t, carrier, 1)
	if got[0] != "14155550100 "+long || len(far.Dials()) != 2 {
		t.Errorf("got %q by dialling %q", got, far.Dials())
	}
}

// Linux keeps a pseudo-terminal at eight bits without parity, as it does a port that can do no other.
func TestTheFramingIsReadBackFromTheKernel(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("other systems let a pseudo-terminal have any framing")
	}
	m, _, _ := setUp(t)
	for asked, want := range map[string]string{
		"1200 7E1":   `cannot do 1200 7E1, and is at 1200 8N1: set the route's line to "1200 8N1" and soft_parity to yes`,
		"300 8O2":    "cannot do 300 8O2, and is at 300 8N2: change the line setting, or use another port",
		"110 8N1":    "<nil>",
		"115200 8N2": "<nil>",
	} {
		framing, _ := modem.ParseFraming(asked)
		link, err := m.Port.Open(framing)
		if err != nil {
			t.Fatal(err)
		}
		got := fmt.Sprint(wire.FramingFault(link))
		_ = link.Close()
		if !strings.HasSuffix(got, want) {
			t.Errorf("%s: %s", asked, got)
		}
	}
}

func TestAnXOFFOnAPseudoTerminalSendsOneCopy(t *testing.T) {
	m, _, carrier := setUp(t)
	carrier.Misbehave(sim.XOFF, 1)
	err := page(t.Context(), m, "18005551234")
	if err != nil || len(carrier.Pages()) != 1 {
		t.Errorf("%v, and %d copies", err, len(carrier.Pages()))
	}
}

func TestParseFraming(t *testing.T) {
	for in, want := range map[string]string{"9600 8n1": "9600 8N1", "300": "300 7E1", "8N2": "1200 8N2"} {
		f, err := modem.ParseFraming(in)
		got := fmt.Sprintf("%d %d%c%d", f.BitRate, f.DataBits, f.Parity, f.StopBits)
		if err != nil || got != want {
			t.Errorf("%q: %s, %v", in, got, err)
		}
	}
	for _, in := range []string{"1234", "1200 9X1"} {
		if _, err := modem.ParseFraming(in); err == nil {
			t.Errorf("%q was accepted", in)
		}
	}
}
