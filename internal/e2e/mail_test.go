package e2e

import (
	"crypto/tls"
	"fmt"
	"net"
	"net/textproto"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// eximToGateway has Exim log each delivery's replies. It marks one that went by BDAT with a K.
const eximToGateway = `acl_smtp_rcpt = accept
begin routers
pagers:
driver = accept
transport = pagergw
begin transports
pagergw:
driver = smtp
hosts = 127.0.0.1
allow_localhost
`

func TestEximSendsChunks(t *testing.T) {
	for name, c := range map[string]struct{ door, transport, marks string }{
		"SMTP":     {"smtp", "hosts_avoid_tls = *", ""},
		"STARTTLS": {"smtp", "hosts_require_tls = *", "X=TLS"},
		"LMTP":     {"lmtp", "protocol = lmtp\nhosts_avoid_tls = *", ""},
	} {
		t.Run(name, func(t *testing.T) {
			s, carrier := guardedSite(t, "")
			exim, log := startEximWithLog(t, eximToGateway+c.transport+"\nport = "+portOf(s.door(c.door))+"\n")
			// Exim sends a long mail's header as a chunk of its own.
			attachment := "--b\nContent-Type: image/png\n\n" + strings.Repeat("AAAA\n", 60_000) + "--b--\n"
			for i, mail := range []string{
				"Subject: Pump 3\n\n.5 bar\n.\nQUIT\n",
				"Subject: Pump 4\nMIME-Version: 1.0\nContent-Type: multipart/mixed; boundary=b\n\n--b\n\ntripped\n" + attachment,
			} {
				expectAnswer(t, postMail(exim, mail, fromMonitor, "RCPT TO:<pigeon-1@pager.example.com>", "RCPT TO:<boss+x@pager.example.com>"), "250")
				simtest.Await(t, carrier, 2*(i+1))
			}
			pages := slices.Sorted(slices.Values(simtest.Await(t, carrier, 4)))
			want := regexp.MustCompile(`^1 .*Pump 3.* \.5 bar.*QUIT\|1 .*Pump 4.*tripped[^|]*\|9 .*Pump 3.*\|9 .*Pump 4[^|]*$`)
			if !want.MatchString(strings.Join(pages, "|")) {
				t.Errorf("the carrier got %q", pages)
			}
			chunked := regexp.MustCompile(`[=-]> .*` + c.marks + `.* K C="250.*queued`)
			eventually(t, "four deliveries by BDAT", func() bool { return len(chunked.FindAllString(log.String(), -1)) == 4 })
		})
	}
}

// A client may wait for the replies to MAIL and RCPT between a BDAT and its chunk, as Exim does.
func TestChunksFromAClientThatWaits(t *testing.T) {
	s, carrier := tapSite(t, "")
	c := dial(s.smtp())
	defer c.close()
	expectAnswer(t, c.say("SEND FROM:<>\r\nRCPT TO:<nobody>\r\nBDAT 6 LAST"), "250")
	expectAnswer(t, c.reply(), "550")
	expectAnswer(t, c.say("QUIT"), "503")
	expectAnswer(t, c.say("SEND FROM:<>\r\nRCPT TO:<pigeon-1>\r\nBDAT 6"), "250")
	expectAnswer(t, c.reply(), "250")
	expectAnswer(t, c.say("Pump"), "250 2.0.0 6 bytes")
	expectAnswer(t, c.say("BDAT 9 LAST\r\ntripped"), "250 2.0.0 <pigeon-1> page 1 sent")
	expectPages(t, carrier, "1 Pump; tripped")
}

func TestThePlainListener(t *testing.T) {
	s, carrier := guardedSite(t, "hostname = 'gw.example.com'\nsmtp.listen_plain = '127.0.0.1:0'\n")
	usual := dial(s.smtp())
	defer usual.close()
	if reply := usual.say("EHLO a"); !strings.Contains(reply, "\nSTARTTLS\n") {
		t.Errorf("the usual listener said %q", reply)
	}
	c := dial(s.door("smtp_plain"))
	defer c.close()
	if reply := c.say("EHLO a"); reply != "250 gw.example.com" {
		t.Errorf("the plain listener said %q", reply)
	}
	expectAnswer(t, c.say("STARTTLS"), "502")
	expectAnswer(t, c.say("AUTH PLAIN AGEAYg=="), "235")
	expectAnswer(t, c.begin("MAIL", "icu"), "354")
	c.finish("toner low")
	if reply := c.reply(); reply != "250 2.0.0 <icu> page 1 queued; <icu> page 2 queued" {
		t.Errorf("the reply to the data is %q", reply)
	}
	expectPages(t, carrier, "1 monitor: toner low", "2 monitor: toner low")
}

func TestATagGetsRoundNoRuleOrUser(t *testing.T) {
	hash := strings.TrimSpace(mustRun(t, "s3cret\n", binary(t), "passwd"))
	s, carrier := guardedSite(t, fmt.Sprintf(`hostname = 'gw.example.com'
user = [{name = 'nurse', password = %q, recipients = ['icu', 'pigeon-1*']}]
rule = [
  {recipient = '^boss@', subject = 'test', drop = true},
  {recipient = '^boss$', redact = 'Smith'},
  {recipient = '^boss$', subject = 'moved', to = 'pigeon-5'},
  {recipient = '\+quiet@', drop = true},
]
`, hash))
	s.expect("MAIL", "boss+x@gw.example.com", "Subject: test\n\n", "250", "dropped")
	s.expect("MAIL", "icu+quiet@[127.0.0.1]", "x", "250", "dropped")
	s.expect("SEND", "boss+x", "Subject: moved Smith\n\n", "250")
	s.expect("SEND", "boss+x@gw.example.com", "Subject: one\n\n", "250")
	s.expect("MAIL", "boss@other.example.com", "x", "550 5.7.1")
	pages := simtest.Await(t, carrier, 2)
	if !strings.HasPrefix(pages[0], "5 ") || strings.Contains(pages[0], "Smith") || pages[1] != "9 monitor: one" {
		t.Errorf("the carrier got %q", pages)
	}

	conn, err := tls.Dial("tcp", s.door("smtps"), s.trust())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close() }()
	c := &client{text: textproto.NewConn(conn)}
	c.reply()
	expectAnswer(t, c.say("AUTH PLAIN AG51cnNlAHMzY3JldA=="), "235")
	expectAnswer(t, c.say("MAIL FROM:<>"), "250")
	for to, want := range map[string]string{"icu+boss": "250", "boss+icu": "550 5.7.1", "pigeon-9+pigeon-1": "550 5.7.1", "boss@gw.example.com": "550 5.7.1"} {
		expectAnswer(t, c.say("RCPT TO:<"+to+">"), want)
	}
}

func TestAMailThatWasHeldUpCarriesItsTime(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{Unknown: []string{"404"}}
	s := newSite(t, "timezone = 'Asia/Tokyo'\npagers = 'pagers.csv'", pigeon("tap://"+simtest.Listen(t, carrier.TAP)))
	writeFile(t, s.dir, "pagers.csv", "name,to,fallback\ndana,pigeon-404,pigeon-2\n")
	s.start()
	setOut := time.Now().Add(-40 * time.Minute)
	stamp := setOut.In(time.FixedZone("JST", 9*60*60)).Format("[15:04] ")
	held := "Received: by mx.example.com; " + setOut.Format(time.RFC1123Z) + "\n"
	s.expect("SEND", "pigeon-1", held+"Subject: Pump 3\n\n", "250")
	s.expect("SEND", "pager.1"+tpc, held+"\n555-0100", "250")
	s.expect("SEND", "pigeon-1", "Date: Thu, 1 Jan 1970 00:07:00 +0000\nSubject: Pump 4\n\n", "250")
	s.expect("MAIL", "dana", held+"Subject: Pump 5\n\n", "250")
	expectPages(t, carrier, "1 "+stamp+"monitor: Pump 3", "1 555-0100", "1 monitor: Pump 4", "2 "+stamp+"monitor: Pump 5")
}

func TestSendTriesLaterAfterSERVFAIL(t *testing.T) {
	t.Parallel()
	udp, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = udp.Close() }()
	go func() {
		_ = dns.ActivateAndServe(nil, udp, dns.HandlerFunc(func(w dns.ResponseWriter, request *dns.Msg) {
			reply := new(dns.Msg).SetReply(request)
			if request.Question[0].Qtype != dns.TypeMX {
				reply.Rcode = dns.RcodeServerFailure
			}
			_ = w.WriteMsg(reply)
		}))
	}()
	expectSend(t, "75|SERVFAIL", "--resolver="+udp.LocalAddr().String(), "dana@pager.example.com", "x")
}
