package e2e

import (
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// The two mails of RFC 1703 section 4, with their authors' addresses replaced.
const (
	alphaExample = `To: pager-alpha.98765@18005551234.iddd.tpc.int
cc: copy@example.com
From: Sender <sender@example.com>
Date: Thu, 22 Jul 1993 08:38:00 -0800
Subject: First example, for an alphanumeric pager
Message-ID: <19930908220700.1@example.com>
MIME-Version: 1.0
Content-Type: text/plain; charset=us-ascii

A brief textual message sent to the radio paging network
having an IXO access telephone number of "+1-8005551234"
to the radio pager having a PIN of "98765".`
	numericExample = `To: pager-numeric@14159408776.iddd.tpc.int
From: Sender <sender@example.com>
Date: Thu, 22 Jul 1993 08:38:00 -0800
Subject: Second example, for a numeric pager
Message-ID: <19930908220700.2@example.com>

2026282044`
)

func TestRFC1703ExamplesByModem(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{}
	modem, device := simtest.Modem(t, carrier)
	s := newSite(t, "access.dial = ['1415']\n"+modemAt(device), pigeon("")).start()
	s.expect("MAIL", "pager-alpha.98765@18005551234.iddd.tpc.int", alphaExample, "250", "page 1 queued")
	simtest.Await(t, carrier, 1)
	s.expect("SEND", "pager-numeric@14159408776.iddd.tpc.int", numericExample, "250", "unconfirmed")
	expectPages(t, carrier,
		`98765 Sender: First example, for an alphanumeric pager; A brief textual message sent to the radio paging network `+
			`having an IXO access telephone number of "+1-8005551234" to the radio pager having a PIN of "98765".`,
		"14159408776 2026282044")
	if got, want := modem.Dials(), []string{"18005551234", "14159408776,,@2026282044#;"}; !slices.Equal(got, want) {
		t.Errorf("dialled %q, want %q", got, want)
	}
	if got := s.query(`SELECT state FROM pages ORDER BY id`); !slices.Equal(got, []string{"sent", "unconfirmed"}) {
		t.Errorf("on record: %q", got)
	}
}

func TestOnlyAllowedNumbersAreDialledAndOnlySoOften(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{}
	modem, device := simtest.Modem(t, carrier)
	s := newSite(t, "access.dial = ['44']\naccess.dial_per_hour = 2\n"+modemAt(device)+"outside_line = '9,'", pigeon("")).start()
	s.expect("SEND", "pager.1@12125550100.iddd.tpc.int", "x", "550 5.7.1", "access.dial")
	s.expect("SEND", "pager-numeric@442079460123.iddd.tpc.int", "1;H0DT911", "550 5.6.0")
	modem.Misbehave(sim.Busy, 1)
	s.expect("SEND", "pager.1@442079460123.iddd.tpc.int", "abroad", "250")
	s.expect("SEND", "pager-numeric@442079460124.iddd.tpc.int", "1", "451", "dial_per_hour")
	s.expect("SEND", "pager.2"+tpc, "listed", "250")
	if got, want := modem.Dials(), []string{"9,011442079460123", "9,011442079460123", "9,18005551234"}; !slices.Equal(got, want) {
		t.Errorf("dialled %q, want %q", got, want)
	}
}

func TestADirectSerialLine(t *testing.T) {
	t.Parallel()
	device := filepath.Join(t.TempDir(), "tty")
	line, err := sim.OpenPTY(device)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = line.Close() }()
	carrier := &sim.Carrier{Password: "s3cret"}
	go carrier.TAP(line)
	s := newSite(t, "", "name,via,line,password,max_chars,multi_block,id_prefix", "ward,serial://"+device+",9600 8N1,s3cret,600,yes,00").start()
	long := strings.TrimSpace(strings.Repeat("word ", 110))
	s.expect("SEND", "pager.ward-12"+tpc, long, "250")
	expectPages(t, carrier, "0012 "+long)
}

func TestPartsAreNumberedAndFitOneBlock(t *testing.T) {
	s, carrier := tapSite(t, "")
	s.expect("SEND", "pager.pigeon@14155550100.iddd.tpc.int", strings.Repeat("x", 238), "250")
	s.expect("SEND", "pager.pigeon@14155550100.iddd.tpc.int", strings.Repeat("word ", 200), "250")
	got := simtest.Await(t, carrier, 4)
	for i, part := range got[1:] {
		if !strings.HasPrefix(part, fmt.Sprintf("4155550100 (%d/3) word", i+1)) || strings.HasSuffix(part, "...") != (i == 2) {
			t.Errorf("part %d: %q", i+1, part)
		}
	}
}

func TestAnUnknownPINIsQuotedAndSparesTheRest(t *testing.T) {
	s, carrier := tapSite(t, "")
	s.expect("SEND", "pager.404"+tpc+" pager.7"+tpc, "hello", "550", "511 No such subscriber", "page 2 sent")
	expectPages(t, carrier, "7 hello")
	if carrier.Calls() != 1 {
		t.Errorf("%d calls", carrier.Calls())
	}
}

func TestWhileTheCarrierIsDown(t *testing.T) {
	s, carrier := tapSite(t, "")
	carrier.Misbehave(sim.Down, sim.Always)
	s.expect("SEND", "pager.1"+tpc, "send", "451")
	s.expect("SAML", "pager.1"+tpc, "saml", "451")
	s.expect("SOML", "pager.1"+tpc, "soml", "250", "queued")
	s.expect("MAIL", "pager.1"+tpc, "mail", "250")
	s.signal(syscall.SIGKILL)
	carrier.Misbehave(sim.Down, 0)
	s.start().drain()
	expectPages(t, carrier, "1 soml", "1 mail")
}

// stalled starts a SEND that will wait, since the terminal does not prompt.
func stalled(s *site, carrier *sim.Carrier) *client {
	carrier.Misbehave(sim.SlowPrompt, sim.Always)
	c := dial(s.smtp())
	c.begin("SEND", "pager.1"+tpc)
	c.finish("stalled")
	await(s.t, s.log, "page accepted")
	return c
}

func TestAResetWithdrawsASend(t *testing.T) {
	s, carrier := tapSite(t, "")
	c := stalled(s, carrier)
	_ = c.conn.SetLinger(0)
	c.close()
	await(t, s.log, "page cancelled.*the sender left")
	carrier.Misbehave(sim.SlowPrompt, 0)
	s.expect("SEND", "pager.1"+tpc, "next", "250")
	expectPages(t, carrier, "1 next")
}

func TestAHalfCloseDoesNot(t *testing.T) {
	s, carrier := tapSite(t, "")
	c := stalled(s, carrier)
	defer c.close()
	_ = c.conn.CloseWrite()
	carrier.Misbehave(sim.SlowPrompt, 0)
	if reply := c.reply(); !strings.HasPrefix(reply, "250") {
		t.Error(reply)
	}
}

func TestASendThatIsWaitingAtShutdown(t *testing.T) {
	for sig, want := range map[syscall.Signal]string{syscall.SIGTERM: "0 451 421", syscall.SIGKILL: "-1  "} {
		t.Run(sig.String(), func(t *testing.T) {
			s, carrier := tapSite(t, "")
			idle := dial(s.smtp())
			defer idle.close()
			c := stalled(s, carrier)
			defer c.close()
			if got := fmt.Sprintf("%d %.3s %.3s", s.signal(sig), c.reply(), idle.reply()); got != want {
				t.Errorf("exit code and replies: %q, want %q", got, want)
			}
			carrier.Misbehave(sim.SlowPrompt, 0)
			s.start().expect("SEND", "pager.1"+tpc, "next", "250")
			expectPages(t, carrier, "1 next")
		})
	}
}

func TestASendTimesOut(t *testing.T) {
	s, carrier := tapSite(t, "queue.send_timeout = '1s'")
	c := stalled(s, carrier)
	defer c.close()
	if reply := c.reply(); !strings.HasPrefix(reply, "451") || !strings.Contains(reply, "not sent in time") {
		t.Error(reply)
	}
}

func TestSNPPOverTLSWithALogin(t *testing.T) {
	t.Parallel()
	certificates, ca := testCertificate(t, t.TempDir())
	carrier := &sim.Carrier{Login: "ward", Password: "s3cret"}
	address := simtest.Listen(t, func(conn io.ReadWriter) {
		plain, _ := conn.(net.Conn)
		carrier.SNPP(tls.Server(plain, certificates))
	})
	s := newSite(t, "", "name,via,login,password,tls_ca",
		"trusted,snpps://"+address+",ward,s3cret,"+ca, "unverified,snpps://"+address+",ward,s3cret,", "mistyped,snpps://"+address+",ward,s3cre7,"+ca)
	s.start()
	s.expect("SEND", "pager.unverified-1"+tpc, "x", "451", "certificate")
	s.expect("SEND", "pager.mistyped-1"+tpc, "x", "451", "login refused", "***")
	s.expect("SEND", "pager.trusted-1"+tpc, "private words", "250")
	expectPages(t, carrier, "1 private words")
	if log := s.log.String(); strings.Contains(log, "s3cre") || strings.Contains(log, "private words") {
		t.Errorf("a password or a page is in the log:\n%s", log)
	}
}

func TestFailoverFromSNPPToAModem(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{}
	_, device := simtest.Modem(t, carrier)
	network := &sim.Carrier{}
	network.Misbehave(sim.Defer, sim.Always)
	s := newSite(t, modemAt("/nonexistent/tty")+modemAt(device), pigeon("snpp://"+simtest.Listen(t, network.SNPP)), pigeon("modem")).start()
	s.expect("SEND", "pager.1"+tpc, "hello", "250", "via modem")
}

func TestAResentMailPagesOnce(t *testing.T) {
	s, carrier := tapSite(t, "[[rule]]\nsubject = 'test'\ndrop = true")
	const mail = "Message-ID: <1@example.com>\n\nhello"
	s.expect("SEND", "pager.1"+tpc, mail, "250")
	s.expect("MAIL", "pager.1"+tpc, mail, "250", "repeat of page 1")
	s.expect("MAIL", "pager.2"+tpc, "Subject: a test\n\nx", "250", "rule 1")
	s.expect("MAIL", "pager.2"+tpc, "Auto-Submitted: auto-replied\n\naway", "250", "automatic reply")
	s.expect("SEND", "pager.1"+tpc+" pager.2"+tpc, mail, "250", "repeat of page 1")
	expectPages(t, carrier, "1 hello", "2 hello")
	if got := s.query(`SELECT id FROM pages WHERE state = 'suppressed'`); len(got) != 4 {
		t.Errorf("suppressed: %q", got)
	}
}
