package tap_test

import (
	"bufio"
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/tap"
)

func TestAHeldAckIsAwaited(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		carrier := &sim.Carrier{}
		carrier.Misbehave(sim.HoldAck, sim.Always)
		summary := converse(t, carrier.TAP, tap.Config{}, "a", "b", "c")
		if summary != "sent sent sent" || taken(carrier) != "a b c" {
			t.Errorf("%q with %q taken", summary, taken(carrier))
		}
	})
}

// overheard keeps what a terminal is sent.
func overheard(terminal func(io.ReadWriter), sent *strings.Builder) func(io.ReadWriter) {
	return func(line io.ReadWriter) {
		in := io.TeeReader(line, sent)
		terminal(struct {
			io.Reader
			io.Writer
		}{in, line})
		_, _ = io.Copy(io.Discard, in)
	}
}

func TestNoBlockIsResentAfterASuccessCode(t *testing.T) {
	const halfMinute = "\t\t\t\t"
	for name, c := range map[string]struct {
		answers []string
		summary string
	}{
		"a bare code":               {[]string{"211\r" + halfMinute + "\x06\r"}, "sent"},
		"another success":           {[]string{"213 held\r" + halfMinute + "\x06\r"}, "sent"},
		"the line end is held too":  {[]string{"211 ok" + halfMinute + "\r\x06\r"}, "sent"},
		"still working":             {[]string{"211 ok\r111 wait\r" + halfMinute + "\x06\r"}, "sent"},
		"refused after all":         {[]string{"211 ok\r" + halfMinute + "511 no\r\x1e\r"}, "refused"},
		"no ACK ever":               {[]string{"211 ok\r"}, "sent over"},
		"amid noise":                {[]string{"\x01\x18\r211 ok\r"}, "unknown over"},
		"before a hang-up":          {[]string{"211 ok\r" + halfMinute + "\r\nNO CARRIER\r\n"}, "unknown over"},
		"after a coded reply":       {[]string{"211 ok\r\x06\r", "211 ok\r"}, "sent sent over"},
		"perhaps the earlier one's": {[]string{"\x06\r", "211 ok\r"}, "sent unknown over"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var sent strings.Builder
				texts := []string{"a", "b"}[:len(c.answers)]
				summary := converse(t, overheard(scripted(c.answers...), &sent), tap.Config{}, texts...)
				synctest.Wait()
				blocks := strings.Count(sent.String(), "\x02")
				if summary != c.summary || blocks != len(texts) {
					t.Errorf("%q after %d blocks; want %q after %d", summary, blocks, c.summary, len(texts))
				}
			})
		})
	}
}

func TestAPageWhoseAckOutlastsItsDeadlineIsUnconfirmed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		call, err := tap.Open(t.Context(), connect(t, scripted("211 ok\r")), tap.Config{})
		if err != nil {
			t.Fatal(err)
		}
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		got, err := call.Send(ctx, paging.Transmission{PagerID: "7", Text: "a"})
		_ = call.Close()
		if got.Outcome != paging.Sent || !got.Unconfirmed || !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%+v, %v", got, err)
		}
	})
}

// leftAfter is a cabled terminal whose last caller went away after sending sent.
func leftAfter(carrier *sim.Carrier, sent string) func(io.ReadWriter) {
	return func(line io.ReadWriter) {
		out := &switchedWriter{io.Discard}
		switchOver := readerFunc(func([]byte) (int, error) {
			out.Writer = line
			return 0, io.EOF
		})
		carrier.Cable(struct {
			io.Reader
			io.Writer
		}{io.MultiReader(strings.NewReader(sent), switchOver, line), out})
	}
}

type switchedWriter struct{ io.Writer }

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestACallMayHaveBeenCutOffAtAnyByte(t *testing.T) {
	const earlierCall = "\r\x1bPG1\r" + "\x025550100\rHEL\x1f267\r" + "\x02LO\r\x030:=\r" + "\x04\r"
	for n := range len(earlierCall) + 1 {
		synctest.Test(t, func(t *testing.T) {
			carrier := &sim.Carrier{}
			summary := converse(t, leftAfter(carrier, earlierCall[:n]), tap.Config{}, "a")
			if summary != "sent" || strings.TrimPrefix(taken(carrier), "HELLO ") != "a" {
				t.Errorf("after %q: %q with %q taken", earlierCall[:n], summary, taken(carrier))
			}
		})
	}
}

// answering is a terminal that answers each line that replies has, and ignores any other.
func answering(replies map[string]string) func(io.ReadWriter) {
	return func(line io.ReadWriter) {
		in := bufio.NewReader(line)
		for {
			got, err := in.ReadString('\r')
			if err != nil {
				return
			}
			if reply := replies[got]; reply != "" {
				_, _ = io.WriteString(line, reply)
			}
		}
	}
}

func TestATerminalThatDoesNotPrompt(t *testing.T) {
	const logon, logoff, welcome = "\x1bPG1\r", "\x04\r", "\x06\r\x1b[p\r"
	stillLoggedOn := &sim.Carrier{}
	stillLoggedOn.Misbehave(sim.LoggedOn, sim.Always)
	for name, c := range map[string]struct {
		terminal func(io.ReadWriter)
		config   tap.Config
		want     string
	}{
		"is logged off":            {stillLoggedOn.TAP, tap.Config{}, ""},
		"takes a logon anyway":     {answering(map[string]string{logon: welcome}), tap.Config{}, ""},
		"prompts after its logoff": {answering(map[string]string{logoff: "\x1b\x04\rID=", logon: welcome}), tap.Config{}, ""},
		"ends the call before":     {answering(map[string]string{"\r": "\x1b\x04\rID=", logon: welcome}), tap.Config{Dialled: true}, ""},
		"answers only the logoff": {
			answering(map[string]string{logoff: "115 bye\r\x1b\x04\r"}), tap.Config{},
			"open: no ID= prompt from the terminal, though the line works (115 bye)",
		},
		"says nothing": {
			answering(nil), tap.Config{},
			"open: no ID= prompt from the terminal, even after a logoff; check its power and cable, and the speed and parity",
		},
		"was dialled, so gets no password": {
			answering(map[string]string{logon: welcome}), tap.Config{Dialled: true},
			"open: no ID= prompt from the terminal; check the speed and parity",
		},
		"turns the call away": {
			func(line io.ReadWriter) { _, _ = io.WriteString(line, "115 closed\r\x1b\x04\r") }, tap.Config{},
			"open: before logon: 115 closed",
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				got := converse(t, c.terminal, c.config)
				if got != c.want {
					t.Errorf("%q, want %q", got, c.want)
				}
			})
		})
	}
}

func TestAFailedCallLeavesNoTerminalLoggedOn(t *testing.T) {
	for fault, logoffs := range map[sim.Fault]int{sim.Hang: 1, sim.Nak: 1, sim.NoGoAhead: 1, sim.HoldAck: 1, sim.Disconnect: 0} {
		synctest.Test(t, func(t *testing.T) {
			carrier := &sim.Carrier{}
			carrier.Misbehave(fault, sim.Always)
			var sent strings.Builder
			converse(t, overheard(carrier.Cable, &sent), tap.Config{}, "a")
			synctest.Wait()
			if strings.Count(sent.String(), "\x04\r") != logoffs {
				t.Errorf("%s: sent %q, want %d logoffs", fault, sent.String(), logoffs)
			}
		})
	}
}

// A terminal that was busy answers all that it was sent meanwhile. None of those answers may pass for a page's.
func TestATerminalThatWakesLateWithABacklog(t *testing.T) {
	for _, loggedOn := range []int{0, 1} {
		for busy := time.Duration(0); busy < 32*time.Second; busy += 250 * time.Millisecond {
			synctest.Test(t, func(t *testing.T) {
				carrier := &sim.Carrier{BitRate: 1200, Unknown: []string{"7"}}
				carrier.Misbehave(sim.LoggedOn, loggedOn)
				got := converse(t, func(line io.ReadWriter) {
					time.Sleep(busy)
					carrier.Cable(line)
				}, tap.Config{}, "a")
				if got != "refused" {
					t.Errorf("busy for %v, logged on %d: %q", busy, loggedOn, got)
				}
			})
		}
	}
}
