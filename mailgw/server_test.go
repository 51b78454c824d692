package mailgw_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/pagergw/pagergw/mailgw"
	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/tpcint"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A carrier is a queue whose pagers' IDs say how their pages fare.
type carrier struct{ pages []string }

var fates = map[string]paging.Receipt{
	"bad":   {State: paging.StateFailed, Outcome: paging.Refused, Reason: "511 No such\r\n250 subscriber"},
	"down":  {State: paging.StateFailed, Reason: "no route"},
	"lost":  {State: paging.StateUnconfirmed, Outcome: paging.Unknown},
	"tones": {State: paging.StateUnconfirmed, Outcome: paging.Sent},
	"kept":  {State: paging.StateWaiting},
}

func (c *carrier) Submit(_ context.Context, pages []paging.Page) ([]paging.Receipt, error) {
	receipts := make([]paging.Receipt, len(pages))
	for i, p := range pages {
		fate, special := fates[p.To.ID]
		switch {
		case p.To.ID == "full":
			return nil, errors.New("disk full")
		case p.Stop != "":
			fate = paging.Receipt{State: p.Stop, Outcome: paging.Refused, Reason: p.StopReason}
		case !special:
			fate = paging.Receipt{State: paging.StateSent, Outcome: paging.Sent}
			c.pages = append(c.pages, strings.Join(p.Parts, " "))
		}
		receipts[i], receipts[i].ID = fate, paging.PageID(i+1)
	}
	return receipts, nil
}

// A scriptedClient says all that it has to say, and then half-closes.
type scriptedClient struct {
	net.Conn
	says   io.Reader
	heard  bytes.Buffer
	ip     string
	closed chan struct{}
}

func (c *scriptedClient) Read(p []byte) (int, error)       { return c.says.Read(p) }
func (c *scriptedClient) Write(p []byte) (int, error)      { return c.heard.Write(p) }
func (c *scriptedClient) SetReadDeadline(time.Time) error  { return nil }
func (c *scriptedClient) SetWriteDeadline(time.Time) error { return nil }
func (c *scriptedClient) RemoteAddr() net.Addr             { return &net.TCPAddr{IP: net.ParseIP(c.ip)} }

func (c *scriptedClient) Close() error {
	select {
	case c.closed <- struct{}{}:
	default:
	}
	return nil
}

// A oneCall listener has one client, and closes when that has gone.
type oneCall struct {
	net.Listener
	client   *scriptedClient
	accepted bool
}

func (l *oneCall) Close() error { return nil }

func (l *oneCall) Accept() (net.Conn, error) {
	if l.accepted {
		<-l.client.closed
		return nil, net.ErrClosed
	}
	l.accepted = true
	return l.client, nil
}

// talk runs one session, and returns the replies and the text of the pages.
func talk(t *testing.T, ip string, says io.Reader) (replies string, pages []string) {
	t.Helper()
	return talkTo(t, (*mailgw.Server).Serve, ip, says)
}

// talkTo is talk, for any kind of listener.
func talkTo(t *testing.T, serve func(*mailgw.Server, net.Listener) error, ip string, says io.Reader) (replies string, pages []string) {
	t.Helper()
	drop, _ := distill.ParsePattern("drop me")
	queue := &carrier{}
	var errorLog bytes.Buffer
	server := mailgw.NewServer(mailgw.Config{
		Hostname: "gw.example.com", Allow: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}, Pages: queue,
		Log:   slog.New(slog.NewTextHandler(&errorLog, &slog.HandlerOptions{Level: slog.LevelError})),
		Rules: []distill.Rule{{Name: "rule 1", Subject: drop, Drop: true}},
		Directory: &directory.Directory{Zones: []string{"tpc.int"}, CountryCode: "1", Carriers: []directory.Carrier{
			{Name: "p", IXO: "18005551234", Prefixes: []tpcint.Number{"1415"}, MaxChars: 240, MaxParts: 1},
		}},
	})
	client := &scriptedClient{says: says, ip: ip, closed: make(chan struct{}, 1)}
	if err := serve(server, &oneCall{client: client}); err != nil {
		t.Fatal(err)
	}
	server.Close()
	if errorLog.Len() > 0 {
		t.Errorf("the server logged: %s", &errorLog)
	}
	return client.heard.String(), queue.pages
}

var lastLine = regexp.MustCompile(`(?m)^(\d{3})(?: |\r)`)

// codes lists the replies after the greeting.
func codes(replies string) string {
	var all []string
	for _, m := range lastLine.FindAllStringSubmatch(replies, -1)[1:] {
		all = append(all, m[1])
	}
	return strings.Join(all, " ")
}

// crlf writes a script with | for CRLF.
func crlf(script string) string { return strings.ReplaceAll(script, "|", "\r\n") }

const (
	verbatim = "pager.7@18005551234.iddd.tpc.int"
	opening  = "HELO a|MAIL FROM:<>|RCPT TO:<" + verbatim + ">|DATA|"
	opened   = "250 250 250 354 "
)

func TestDialects(t *testing.T) {
	long := strings.Repeat("a", 4095)
	for name, c := range map[string]struct{ script, codes, pages string }{
		"no HELO, lower case, no QUIT": {"mail from:<ups@example.com>|rcpt to:<7>|data|x|.|", "250 250 354 250", "ups: x"},
		"no name, trailing spaces":     {"HELO|MAIL FROM: <a@b.c> |RCPT TO: <7> |DATA |x|.|QUIT |", opened + "250 221", "a: x"},
		"no brackets":                  {"EHLO my alert.txt|MAIL FROM: ups@example.com SIZE=9|RCPT TO:7|DATA|x|.|", opened + "250", "ups: x"},
		"nested brackets":              {"HELO a|MAIL FROM:<UPS <ups@example.com>>|RCPT TO:<<p-7>>|DATA|x|.|", opened + "250", "ups: x"},
		"a sender that is no address":  {"HELO a|MAIL FROM:Front Door Cam|RCPT TO:<7>|DATA|x|.|", opened + "250", "Front Door Cam: x"},
		"unknown parameters":           {"HELO a|MAIL FROM:<> BODY=BINARYMIME AUTH=<> X=1=2 SIZE=x|RCPT TO:<7> NOTIFY=NEVER|DATA|x|.|", opened + "250", "x"},
		"a list in one RCPT":           {"HELO a|MAIL FROM:<>|RCPT TO:<7>,<8> ; <9>|RCPT TO:<10, 11>|RCPT TO:<12,nobody>|DATA|x|.|", "250 250 250 250 550 354 250", "x,x,x,x,x"},
		"blank lines":                  {"|" + opening + "x|.||QUIT|", opened + "250 221", "x"},
		"bare LF throughout":           {"HELO a\nMAIL FROM:<>\nRCPT TO:<" + verbatim + ">\nDATA\n\nx\n..y\n.\nQUIT\n", opened + "250 221", "x .y"},
		"CR CR LF throughout":          {strings.ReplaceAll(opening+"|x|.|", "|", "\r|"), opened + "250", "x"},
		"CR CR LF in the text":         {opening + "Subject: s\r|\r|x\r|.|", opened + "250", "x"},
		"a lone dot in bare-LF text":   {opening + "x\n.\ny\n|.|", opened + "250", "x . y"},
		"dots, stuffed or not":         {opening + "|..a|.5 mg\n.5 mg|.|", opened + "250", ".a .5 mg .5 mg"},
		"a CRLF across two reads":      {opening + "X-Long: " + long[8:] + "||x|.|", opened + "250", "x"},
		"a dot after a full buffer":    {opening + "X-Long: " + long[7:] + ".||x|.|", opened + "250", "x"},
		"two mails":                    {opening + "x|.|MAIL FROM:<>|RCPT TO:<7>|RCPT TO:<p-7>|DATA|y|.|", opened + "250 250 250 250 354 250", "x,y"},
		"broken off":                   {opening + "half an ale", "250 250 250 354", ""},
		"commands after QUIT":          {"QUIT|" + opening + "x|.|", "221", ""},
		"AUTH LOGIN after HELO":        {"HELO a|AUTH LOGIN|dXBz|not base64!|MAIL FROM:<>|", "250 334 334 235 250", ""},
		"AUTH with a first response":   {"AUTH login dXBz|QUIT|AUTH PLAIN AGEAYg==|AUTH PLAIN||", "334 235 235 334 235", ""},
		"AUTH given up":                {"AUTH LOGIN|*|AUTH CRAM-MD5|", "334 501 504", ""},
		"out of order":                 {"RCPT TO:<7>|DATA|MAIL FROM:<>|DATA|SEND FROM:<>|RSET|SEND FROM:<>|", "503 503 250 503 503 250 250", ""},
		"other commands":               {"HELP|NOOP|ETRN a|STARTTLS|FOO|A|B|C|D|NOOP|", "214 250 502 502 500 500 500 500 500 250", ""},
		"a command that is too long":   {long + long + "QUIT|NOOP|", "500 250", ""},
		"too many errors":              {strings.Repeat("X|", 30), strings.Repeat("500 ", 21) + "421", ""},
		"a browser":                    {"POST / HTTP/1.1||" + opening + "x|.|", "421", ""},
		"too big":                      {"MAIL FROM:<> SIZE=99999999|", "552", ""},
	} {
		for _, says := range []io.Reader{strings.NewReader(crlf(c.script)), iotest.OneByteReader(strings.NewReader(crlf(c.script)))} {
			replies, pages := talk(t, "127.0.0.1", says)
			if got := strings.Join(pages, ","); codes(replies) != c.codes || got != c.pages {
				t.Errorf("%s: paged %q, want %q; want replies %s, got\n%s", name, got, c.pages, c.codes, replies)
			}
		}
	}
}

func TestNoSecondMessageInsideTheFirst(t *testing.T) {
	for _, fakeEnd := range []string{"\n.\n", "\n.\r\n", "\r\n.\n", "\r.\r", "\r.\r\n", "\r\n.\r", "\r\n.\r\r\n", "\r\n\x00.\r\n"} {
		script := crlf(opening + "|x" + fakeEnd + "MAIL FROM:<>|RCPT TO:<8>|DATA|y|.|")
		if replies, pages := talk(t, "127.0.0.1", strings.NewReader(script)); len(pages) != 1 || !strings.HasSuffix(pages[0], "DATA y") {
			t.Errorf("%q: paged %q\n%s", fakeEnd, pages, replies)
		}
	}
}

func TestEHLO(t *testing.T) {
	for ip, auth := range map[string]bool{"127.0.0.1": true, "::ffff:127.0.0.1": true, "192.0.2.1": false} {
		replies, _ := talk(t, ip, strings.NewReader("EHLO a\r\n"))
		for word, want := range map[string]bool{"SEND": true, "SAML": true, "SOML": true, "PIPELINING": true, "CHUNKING": true, "AUTH PLAIN LOGIN": auth} {
			if strings.Contains(replies, "250-"+word+"\r\n") != want {
				t.Errorf("%s: %s in\n%s", ip, word, replies)
			}
		}
	}
}

func TestStrangersCannotPage(t *testing.T) {
	replies, pages := talk(t, "192.0.2.1", strings.NewReader(crlf("AUTH PLAIN AGEAYg==|SEND FROM:<>|"+opening)))
	if codes(replies) != "554 554 250 554 503 503" || !strings.Contains(replies, "access.allow") || pages != nil {
		t.Errorf("paged %q\n%s", pages, replies)
	}
}

func TestRefusalsAtRCPT(t *testing.T) {
	for address, want := range map[string]string{
		"root@1.tpc.int":                   "550 5.1.3 <root@1.tpc.int> bad address",
		"pager.crow-1@1.tpc.int":           `550 5.1.1 <pager.crow-1@1.tpc.int> unknown pager: no carrier is named "crow"`,
		"7@example.org":                    "550 5.7.1 <7@example.org> foreign domain",
		"pager.1@12125550100.iddd.tpc.int": "550 5.7.1 <pager.1@12125550100.iddd.tpc.int> number not allowed",
	} {
		if replies, _ := talk(t, "127.0.0.1", strings.NewReader(crlf("MAIL FROM:<>|RCPT TO:<"+address+">|"))); !strings.Contains(replies, want) {
			t.Errorf("want %q in\n%s", want, replies)
		}
	}
}

func TestRepliesToTheData(t *testing.T) {
	const numeric = "pager-numeric@14155550100.iddd.tpc.int"
	for _, c := range []struct{ verb, to, subject, want string }{
		{"MAIL", "7", "", "250 2.0.0 <7> page 1 queued"},
		{"MAIL", "p-full", "", "451 4.3.0"},
		{"MAIL", "7", "drop me", "250 2.0.0 <7> page 1 recorded, not sent: dropped by rule 1"},
		{"MAIL", numeric, "", "550 5.6.0"},
		{"MAIL", "7 " + numeric, "", "250-2.0.0 <7> page 1 queued|250 2.0.0 <" + numeric + "> page 2 refused"},
		{"SEND", "7 p-tones", "", "250-2.0.0 <7> page 1 sent|250 2.0.0 <p-tones> page 2 sent, unconfirmed|"},
		{"SEND", "7 p-bad", "", "550-5.1.1 <7> page 1 sent|550 5.1.1 <p-bad> page 2 refused: 511 No such 250 subscriber|"},
		{"SEND", "p-bad p-down", "", "451 4.4.1 <p-down> page 2 failed for now: no route|"},
		{"SEND", "p-lost", "", "451 4.4.2 <p-lost> page 1 may have arrived"},
		{"SEND", "p-kept", "", "451 4.4.7"},
		{"SEND", "7 " + numeric, "", "550 5.6.0"},
		{"SEND", "7", "drop me", "550 5.7.1 <7> page 1 suppressed: dropped by rule 1"},
		{"SAML", "7", "", "250 2.0.0 <7> page 1 sent|"},
		{"SAML", "p-down", "", "451 4.4.1"},
		{"SOML", "7 p-kept", "", "250-2.0.0 <7> page 1 sent|250 2.0.0 <p-kept> page 2 queued, since it could not go now|"},
		{"SOML", "p-bad", "", "550 5.1.1"},
	} {
		script := fmt.Sprintf("%s FROM:<>|RCPT TO:<%s>|DATA|Subject: %s||text|.|", c.verb, strings.ReplaceAll(c.to, " ", ">|RCPT TO:<"), c.subject)
		if replies, _ := talk(t, "127.0.0.1", strings.NewReader(crlf(script))); !strings.Contains(replies, crlf(c.want)) {
			t.Errorf("%s to %s: want %q in\n%s", c.verb, c.to, c.want, replies)
		}
	}
}

func TestAnOversizeMailLeavesTheSessionInStep(t *testing.T) {
	body := strings.Repeat(strings.Repeat("x", 1022)+"\r\n", 25<<10+1)
	replies, pages := talk(t, "127.0.0.1", strings.NewReader(crlf(opening)+body+crlf(".|NOOP|")))
	if codes(replies) != opened+"552 250" || pages != nil {
		t.Errorf("paged %q\n%s", pages, replies)
	}
}

var wellFormed = regexp.MustCompile(`^(\d{3}[ -][ -~]{0,506}\r\n)+$`)

func FuzzSession(f *testing.F) {
	f.Add(crlf(opening + "x\n.\n|.|QUIT|"))
	f.Add("EHLO\nAUTH LOGIN\na\nb\nSOML FROM: <A <a@b>> SIZE=1\nRCPT TO:@r:p-bad\nDATA\n..\n.\n")
	f.Add(crlf(envelope + "BDAT 2|abNOOP|BDAT 0|RSET|BDAT 3 LAST|abc" + envelope + "BDAT 3|x|BDAT 1 LAST|yQUIT|"))
	f.Add(crlf("LHLO a|SEND FROM:<>|RCPT TO:<7>|RCPT TO:<p-bad>|BDAT 1|xDATA|SAML FROM:<>|RCPT TO:<7>|BDAT 1 LAST|x"))
	f.Fuzz(func(t *testing.T, script string) {
		for _, serve := range []func(*mailgw.Server, net.Listener) error{(*mailgw.Server).Serve, (*mailgw.Server).ServeLMTP} {
			if replies, _ := talkTo(t, serve, "127.0.0.1", strings.NewReader(script)); !wellFormed.MatchString(replies) {
				t.Errorf("replies: %q", replies)
			}
		}
	})
}

// FuzzData checks that a CRLF client's message ends at CRLF.CRLF, or after its last chunk, and nowhere else.
// Where it is cut into chunks must not change the page.
func FuzzData(f *testing.F) {
	f.Add("x\n.\nQUIT\r\r\n.\r\r\n..", 0, 7)
	f.Add("\r\n.x\r", 4094, 4095)
	f.Add("\r\n.\r\nRSET\r\nBDAT 0 LAST\r\n", 0, 5)
	f.Fuzz(func(t *testing.T, text string, padding, cut int) {
		text = strings.Repeat("a", min(max(padding, 0), 9000)) + text
		cut = min(max(cut, 0), len(text))
		page := func(script, want string) []string {
			replies, pages := talk(t, "127.0.0.1", strings.NewReader(script+"HELP\r\n"))
			if codes(replies) != want+" 214" {
				t.Errorf("want %s, got %q", want, replies)
			}
			return pages
		}
		whole := page(crlf(envelope)+lastChunk(text), enveloped+"250")
		inTwo := page(crlf(envelope)+chunk(text[:cut])+lastChunk(text[cut:]), enveloped+"250 250")
		if !slices.Equal(whole, inTwo) {
			t.Errorf("one chunk paged %q, and two paged %q", whole, inTwo)
		}
		if refused := page(chunk(text[:cut])+lastChunk(text[cut:]), "503 503"); refused != nil {
			t.Errorf("refused chunks paged %q", refused)
		}
		if !strings.Contains("\r\n"+text+"\r\n", "\r\n.\r\n") {
			page(crlf(opening)+text+crlf("|.|"), opened+"250")
		}
	})
}
