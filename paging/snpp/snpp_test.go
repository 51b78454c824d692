package snpp_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/snpp"
)

// converse sends pages on one call. It returns each page's outcome, then "over" if an
// error ended the call. A failed logon gives "open: " and the error.
func converse(t *testing.T, server func(io.ReadWriter), config snpp.Config, pages ...paging.Transmission) (summary string) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		done := make(chan struct{})
		go func() {
			defer close(done)
			server(far)
			_ = far.Close()
		}()
		defer func() { <-done }()
		call, err := snpp.Open(t.Context(), near, config)
		if err != nil {
			summary = "open: " + err.Error()
			return
		}
		defer func() { _ = call.Close() }()
		for _, page := range pages {
			result, err := call.Send(t.Context(), page)
			summary = strings.TrimSpace(summary + " " + result.Outcome.String())
			if err != nil {
				summary += " over"
				return
			}
		}
	})
	return summary
}

var (
	first  = paging.Transmission{PagerID: "1", Text: "a", Options: paging.Options{Level: "0", Subject: "s"}}
	second = paging.Transmission{PagerID: "2", Text: "."}
)

// taken returns the ID and text of each page that the carrier accepted.
func taken(c *sim.Carrier) (pages string) {
	for _, p := range c.Pages() {
		pages += p.ID + p.Text
	}
	return pages
}

func TestMisbehavingCarrier(t *testing.T) {
	for _, c := range []struct {
		fault          sim.Fault
		times          int
		summary, taken string
	}{
		{sim.LevelOne, sim.Always, "sent sent", "1a2."},
		{sim.ShortMess, sim.Always, "sent sent", "1a2."},
		{sim.NoReset, sim.Always, "sent deferred over", "1a"},
		{sim.Defer, 1, "deferred sent", "2."},
		{sim.Down, 1, "open: the carrier's greeting: 421 Service unavailable", ""},
		{sim.DropAtLogon, 1, "open: the carrier closed the connection", ""},
		{sim.DropAtPage, 1, "deferred over", ""},
		{sim.DropAtAck, 1, "unknown over", "1a"},
		{sim.DropAtEnd, 1, "sent sent", "1a2."},
		{sim.LoseAck, 1, "unknown over", "1a"},
		{sim.Hang, 1, "unknown over", ""},
		{sim.Babble, 1, "unknown over", ""},
	} {
		carrier := &sim.Carrier{}
		carrier.Misbehave(c.fault, c.times)
		summary := converse(t, carrier.SNPP, snpp.Config{}, first, second)
		if summary != c.summary || taken(carrier) != c.taken {
			t.Errorf("%s: %q with %q taken; want %q with %q", c.fault, summary, taken(carrier), c.summary, c.taken)
		}
	}
}

func TestLogin(t *testing.T) {
	for config, want := range map[snpp.Config]string{
		{Login: "ward", Password: "s3cret"}: "refused sent",
		{Login: "ward", Password: "guess"}:  "open: login refused: 550 Cannot log in with ward ***; check the route's login and password",
		{}:                                  "deferred over",
	} {
		carrier := &sim.Carrier{Login: "ward", Password: "s3cret", Unknown: []string{"1"}}
		got := converse(t, carrier.SNPP, config, first, second)
		if got != want {
			t.Errorf("%v: %q, want %q", config, got, want)
		}
	}
}

func TestALineBreakCannotInjectACommand(t *testing.T) {
	carrier := &sim.Carrier{}
	converse(t, carrier.SNPP, snpp.Config{}, paging.Transmission{PagerID: "1", Text: "a\r\nPAGE 2", Options: paging.Options{
		Password: "pw", Level: "0", Alert: "1", Coverage: "2", CallerID: "desk", Subject: "s\r\nPAGE 3",
	}})
	want := []string{"LEVE 0", "ALER 1", "COVE 2", "CALL desk", "SUBJ s PAGE 3", "PASSWORD pw"}
	if pages := carrier.Pages(); taken(carrier) != "1a PAGE 2" || !slices.Equal(pages[0].Options, want) {
		t.Errorf("got %+v", pages)
	}
}

// answeringSend is a server that takes everything, and answers SEND as told.
func answeringSend(answer string) func(io.ReadWriter) {
	return func(conn io.ReadWriter) {
		_, _ = fmt.Fprint(conn, "220-Welcome\r\n220 Ready\r\n")
		for lines := bufio.NewScanner(conn); lines.Scan(); {
			if lines.Text() == "SEND" {
				_, _ = fmt.Fprint(conn, answer)
				return
			}
			_, _ = fmt.Fprint(conn, "250\n")
		}
	}
}

// draftServer speaks the 1993 draft, and answers SEND as told. It hangs up on anything but level 1.
func draftServer(answer string) func(io.ReadWriter) {
	return func(conn io.ReadWriter) {
		_, _ = fmt.Fprint(conn, "SNPP Gateway (Version Foo.Bar)\r\n------\r\n1993 Example Paging\r\n+READY\r\n")
		replies := map[string]string{"PAGE 1": "+OK", "MESS a": "+OK", "SEND": answer, "RESE": "+RESET OK", "QUIT": "+OK, Goodbye"}
		for lines := bufio.NewScanner(conn); lines.Scan() && replies[lines.Text()] != ""; {
			_, _ = fmt.Fprint(conn, replies[lines.Text()]+"\r\n")
		}
	}
}

func TestTheDraftIsKnownByItsGreeting(t *testing.T) {
	for answer, want := range map[string]string{
		"+Page Sent": "sent sent", "!Error, no such pager": "refused refused", "-Error, no such pager": "refused refused",
		"!Error, Incomplete Info": "deferred deferred", "-SERVER DOWN, Goodbye": "deferred over", "250 OK": "unknown over",
	} {
		got := converse(t, draftServer(answer), snpp.Config{Login: "ward"}, first, first)
		if got != want {
			t.Errorf("%q: %s, want %s", answer, got, want)
		}
	}
}

func TestAToneOnlyPageThatTheCarrierWillNotTakeIsRefused(t *testing.T) {
	tone := paging.Transmission{PagerID: "1"}
	carrier := &sim.Carrier{}
	got := converse(t, carrier.SNPP, snpp.Config{}, tone, second)
	if got != "refused sent" || taken(carrier) != "2." {
		t.Errorf("%s, with %q taken", got, taken(carrier))
	}
	got = converse(t, draftServer("!Error, Incomplete Info"), snpp.Config{}, tone)
	if got != "refused" {
		t.Errorf("by the draft: %s", got)
	}
	for answer, want := range map[string]string{"250 ok\r\n": "sent", "554 later\r\n": "deferred"} {
		got := converse(t, answeringSend(answer), snpp.Config{}, tone)
		if got != want {
			t.Errorf("%q: %s, want %s", answer, got, want)
		}
	}
}

func TestAnswersAboutLength(t *testing.T) {
	for exchange, want := range map[[2]string]paging.Result{
		{"MESS", "550 Message too long, max 120 characters"}: {Outcome: paging.Refused, TooLong: true, MaxChars: 120},
		{"SEND", "554 Message Too Long"}:                     {Outcome: paging.Refused, TooLong: true},
		{"SEND", "250 Truncated to 80 characters and sent"}:  {Outcome: paging.Sent, TooLong: true, MaxChars: 80},
		{"PAGE", "550 Pager ID too long"}:                    {Outcome: paging.Refused},
	} {
		near, far := net.Pipe()
		go func() {
			_, _ = fmt.Fprint(far, "220 Ready\r\n")
			for lines := bufio.NewScanner(far); lines.Scan(); {
				answer := "250 OK"
				if strings.HasPrefix(lines.Text(), exchange[0]) {
					answer = exchange[1]
				}
				_, _ = fmt.Fprint(far, answer+"\r\n")
			}
		}()
		call, err := snpp.Open(t.Context(), near, snpp.Config{})
		if err != nil {
			t.Fatal(err)
		}
		got, err := call.Send(t.Context(), second)
		_ = call.Close()
		got.Detail = ""
		if got != want || err != nil {
			t.Errorf("%s: got %+v, %v", exchange, got, err)
		}
	}
}

func TestAnswersToSend(t *testing.T) {
	for answer, want := range map[string]string{
		"250 ok\r\n":               "sent",
		"214 note\r\n250 ok\r\n":   "sent",
		"960 1 2 queued\r\n":       "sent",
		"550 no\r\n":               "refused",
		"554 later\r\n":            "deferred",
		"554 Message Too Long\r\n": "refused",
		"554 It took too long\r\n": "deferred",
		"503 incomplete\r\n":       "deferred",
		"421 going down\r\n":       "deferred over",
		"221 shutting down\r\n":    "unknown over",
		"2500 pages a second\r\n":  "unknown over",
		"250 cut sh":               "unknown over",
	} {
		got := converse(t, answeringSend(answer), snpp.Config{}, first)
		if got != want {
			t.Errorf("%q: %s, want %s", answer, got, want)
		}
	}
}
