package snppd

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// A carrier is a queue whose pagers' IDs say how their pages fare.
type carrier struct{ pages []string }

func (c *carrier) Submit(_ context.Context, pages []paging.Page) ([]paging.Receipt, error) {
	receipts := make([]paging.Receipt, len(pages))
	for i, p := range pages {
		receipts[i] = map[string]paging.Receipt{
			"404": {State: paging.StateFailed, Outcome: paging.Refused, Reason: "511 No such subscriber"},
			"503": {State: paging.StateFailed, Reason: "no route"},
		}[p.To.ID]
		words := []string{p.To.ID, fmt.Sprintf("%q", strings.Join(p.Parts, "|"))}
		if p.Options != (paging.Options{}) {
			words = append(words, fmt.Sprint(strings.Fields(strings.Trim(fmt.Sprint(p.Options), "{}")), p.Priority))
		}
		switch {
		case p.Mode == paging.Queued:
			receipts[i].State, words = paging.StateHeld, append(words, p.Release.UTC().Format("01-02 15:04"))
		case receipts[i].State == "":
			receipts[i] = paging.Receipt{State: paging.StateSent, Outcome: paging.Sent}
		}
		c.pages = append(c.pages, strings.Join(words, " "))
	}
	return receipts, nil
}

type clientAt struct {
	net.Conn
	ip string
}

func (c clientAt) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.ParseIP(c.ip)} }

// start serves one connection.
func (s *Server) start(conn net.Conn) {
	guest, _ := s.gate.Admit(conn)
	go s.converse(guest)
}

// replay plays a dialogue on a clock that starts in 2000. A line that starts
// with "> " is sent, with CRLF unless it ends in \n itself; any other is the
// start of the next line of reply, or EOF. It returns the pages.
func replay(t *testing.T, dialect Dialect, ip, dialogue string) (pages string) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		queue := &carrier{}
		s := NewServer(Config{
			Hostname: "gw", Dialect: dialect, Allow: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}, Pages: queue, Log: slog.New(slog.DiscardHandler),
			Directory: &directory.Directory{
				Zones: []string{"tpc.int"}, CountryCode: "1", Location: time.FixedZone("", -5*3600),
				Carriers: []directory.Carrier{{Name: "p", IXO: "18005551234", MaxChars: 60, MaxParts: 2}},
			},
		})
		defer s.Close()
		near, far := net.Pipe()
		defer func() { _ = near.Close() }()
		s.start(clientAt{far, ip})
		replies := bufio.NewReader(near)
		for line := range strings.SplitSeq(dialogue, "\n") {
			line = strings.TrimSpace(line)
			if command, sent := strings.CutPrefix(line, "> "); sent {
				_, _ = io.WriteString(near, strings.Replace(command+"\r\n", "\\n\r\n", "\n", 1))
				continue
			}
			got, err := replies.ReadString('\n')
			if err != nil {
				got = err.Error()
			}
			if !strings.HasPrefix(got, line) {
				t.Fatalf("got %q, want %q, in\n%s", got, line, dialogue)
			}
		}
		pages = strings.Join(queue.pages, "; ")
	})
	return pages
}

// exchange writes a dialogue on one line: each command, "=", and its reply.
func exchange(steps ...string) string {
	var dialogue strings.Builder
	for _, step := range steps {
		command, reply, _ := strings.Cut(step, " = ")
		dialogue.WriteString("\n> " + command)
		if reply != "" {
			dialogue.WriteString("\n" + reply)
		}
	}
	return dialogue.String()
}

func TestDialogues(t *testing.T) {
	const maxPagers = 1000
	for name, c := range map[string]struct {
		steps []string
		pages string
	}{
		"RFC 1645 section 4.1.1": {
			[]string{"PAGE 5551212 = 250", "MESS Your network is hosed = 250", "SEND = 250", "QUIT = 221\nEOF"},
			`5551212 "Your network is hosed"`,
		},
		"a telephone number with spaces": {
			[]string{
				"PAGE 415 555 0100 = 250", "PAGE (415) 555-0101 = 250", "PAGE +1 415 555 0102 = 250", "PAGE 555 0103 = 250", "PAGE 1 2 3 = 550",
				"MESS x = 250", "SEND = 250",
			},
			`4155550100 "x"; 4155550101 "x"; 4155550102 "x"; 555 "x" [0103] 0`,
		},
		"RFC 1645 section 4.1.2": {
			[]string{
				"COVE 2 = 250", "PAGE 5551212 FOOBAR = 250", "HOLD 9401152300 -0600 = 250", "PAGE 5552323 XYZZY = 250", "SUBJ Seattle Meeting = 250",
				"DATA = 354", "Please meet me tomorrow at", "the Seattle office", ". = 250", "SEND = 250", "QUIT = 221",
			},
			`5551212 "Please meet me tomorrow at the Seattle office" [FOOBAR 2 Seattle Meeting] 0; ` +
				`5552323 "Please meet me tomorrow at the Seattle office" [XYZZY Seattle Meeting] 0`,
		},
		"options belong to the next PAGE": {
			[]string{"LEVE 0 = 250", "ALER 1 = 250", "PAGE 1 = 250", "LEVE 3 = 250", "PAGE 2 = 250", "LEVE 9 = 250", "PAGE nobody = 550", "PAGE 3 = 250", "MESS x = 250", "SEND = 250"},
			`1 "x" [0 1] 1; 2 "x" [3] -1; 3 "x"`,
		},
		"HylaFAX": {
			[]string{
				"LOGI root = 250", "SITE HELP NOTIFY = 500 ", "HOLD 0001020300 = 250", "LEVE 1 = 250", "PAGE 1 = 250",
				"DATA = 354", `a\n`, `.\n`, `.5 mg\n`, "no line end. = 250", "SEND = 250", "PAGE 2 = 250", "SEND = 250",
			},
			`1 "a . .5 mg no line end" [1] 0 01-02 03:00; 2 ""`,
		},
		"Net::SNPP": {
			[]string{"PAGE 1 = 250", "MESS x = 250", "HOLD 000102030000 +0000 = 250", "COVE 2 = 250", "SEND = 250 OK, 1 page 0 held until", "XWHO = 500"},
			`1 "x" [2] 0 01-02 03:00`,
		},
		"qpage": {
			[]string{"CALLerid me = 250", "HOLDuntil 000102030000 = 250", "PAGEr pager.7@18005551234.iddd.tpc.int = 250", "data = 354", "..a", `b`, ". = 250", "send = 250"},
			`7 ".a b" [me] 0 01-02 08:00`,
		},
		"a person on telnet": {
			[]string{`page 1\n = 250`, `\n`, `data\n = 354`, "caf\xe9 5 \xb5g\\n", `.\n = 250`, `send\n = 250`},
			`1 "cafe 5 mcg"`,
		},
		"parts": {
			[]string{"PAGE p-1 = 250", "PAGE 1 = 250", "MESS " + strings.Repeat("word ", 14) + " = 250", "SEND = 250"},
			`1 "(1/2) ` + strings.Repeat("word ", 10) + `word|(2/2) word word word"`,
		},
		"the carrier's result": {
			[]string{
				"PAGE 1 = 250", "PAGE 404 = 250", "MESS x = 250", "SEND = 550 1 of 2 pages sent; 404 page 0 failed: 511 No such subscriber; 1 page 0 sent",
				"PAGE 404 = 250", "PAGE 503 = 250", "MESS y = 250", "SEND = 554", "SEND = 503",
			},
			`1 "x"; 404 "x"; 404 "y"; 503 "y"`,
		},
		"mistakes": {
			[]string{
				"SEND = 503", "PAGE = 550", "PAGE 1 = 250", "SEND = 503", "MESS = 550", "MESS x = 250", "MESS y = 503", "DATA = 503", "RESE = 250", "SEND = 503",
				"LEVE 12 = 550", "ALER 2 = 550", "HOLD 0013020300 = 550", "HOLD 0001020300 +2500 = 550", "HOLD 2001020300 = 550", "COVE = 550",
				"MESS " + strings.Repeat("x", 5000) + " = 500", "HELP LEVE = 218", "2WAY = 500",
			},
			"",
		},
		"help":            {[]string{"HELP = " + strings.Repeat("214 \n", len(commands)) + "250"}, ""},
		"too many pagers": {append(strings.Split(strings.Repeat("PAGE 1 = 250\x00", maxPagers), "\x00")[:maxPagers], "PAGE 1 = 552"), ""},
		"too many errors": {append(strings.Split(strings.Repeat("X = 500\x00", maxErrors), "\x00")[:maxErrors-1], "X = 421\nEOF"), ""},
		"idling":          {[]string{"PAGE 1 = 250\n421 Timeout\nEOF"}, ""},
		"a browser":       {[]string{"POST / HTTP/1.1 = 421\nEOF"}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			if got := replay(t, RFC1645, "127.0.0.1", "220 "+exchange(c.steps...)); got != c.pages {
				t.Errorf("paged %s\n want %s", got, c.pages)
			}
		})
	}
}

func TestTheDraft(t *testing.T) {
	const greeting = "SNPP Gateway\n+READY"
	typical := exchange("PAGE 5551212 = +OK", "MESS Your network is hosed = +OK", "SEND = +Page Sent", "QUIT = +OK, Goodbye\nEOF")
	if got := replay(t, Draft1993, "127.0.0.1", greeting+typical); got != `5551212 "Your network is hosed"` {
		t.Error(got)
	}
	for _, steps := range [][]string{
		{"SEND = !Error, Incomplete", "PAGE 404 = +OK", "PAGE 2 = !ERROR, Already Entered", "MESS x = +OK", "MESS y = !ERROR, Already Entered", "SEND = !Error, 404", "RESE = +RESET OK"},
		{"PAGE nobody = !Error", "PAGE 503 = +OK", "MESS x = +OK", "SEND = -SERVER DOWN\nEOF"},
		{"HELP = MESS\nPAGE\nQUIT\nRESE\nSEND\n+OK", "LEVE 1 = -ERROR, Goodbye\nEOF"},
		{"DATA = -ERROR, Goodbye\nEOF"},
		{"RESE = +\n-ERROR, Timeout\nEOF"},
	} {
		replay(t, Draft1993, "127.0.0.1", greeting+exchange(steps...))
	}
}

func TestStrangersCannotPage(t *testing.T) {
	replay(t, RFC1645, "192.0.2.1", "421 Illegal Access\nEOF")
	replay(t, Draft1993, "192.0.2.1", "-ERROR, Illegal Access\nEOF")
}
