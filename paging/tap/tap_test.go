package tap_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/tap"
)

// connect returns a link to terminal that, like a real one, never blocks a write.
func connect(t *testing.T, terminal func(io.ReadWriter)) io.ReadWriteCloser {
	near, far := net.Pipe()
	done := make(chan struct{})
	go func() {
		defer close(done)
		terminal(far)
		_ = far.Close()
	}()
	link := &bufferedLink{Conn: near, out: make(chan []byte, 100)}
	go func() {
		for p := range link.out {
			_, _ = near.Write(p)
		}
	}()
	t.Cleanup(func() { <-done })
	return link
}

type bufferedLink struct {
	net.Conn
	out chan []byte
}

func (l *bufferedLink) Write(p []byte) (int, error) {
	l.out <- slices.Clone(p)
	return len(p), nil
}

// Close gives what was written a moment to leave.
func (l *bufferedLink) Close() error {
	close(l.out)
	time.Sleep(time.Millisecond)
	return l.Conn.Close()
}

// converse sends texts to pager 7 on one call. It returns each page's outcome, then "over"
// if an error ended the call, and "late" after a late rejection. A failed logon gives "open: " and the error.
func converse(t *testing.T, terminal func(io.ReadWriter), config tap.Config, texts ...string) string {
	call, err := tap.Open(t.Context(), connect(t, terminal), config)
	if err != nil {
		return "open: " + err.Error()
	}
	var summary []string
	for _, text := range texts {
		result, err := call.Send(t.Context(), paging.Transmission{PagerID: "7", Text: text})
		summary = append(summary, result.Outcome.String())
		if err != nil {
			summary = append(summary, "over")
			break
		}
	}
	if errors.Is(call.Close(), paging.ErrLateRejection) {
		summary = append(summary, "late")
	}
	return strings.Join(summary, " ")
}

// taken returns the texts of the pages that the carrier accepted.
func taken(c *sim.Carrier) string {
	var texts []string
	for _, p := range c.Pages() {
		texts = append(texts, p.Text)
	}
	return strings.Join(texts, " ")
}

func TestMisbehavingTerminal(t *testing.T) {
	for _, c := range []struct {
		fault          sim.Fault
		times          int
		summary, taken string
	}{
		{sim.SlowPrompt, 5, "sent sent", "a b"},
		{sim.SlowPrompt, sim.Always, "open: no ID= prompt", ""},
		{sim.DoublePrompt, 1, "sent sent", "a b"},
		{sim.Reprompt, 2, "sent sent", "a b"},
		{sim.NakLogon, 2, "sent sent", "a b"},
		{sim.NakLogon, sim.Always, "open: the terminal did not accept the logon (507", ""},
		{sim.EarlyGoAhead, 1, "sent sent", "a b"},
		{sim.NoGoAhead, 1, "open: waiting for the go-ahead", ""},
		{sim.LineFeeds, sim.Always, "sent sent", "a b"},
		{sim.NoCodes, sim.Always, "sent sent", "a b"},
		{sim.OneLine, sim.Always, "sent sent", "a b"},
		{sim.Nuls, sim.Always, "sent sent", "a b"},
		{sim.Echo, sim.Always, "sent sent", "a b"},
		{sim.Noise, sim.Always, "sent sent", "a b"},
		{sim.Nak, 3, "sent sent", "a b"},
		{sim.Nak, 4, "deferred over", ""},
		{sim.Defer, 1, "deferred sent", "b"},
		{sim.Disconnect, 1, "deferred over", ""},
		{sim.LateReject, 1, "sent sent late", "a b"},
		{sim.Hang, 1, "sent over", "a"},
		{sim.Hang, sim.Always, "unknown over", ""},
		{sim.LoseAck, 1, "sent over", "a a"},
		{sim.Babble, 1, "unknown over", ""},
		{sim.Down, 1, "open: waiting for ID=: the line dropped", ""},
		{sim.DropAtLogon, 1, "open: logon: the line dropped", ""},
		{sim.DropAtPage, 1, "unknown over", ""},
		{sim.DropAtAck, 1, "unknown over", "a"},
		{sim.DropAtEnd, 1, "sent sent", "a b"},
	} {
		t.Run(fmt.Sprint(c.fault, c.times), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				carrier := &sim.Carrier{}
				carrier.Misbehave(c.fault, c.times)
				summary := converse(t, carrier.TAP, tap.Config{}, "a", "b")
				// For a failed logon, a case gives only the start of the error.
				matches := summary == c.summary || strings.HasPrefix(c.summary, "open") && strings.HasPrefix(summary, c.summary)
				if !matches || taken(carrier) != c.taken {
					t.Errorf("%q with %q taken; want %q with %q", summary, taken(carrier), c.summary, c.taken)
				}
			})
		})
	}
}

func TestSettings(t *testing.T) {
	long := strings.Repeat("0123456789\n", 60)
	strict := &sim.Carrier{}
	strict.Misbehave(sim.Parity, sim.Always)
	for name, c := range map[string]struct {
		carrier *sim.Carrier
		config  tap.Config
		text    string
		summary string
	}{
		"password":        {&sim.Carrier{Password: "s3cret"}, tap.Config{Password: "s3cret"}, "a", "sent"},
		"wrong password":  {&sim.Carrier{Password: "s3cret"}, tap.Config{}, "a", "open: logon refused: 509 Wrong password; check the route's password"},
		"unknown pager":   {&sim.Carrier{Unknown: []string{"7"}}, tap.Config{}, "a", "refused"},
		"several blocks":  {&sim.Carrier{}, tap.Config{MultiBlock: true}, long, "sent"},
		"tiny blocks":     {&sim.Carrier{}, tap.Config{MultiBlock: true, BlockSize: 2}, "a\x03b", "sent"},
		"one block only":  {&sim.Carrier{}, tap.Config{}, long, "refused"},
		"a full block":    {&sim.Carrier{}, tap.Config{}, strings.Repeat("x", tap.Config{}.Room("7")), "sent"},
		"three fields":    {&sim.Carrier{}, tap.Config{Fields: 3}, "a", "sent"},
		"software parity": {strict, tap.Config{SoftParity: true}, "a", "sent"},
		"a slow line":     {&sim.Carrier{BitRate: 110}, tap.Config{BitRate: 110}, strings.Repeat("x", 240), "sent"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				summary := converse(t, c.carrier.TAP, c.config, c.text)
				if summary != c.summary || (taken(c.carrier) == c.text) != (summary == "sent") {
					t.Errorf("%q with %q taken; want %q", summary, taken(c.carrier), c.summary)
				}
			})
		})
	}
}

// scripted is a terminal that logs on, and answers each block in turn. A tab
// in an answer is a pause of eight seconds.
func scripted(answers ...string) func(io.ReadWriter) {
	return func(line io.ReadWriter) {
		in := bufio.NewReader(line)
		reply := func(after byte, answer string) {
			_, _ = in.ReadString(after)
			for i, piece := range strings.Split(answer, "\t") {
				if i > 0 {
					time.Sleep(8 * time.Second)
				}
				_, _ = io.WriteString(line, piece)
			}
		}
		reply('\r', "ID=")
		reply('\r', "\x06\r\x1b[p\r")
		for _, answer := range answers {
			reply('\x03', answer)
		}
		reply('\x04', "\x1b\x04\r")
	}
}

func TestReplies(t *testing.T) {
	summaries := map[string]string{
		"\x06":                                    "sent",
		"\n\r211 ok\n\r\x06\n\r":                  "sent",
		"\r\n\x06Page accepted\r\n":               "sent",
		"111 wait\r\t111 wait\r\t211 ok\r\x06\r":  "sent",
		"211 ok\r 511 is a fine number\r\x06\r":   "sent",
		"543 accepted\r\x06\r":                    "sent",
		"\x027\ra\r\x03506\r\x06\r":               "sent",
		"511 no\r\x06\r":                          "refused",
		"\x1e\r":                                  "refused",
		"\x1e512 later\r":                         "deferred",
		"511 bad ID=7\r\x1e\r":                    "refused",
		"599 unheard of\r\x1e\r":                  "refused",
		"5\x012 la\x18er\r\x1e\r":                 "deferred",
		"511 no\r115 bye\r\x1b\x04\r":             "refused over",
		"211 all pages sent\r115 bye\r\x1b\x04\r": "unknown over",
		"\r\nNO CARRIER\r\n":                      "unknown over",
		"506 too many\r\r\nNO CARRIER\r\n":        "deferred over",
	}
	for summary, codes := range map[string][]int{
		"refused":  {504, 505, 510, 511, 513, 515, 517},
		"deferred": {112, 113, 501, 502, 503, 506, 507, 508, 509, 512, 514, 516},
	} {
		for _, code := range codes {
			summaries[fmt.Sprintf("%d words\r\x1e\r", code)] = summary
			summaries[fmt.Sprintf("%d words\r\x1b\x04\r", code)] = summary + " over"
		}
	}
	for _, code := range []int{112, 113, 506} {
		summaries[fmt.Sprintf("%d words\r\x1e\r", code)] = "deferred over"
	}
	for _, code := range []int{110, 114, 115, 211, 212, 213, 214} {
		summaries[fmt.Sprintf("%d words\r\x06\r", code)] = "sent"
	}
	for answer, want := range summaries {
		synctest.Test(t, func(t *testing.T) {
			got := converse(t, scripted(answer), tap.Config{}, "a")
			if got != want {
				t.Errorf("%q: %s, want %s", answer, got, want)
			}
		})
	}
}

func TestAnExtraAckIsNotTakenForTheNextPages(t *testing.T) {
	for name, c := range map[string]struct {
		answers []string
		summary string
	}{
		"doubled": {[]string{"\x06\r\x06\r", "511 no\r\x1e\r"}, "sent refused"},
		"late":    {[]string{"\t\t\x06\r", "\t\x06\r", "511 no\r\x1e\r"}, "sent over"},
	} {
		synctest.Test(t, func(t *testing.T) {
			got := converse(t, scripted(c.answers...), tap.Config{}, "a", "b")
			if got != c.summary {
				t.Errorf("%s: %s, want %s", name, got, c.summary)
			}
		})
	}
}

func TestNoiseIsNotAnAnswer(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	for range 300 {
		noise := make([]byte, 2000)
		_, _ = random.Read(noise)
		synctest.Test(t, func(t *testing.T) {
			answer := strings.ReplaceAll(string(noise), "\t", "")
			got := converse(t, scripted(answer), tap.Config{}, "a")
			if !strings.HasSuffix(got, "over") || strings.HasPrefix(got, "sent") {
				t.Errorf("%s, from %q", got, answer)
			}
		})
	}
}

// cutAfter drops the line once so many bytes have crossed it, either way.
type cutAfter struct {
	io.ReadWriter
	left int
}

func (c *cutAfter) Read(p []byte) (int, error) {
	if c.left == 0 {
		return 0, io.EOF
	}
	n, err := c.ReadWriter.Read(p[:min(len(p), c.left)])
	c.left -= n
	return n, err
}

func (c *cutAfter) Write(p []byte) (int, error) {
	n, err := c.ReadWriter.Write(p[:min(len(p), c.left)])
	c.left -= n
	return n, err
}

func TestLineDropsAtEveryByte(t *testing.T) {
	summary := ""
	for n := range 140 {
		synctest.Test(t, func(t *testing.T) {
			carrier := &sim.Carrier{}
			summary = converse(t, func(line io.ReadWriter) { carrier.TAP(&cutAfter{line, n}) },
				tap.Config{MultiBlock: true, BlockSize: 6}, "a", "bcdefg")
			sent, unknown, got := strings.Count(summary, "sent"), strings.Count(summary, "unknown"), len(carrier.Pages())
			countAgrees := got >= sent && got <= sent+unknown
			pagesAreWhole := slices.Contains([]string{"", "a", "a bcdefg"}, taken(carrier))
			if !countAgrees || !pagesAreWhole || strings.Contains(summary, "refused") {
				t.Errorf("cut after %d bytes: %q, but the terminal took %q", n, summary, taken(carrier))
			}
		})
	}
	if summary != "sent sent" {
		t.Errorf("the last cut came before the end of the call: %s", summary)
	}
}

func TestACancelledPageIsNotSent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		carrier := &sim.Carrier{}
		ctx, cancel := context.WithCancel(t.Context())
		call, err := tap.Open(ctx, connect(t, carrier.TAP), tap.Config{})
		if err != nil {
			t.Fatal(err)
		}
		cancel()
		result, err := call.Send(ctx, paging.Transmission{PagerID: "7", Text: "a"})
		_ = call.Close()
		if result.Outcome != paging.Deferred || err == nil || taken(carrier) != "" {
			t.Errorf("%+v, %v, with %q taken", result, err, taken(carrier))
		}
	})
}

// FuzzLogon gives arbitrary answers to the wake-up CR, the logoff and the logon.
func FuzzLogon(f *testing.F) {
	f.Add("ID=", "", "110 1.8\r\x06\r\x1b[p\r")
	f.Add("502 what\r\x15\r", "115 bye\r\x1b\x04\r", "\x1b[p")
	f.Fuzz(func(t *testing.T, toWakeUp, toLogoff, toLogon string) {
		synctest.Test(t, func(t *testing.T) {
			got := converse(t, answering(map[string]string{"\r": toWakeUp, "\x04\r": toLogoff, "\x1bPG1\r": toLogon}), tap.Config{})
			mayHaveGoAhead := slices.ContainsFunc([]byte(toWakeUp+toLogoff+toLogon), func(c byte) bool { return c&0x7f == '[' })
			if !strings.HasPrefix(got, "open: ") && !mayHaveGoAhead {
				t.Error("logged on without a go-ahead")
			}
		})
	})
}

func FuzzReply(f *testing.F) {
	f.Add("211 ok\r\x06\r")
	f.Add("214 80 character maximum\r\x06\r")
	f.Add("513 too long, max 80\r\x1e\r")
	f.Add("211\r\t111 wait\r\t\t")
	f.Add("111 wait\r\t512 later\r\x1e\r\x1b\x04")
	f.Fuzz(func(t *testing.T, answer string) {
		synctest.Test(t, func(t *testing.T) {
			call, err := tap.Open(t.Context(), connect(t, scripted(answer)), tap.Config{})
			if err != nil {
				t.Fatal(err)
			}
			result, _ := call.Send(t.Context(), paging.Transmission{PagerID: "7", Text: "a"})
			_ = call.Close()
			has := func(want byte) bool {
				return slices.ContainsFunc([]byte(answer), func(c byte) bool { return c&0x7f == want })
			}
			if result.Outcome == paging.Sent && !result.Unconfirmed && !has('\x06') {
				t.Error("sent without an ACK")
			}
			if result.Unconfirmed && !has('2') {
				t.Error("sent without an ACK or a success code")
			}
			if result.MaxChars < 0 || result.MaxChars > 0 && !result.TooLong {
				t.Errorf("a limit of %d", result.MaxChars)
			}
			if result.Detail == "" || len(result.Detail) > 300 || strings.ContainsFunc(result.Detail, func(r rune) bool { return r < ' ' || r > '~' }) {
				t.Errorf("detail %q", result.Detail)
			}
		})
	})
}
