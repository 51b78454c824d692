package modem

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/tap"
)

// withModem returns a port with the simulated modem on it, and the carrier that every number reaches.
func withModem(t *testing.T, bitRate int) (uart, *sim.Modem, *sim.Carrier) {
	carrier := &sim.Carrier{}
	u := newUART(bitRate)
	far := u.PlugInModem(func(string) *sim.Carrier { return carrier })
	t.Cleanup(far.Close)
	return u, far, carrier
}

func keyTones(ctx context.Context, u uart, text string, inits ...string) (paging.Result, error) {
	h, err := startModem(ctx, u.open(), inits...)
	if err != nil {
		return paging.Result{}, err
	}
	call := &toneCall{hayes: h, prefix: "14155550100,,@", suffix: "#"}
	got, err := call.Send(ctx, paging.Transmission{Text: text})
	return got, errors.Join(err, call.Close())
}

func pageByTAP(ctx context.Context, u uart, inits ...string) (paging.Result, error) {
	h, err := startModem(ctx, u.open(), inits...)
	if err != nil {
		return paging.Result{}, err
	}
	link, err := h.connect(ctx, "18005551234")
	if err != nil {
		return paging.Result{}, err
	}
	call, err := tap.Open(ctx, link, tap.Config{BitRate: u.has.BitRate, Dialled: true})
	if err != nil {
		return paging.Result{}, err
	}
	got, err := call.Send(ctx, paging.Transmission{PagerID: "7", Text: "hello"})
	return got, errors.Join(err, call.Close())
}

// expectFourCalls pages by tones and by TAP in turn, and wants each page to arrive once.
func expectFourCalls(t *testing.T, u uart, far *sim.Modem, carrier *sim.Carrier) {
	long := strings.Repeat("1234567890", 3)
	for _, text := range []string{"5550142", long} {
		got, err := keyTones(t.Context(), u, text, "S7=60")
		if got.Outcome != paging.Sent || err != nil {
			t.Errorf("by tones: %+v, %v", got, err)
		}
		got, err = pageByTAP(t.Context(), u, "S7=60")
		if got.Outcome != paging.Sent || err != nil {
			t.Errorf("by TAP: %+v, %v", got, err)
		}
	}
	var texts []string
	for _, p := range carrier.Pages() {
		texts = append(texts, p.Text)
	}
	if !slices.Equal(texts, []string{"5550142", "hello", long, "hello"}) {
		t.Errorf("%q arrived, by dialling %q", texts, far.Dials())
	}
}

func TestCallsInARowWithEachFault(t *testing.T) {
	for _, c := range []struct {
		fault sim.Fault
		times int
	}{
		{"", 0},
		{sim.SlowReset, sim.Always},
		{sim.SlowResult, 1},
		{sim.SlowResult, sim.Always},
		{sim.EarlyOK, sim.Always},
		{sim.Wedged, 1},
		{sim.Wedged, 3},
		{sim.XOFF, sim.Always},
	} {
		for _, bitRate := range []int{300, 1200, 115200} {
			if c.fault == sim.EarlyOK && bitRate == 300 {
				continue // the dial command takes as long to send as to dial, so that OK fails the call
			}
			t.Run(fmt.Sprint(c.fault, c.times, bitRate), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					u, far, carrier := withModem(t, bitRate)
					far.Misbehave(c.fault, c.times)
					carrier.Misbehave(c.fault, c.times)
					expectFourCalls(t, u, far, carrier)
				})
			})
		}
	}
}

func TestTheSimulatedModemKeepsV250sTiming(t *testing.T) {
	const ms = time.Millisecond
	for name, c := range map[string]struct {
		first  string
		pause  time.Duration
		second string
		want   string
	}{
		"deaf after a result":    {"ATE0\r", 90 * ms, "ATH0\r", "ATE0 OK"},
		"listening again":        {"ATE0\r", 110 * ms, "ATH0\r", "ATE0 OK OK"},
		"too soon to abort":      {"ATDT12345;\r", 120 * ms, "\r", "ATDT12345; OK"},
		"any byte aborts a dial": {"ATDT12345;\r", 130 * ms, "\r", "ATDT12345; NO CARRIER"},
	} {
		synctest.Test(t, func(t *testing.T) {
			u, _, _ := withModem(t, 115200)
			_, _ = io.WriteString(u, c.first)
			time.Sleep(c.pause)
			_, _ = io.WriteString(u, c.second)
			time.Sleep(time.Second)
			said, _ := io.ReadAll(u)
			got := strings.Join(strings.Fields(string(said)), " ")
			if got != c.want {
				t.Errorf("%s: %q, want %q", name, got, c.want)
			}
		})
	}
}

// A slowModem takes its time over each command, and says OK to all.
type slowModem struct {
	delay func(command string) time.Duration
	// losesInput is set if it drops what is typed while it works. Otherwise that waits its turn.
	losesInput bool
	// lineFeedDelay comes between the CR and the LF of each result.
	lineFeedDelay time.Duration
	// obeyed lists the commands that it finished, and early those that came before V.250 allows.
	obeyed, early []string
}

// run serves the port until the test ends.
func (m *slowModem) run(t *testing.T, u uart) {
	type typed struct {
		command string
		at      time.Time
	}
	lines := make(chan typed, 100)
	go func() {
		defer close(lines)
		in := bufio.NewReader(u.FarEnd())
		for {
			line, err := in.ReadString('\r')
			if err != nil {
				return
			}
			lines <- typed{strings.Trim(line, "+\r"), time.Now()}
		}
	}()
	done := make(chan struct{})
	go func() {
		defer close(done)
		var readyAt time.Time
		for line := range lines {
			if line.at.Before(readyAt) {
				m.early = append(m.early, line.command)
			}
			if line.command == "" || m.losesInput && line.at.Before(readyAt) {
				continue
			}
			time.Sleep(m.delay(line.command))
			m.obeyed = append(m.obeyed, line.command)
			_, _ = io.WriteString(u.FarEnd(), "\r\nOK\r")
			time.Sleep(m.lineFeedDelay)
			_, _ = io.WriteString(u.FarEnd(), "\n")
			readyAt = time.Now().Add(100 * time.Millisecond)
		}
	}()
	t.Cleanup(func() {
		u.Unplug()
		<-done
	})
}

func TestACommandWaitsForTheWholeResult(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		u := newUART(115200)
		far := &slowModem{delay: func(string) time.Duration { return 0 }, lineFeedDelay: 300 * time.Millisecond}
		far.run(t, u)
		h, err := startModem(t.Context(), u.open(), "S7=60")
		if err != nil {
			t.Fatal(err)
		}
		h.close()
		synctest.Wait()
		if len(far.obeyed) != 3 || far.early != nil {
			t.Errorf("%q were obeyed, and %q came too soon", far.obeyed, far.early)
		}
	})
}

// However long a command takes, the modem is either refused, or set up with no result still to come.
func TestNoResultIsCreditedToTheNextCommand(t *testing.T) {
	const init = "ATS7=60"
	for _, slow := range []string{"ATZ", setup, init, "AT"} {
		for _, losesInput := range []bool{false, true} {
			for delay := time.Duration(0); delay < 30*time.Second; delay += 290 * time.Millisecond {
				synctest.Test(t, func(t *testing.T) {
					u := newUART(9600)
					far := &slowModem{losesInput: losesInput, delay: func(command string) time.Duration {
						if strings.HasPrefix(command, slow) {
							return delay
						}
						return 0
					}}
					far.run(t, u)
					name := fmt.Sprintf("%s takes %v, losing input %v", slow, delay, losesInput)
					h, err := startModem(t.Context(), u.open(), init)
					if err != nil {
						if delay < 4*time.Second || !errors.Is(err, paging.ErrLine) {
							t.Errorf("%s: %v", name, err)
						}
						return
					}
					defer h.close()
					late, _ := h.await(t.Context(), time.Minute)
					synctest.Wait()
					if late != "" || !slices.Contains(far.obeyed, setup) || far.obeyed[len(far.obeyed)-1] != init {
						t.Errorf("%s: it obeyed %q, and said %q afterwards", name, far.obeyed, late)
					}
				})
			}
		}
	}
}

func TestAnOKSoonerThanDiallingIsNoSuccess(t *testing.T) {
	for _, after := range []time.Duration{0, 500 * time.Millisecond, 5 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			u := newUART(1200)
			far := &slowModem{delay: func(command string) time.Duration {
				if strings.HasPrefix(command, "ATD") {
					return after
				}
				return 0
			}}
			far.run(t, u)
			got, err := keyTones(t.Context(), u, "5550142")
			if got.Outcome != paging.Unknown || !errors.Is(err, errEarlyOK) {
				t.Errorf("OK after %v: %+v, %v", after, got, err)
			}
		})
	}
}

// A call that is given up at any moment says no more than is true, and leaves the modem fit for the next.
func TestTonesAreCancelledAtEveryMoment(t *testing.T) {
	for _, fault := range []sim.Fault{"", sim.SlowReset} {
		for limit := time.Duration(0); limit < 16*time.Second; limit += 110 * time.Millisecond {
			synctest.Test(t, func(t *testing.T) {
				u, far, carrier := withModem(t, 1200)
				far.Misbehave(fault, sim.Always)
				ctx, cancel := context.WithTimeout(t.Context(), limit)
				defer cancel()
				first, _ := keyTones(ctx, u, "1")
				arrived, dialled := len(carrier.Pages()), len(far.Dials())
				truthful := map[paging.Outcome]bool{paging.Sent: arrived == 1, paging.Deferred: dialled == 0, paging.Unknown: dialled == 1}
				if !truthful[first.Outcome] {
					t.Errorf("%s, cancelled at %v: %+v, with %d dialled and %d arrived", fault, limit, first, dialled, arrived)
				}
				second, err := keyTones(t.Context(), u, "2")
				if second.Outcome != paging.Sent || len(carrier.Pages()) != arrived+1 {
					t.Errorf("%s, after a call cancelled at %v: %+v, %v", fault, limit, second, err)
				}
			})
		}
	}
}

func TestAModemLeftInDataModeIsHungUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		u, _, carrier := withModem(t, 1200)
		_, _ = io.WriteString(u, "ATDT18005551234\r")
		time.Sleep(time.Second)
		got, err := pageByTAP(t.Context(), u)
		if got.Outcome != paging.Sent || err != nil || carrier.Calls() != 2 {
			t.Errorf("%+v, %v, after %d calls", got, err, carrier.Calls())
		}
	})
}

func TestADeadModemIsGivenUpSoon(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		u, far, _ := withModem(t, 1200)
		far.Misbehave(sim.Wedged, sim.Always)
		start := time.Now()
		_, err := pageByTAP(t.Context(), u)
		if !errors.Is(err, errSilence) || !errors.Is(err, paging.ErrLine) || time.Since(start) > 22*time.Second {
			t.Errorf("%v, after %v", err, time.Since(start))
		}
	})
}
