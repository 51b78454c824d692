package e2e

import (
	"fmt"
	"maps"
	"net/mail"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/emersion/go-smtp"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

const fromMonitor = "MAIL FROM:<monitor@example.com>"

// mailingSite starts a gateway with rows of "name,to,email". Its carrier pigeon works, and down does not.
func mailingSite(t *testing.T, settings, pagers string) (*site, *sim.Carrier) {
	t.Helper()
	t.Parallel()
	carrier := &sim.Carrier{Unknown: []string{"404"}}
	s := newSite(t, "pagers = 'pagers.csv'\n"+settings, pigeon("tap://"+simtest.Listen(t, carrier.TAP)), "down,,tap://"+hangsUp(t))
	writeFile(t, s.dir, "pagers.csv", "name,to,email\n"+pagers)
	return s.start(), carrier
}

func TestNoticeOfARefusal(t *testing.T) {
	relay := new(mailRelay).start(t)
	s, _ := mailingSite(t, relay.setting()+"hostname = 'gw.example.com'\nsmtp.from = 'Paging <desk@example.com>'", "team,pigeon-1 pigeon-404,")
	expectAnswer(t, postMail(s.smtp(), "Subject: =?utf-8?q?Pump_=E2=88=925?=\nMessage-ID: <1@example.com>\n\nthe body\n",
		fromMonitor+" ENVID=job+2B7", "RCPT TO:<team@pager.example.com> ORCPT=rfc822;a+2Bb@example.com"), "250")
	sent := relay.settled(s, 1)[0]
	report := readReport(t, sent)
	expectFields(t, report.header, "From: desk@example.com", "To: <monitor@example.com>", "Subject: Page NOT delivered: Pump -5",
		"In-Reply-To: <1@example.com>", "Auto-Submitted: auto-replied", "Date: ", "Message-ID: @gw.example.com>")
	expectFields(t, report.message, "Reporting-MTA: dns; gw.example.com", "Original-Envelope-Id: job+7", "Arrival-Date: ")
	expectFields(t, report.recipients[0], "Original-Recipient: rfc822;a+b@example.com", "Final-Recipient: rfc822; team@pager.example.com",
		"Action: failed", "Status: 5.1.1", "Diagnostic-Code: 511 No such subscriber")
	if sent.to != "monitor@example.com" || len(report.recipients) != 1 || !strings.Contains(report.words, "pigeon-404") ||
		report.returnedType != "text/rfc822-headers" || strings.Contains(sent.text, "the body") {
		t.Errorf("to %s:\n%s", sent.to, sent.text)
	}
}

func TestANoticeDoesNotBlameTheAddressForTooManyDigits(t *testing.T) {
	relay := new(mailRelay).start(t)
	s, _ := mailingSite(t, relay.setting()+"access.dial = '1415'", "")
	s.expect("MAIL", "pager-numeric@14155550100.iddd.tpc.int pigeon-1", strings.Repeat("5", 40), "250")
	expectFields(t, readReport(t, relay.settled(s, 1)[0]).recipients[0], "Action: failed", "Status: 5.6.0", "Diagnostic-Code: more digits")
}

func TestNoticeOfExpiry(t *testing.T) {
	relay := new(mailRelay).start(t)
	s, _ := mailingSite(t, relay.setting()+"queue.expire = '1s'", "")
	s.expect("MAIL", "down-1 down-2", "x", "250")
	report := readReport(t, relay.settled(s, 1)[0])
	if len(report.recipients) != 2 {
		t.Fatalf("pages that end together should share a notice: %v", report.recipients)
	}
	expectFields(t, report.recipients[1], "Final-Recipient: down-2", "Action: failed", "Status: 4.4.7", "Diagnostic-Code: expired")
	s.transact("SOML", "down-3", "x")
	expectFields(t, readReport(t, relay.settled(s, 2)[1]).recipients[0], "Status: 4.4.7")
}

func TestWhoGetsANotice(t *testing.T) {
	relay := new(mailRelay).start(t)
	s, _ := mailingSite(t, relay.setting()+"access.dial = '1415'", "")
	const numeric = "<pager-numeric@14155550100.iddd.tpc.int>"
	want := map[string]string{}
	for i, c := range []struct{ from, to, reply, action string }{
		{"MAIL FROM:<%s>", "<pigeon-1>", "250", ""},
		{"MAIL FROM:<%s>", "<pigeon-1> NOTIFY=SUCCESS", "250", "relayed"},
		{"MAIL FROM:<%s>", "<pigeon-404> NOTIFY=SUCCESS", "250", ""},
		{"MAIL FROM:<%s>", "<pigeon-404> notify=success,failure", "250", "failed"},
		{"MAIL FROM:<%s>", "<pigeon-404> NOTIFY=NEVER", "250", ""},
		{"MAIL FROM:<%s>", "<pigeon-404> NOTIFY=DELAY", "250", ""},
		{"MAIL FROM:<%s>", "<pigeon-404> NOTIFY=nonsense", "250", "failed"},
		{"MAIL FROM:<> X=%s", "<pigeon-404> NOTIFY=FAILURE", "250", ""},
		{"MAIL FROM:<root> X=%s", "<pigeon-404>", "250", ""},
		{"MAIL FROM:<%s>", numeric, "550", ""},
		{"MAIL FROM:<%s>", numeric + ",<pigeon-1>", "250", "failed"},
		{"SEND FROM:<%s>", "<pigeon-404>", "550", ""},
		{"SEND FROM:<%s>", "<down-1>", "451", ""},
		{"SOML FROM:<%s>", "<pigeon-404>", "550", ""},
		{"SEND FROM:<%s>", "<pigeon-1> NOTIFY=SUCCESS", "250", "relayed"},
	} {
		sender := fmt.Sprintf("case%d@example.com", i)
		expectAnswer(t, postMail(s.smtp(), "words", fmt.Sprintf(c.from, sender), "RCPT TO:"+c.to), c.reply)
		if c.action != "" {
			want[sender] = c.action
		}
	}
	got := map[string]string{}
	for _, m := range relay.settled(s, len(want)) {
		got[m.to] = readReport(t, m).recipients[0].Get("Action")
	}
	if !maps.Equal(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

func TestWhatANoticeReturns(t *testing.T) {
	relay := new(mailRelay).start(t)
	s, _ := mailingSite(t, relay.setting(), "")
	const header = "Subject: x\r\n"
	for i, c := range []struct {
		ret, to string
		lines   int
		whole   bool
	}{{"FULL", "404", 1, true}, {"FULL", "404", 60_000, true}, {"FULL", "404", 120_000, false}, {"HDRS", "404", 1, false}, {"FULL", "1", 1, false}} {
		message := header + "\r\n" + strings.Repeat(".a line\xb5\r\n", c.lines)
		expectAnswer(t, postMail(s.smtp(), message, fromMonitor+" RET="+c.ret, "RCPT TO:<pigeon-"+c.to+"> NOTIFY=SUCCESS,FAILURE"), "250")
		report, kind, want := readReport(t, relay.settled(s, i+1)[i]), "text/rfc822-headers", header
		if c.whole {
			kind, want = "message/rfc822", message
		}
		if report.returnedType != kind || report.returned != want {
			t.Errorf("%+v: got %d bytes of %s", c, len(report.returned), report.returnedType)
		}
	}
}

func TestHostileTextStaysTextInANotice(t *testing.T) {
	relay := new(mailRelay).start(t)
	s, _ := mailingSite(t, relay.setting(), "")
	const forged = "+0D+0AAction:+20delivered+0D+0A+0D+0A.+0D+0A+1B[2J+00"
	message := "Subject: =?utf-8?q?x=0D=0ABcc:_victim@example.net=0D=0A=0D=0A?=" + strings.Repeat(" long", 600) + "\n" +
		"X-Odd: a\r.\rRCPT TO:<victim@example.net>\x00\n\n.\nMAIL FROM:<>\n--\n"
	expectAnswer(t, postMail(s.smtp(), message, fromMonitor+" RET=FULL ENVID=a"+forged, "RCPT TO:<pigeon-404> ORCPT=b"+forged), "250")
	sent := relay.settled(s, 1)[0]
	report := readReport(t, sent)
	expectFields(t, report.header, "Subject: x Bcc: victim@example.net")
	expectFields(t, report.message, "Original-Envelope-Id: a Action: delivered")
	expectFields(t, report.recipients[0], "Action: failed", "Original-Recipient: rfc822;b Action: delivered")
	if report.header["Bcc"] != nil || report.message["Action"] != nil || len(report.recipients) != 1 || sent.to != "monitor@example.com" ||
		strings.ContainsAny(strings.ReplaceAll(sent.text, "\r\n", ""), "\r\n\x00\x1b") || !strings.HasSuffix(report.returned, ".\r\nMAIL FROM:<>\r\n--\r\n") {
		t.Errorf("got %q", sent.text)
	}
}

func TestTheRelaysSecurity(t *testing.T) {
	t.Parallel()
	certificates, ca := testCertificate(t, t.TempDir())
	const user = "smtp.relay_user = 'ward'\nsmtp.relay_password = "
	login, trust := user+"'s3cret'\n", fmt.Sprintf("smtp.relay_ca = %q\n", ca)
	for name, c := range map[string]struct {
		relay            *mailRelay
		settings, reason string
	}{
		"STARTTLS":       {&mailRelay{tls: certificates}, login + trust, ""},
		"implicit":       {&mailRelay{tls: certificates, implicit: true}, login + trust + "smtp.relay_tls = 'implicit'", ""},
		"untrusted":      {&mailRelay{tls: certificates}, login, "certificate"},
		"wrong password": {&mailRelay{tls: certificates}, trust + user + "'not-s3cret'", "535"},
		"no login":       {&mailRelay{tls: certificates}, "", "authenticate"},
		"no STARTTLS":    {&mailRelay{}, "smtp.relay_tls = 'required'", "does not offer STARTTLS"},
	} {
		t.Run(name, func(t *testing.T) {
			s, _ := mailingSite(t, c.relay.start(t).setting()+c.settings, "")
			s.expect("MAIL", "pigeon-404", "x", "250")
			if c.reason != "" {
				await(t, s.log, "mail deferred.*"+c.reason)
			} else if !c.relay.settled(s, 1)[0].secure {
				t.Error("it went in the clear")
			}
			if strings.Contains(s.log.String(), "s3cret") {
				t.Error("the password is in the log")
			}
		})
	}
}

func TestMailOutlastsTheRelayAndACrash(t *testing.T) {
	var mended atomic.Bool
	var firstTry atomic.Pointer[string]
	relay := (&mailRelay{answer: func(m relayed) error {
		switch {
		case m.to == "gone@example.com":
			return &smtp.SMTPError{Code: 550, Message: "No such mailbox"}
		case mended.Load():
			return nil
		case m.to == "monitor@example.com":
			firstTry.Store(&m.text)
		}
		return &smtp.SMTPError{Code: 451, Message: "Later"}
	}}).start(t)
	dead := fmt.Sprintf("smtp.relay = %q\n", hangsUp(t))
	s, _ := mailingSite(t, dead, "dana,pigeon-1,dana@example.com\ngone,pigeon-2,gone@example.com")
	s.expect("MAIL", "pigeon-404", "x", "250")
	s.expect("SAML", "dana gone", "y", "250")
	await(t, s.log, "mail deferred.*notice")
	s.signal(syscall.SIGKILL)
	writeFile(t, s.dir, "pagergw.toml", strings.Replace(logFile(s.config).String(), dead, relay.setting(), 1))
	await(t, s.start().log, "mail given up.*No such mailbox")
	await(t, s.log, "mail deferred.*notice.*Later")
	mended.Store(true)
	all := relay.settled(s, 2)
	slices.SortFunc(all, func(a, b relayed) int { return strings.Compare(a.to, b.to) })
	first := readReport(t, relayed{text: *firstTry.Load()})
	expectFields(t, readReport(t, all[1]).header, "Message-ID: "+first.header.Get("Message-Id"))
	if all[0].to != "dana@example.com" {
		t.Errorf("the copy went to %s", all[0].to)
	}
}

func TestMailThatComesBackDoesNotLoop(t *testing.T) {
	for name, c := range map[string]struct {
		back         func(relayed) string
		verb         string
		mails, pages int
	}{
		// pages is how many pages the carrier is offered.
		"redirected": {func(m relayed) string { return m.text }, "SAML", 2, 2},
		"forwarded as new mail": {func(m relayed) string {
			original, _ := mail.ReadMessage(strings.NewReader(m.text))
			return "Subject: FW: " + original.Header.Get("Subject") + "\n\nsee below"
		}, "MAIL", 5, 7},
	} {
		t.Run(name, func(t *testing.T) {
			var gateway atomic.Pointer[site]
			relay := (&mailRelay{answer: func(m relayed) error {
				to := map[string]string{"SAML": "<dana> NOTIFY=SUCCESS,FAILURE", "MAIL": "<pigeon-404>"}[c.verb]
				if postMail(gateway.Load().smtp(), c.back(m), c.verb+" FROM:<monitor@example.com>", "RCPT TO:"+to) == "" {
					t.Error("the gateway did not answer")
				}
				return nil
			}}).start(t)
			s, _ := mailingSite(t, relay.setting(), "dana,pigeon-1,dana@example.com")
			gateway.Store(s)
			s.expect("SAML", "dana", "Subject: a\n\nx", "250")
			s.expect("MAIL", "pigeon-404", "Subject: b\n\nx", "250")
			relay.await(c.mails)
			relay.settled(s, c.mails)
			if offered := s.query(`SELECT id FROM pages WHERE state <> 'suppressed'`); len(offered) != c.pages {
				t.Errorf("%d pages, want %d", len(offered), c.pages)
			}
		})
	}
}

func TestSAMLCopies(t *testing.T) {
	relay := new(mailRelay).start(t)
	s, _ := mailingSite(t, relay.setting(), "dana,pigeon-1,dana@example.com\nteam,pigeon-2 pigeon-3,team@example.com\ngone,pigeon-404,gone@example.com")
	for _, verb := range []string{"MAIL", "SEND", "SOML"} {
		s.expect(verb, "dana", "no copy", "250")
	}
	s.expect("SAML", "gone", "no copy", "550")
	relay.settled(s, 0)

	const header = "From: lab@example.com\r\nSubject: Result\r\n\r\n"
	var large strings.Builder
	for i := 0; large.Len() < 20<<20; i++ {
		fmt.Fprintf(&large, ".%0900d\xb5\r\n", i)
	}
	for i, c := range []struct{ to, mailbox, message, subject, ending string }{
		{"team", "team@example.com", header + "K 6.8\r\n", "Result", header + "K 6.8\r\n"},
		{"pager.1" + tpc, "dana@example.com", "CRITICAL: bare text\r\n", "Copy of a page to pigeon-1", "\r\n\r\nCRITICAL: bare text\r\n"},
		{"dana", "dana@example.com", header + "bed 5\r6 mg\r\n", "Result", "bed 5 6 mg\r\n"},
		{"dana", "dana@example.com", header + large.String(), "Result", header + large.String()},
	} {
		expectAnswer(t, postMail(s.smtp(), c.message, "SAML FROM:<>", "RCPT TO:<"+c.to+">"), "250")
		sent := relay.settled(s, i+1)[i]
		copied, err := mail.ReadMessage(strings.NewReader(sent.text))
		if err != nil || sent.from != "" || sent.to != c.mailbox || !strings.HasSuffix(sent.text, c.ending) {
			t.Fatalf("from <%s> to <%s>, %v: %.1000q", sent.from, sent.to, err, sent.text)
		}
		expectFields(t, copied.Header, "Subject: "+c.subject, "From: @", "Date: ", "X-Pagergw-Copy: ")
	}
}

func TestNotifyTellsOnceOfAnOutageAndItsEnd(t *testing.T) {
	for _, restart := range []bool{false, true} {
		t.Run(fmt.Sprint("restart=", restart), func(t *testing.T) {
			t.Parallel()
			relay, flaky, other := new(mailRelay).start(t), &sim.Carrier{}, &sim.Carrier{}
			flaky.Misbehave(sim.Down, sim.Always)
			s := newSite(t, relay.setting()+"notify = ['ops@example.com', 'other-7']",
				pigeon("tap://"+simtest.Listen(t, flaky.TAP)), "other,,tap://"+simtest.Listen(t, other.TAP)).start()
			s.expect("SEND", "pigeon-1", "x", "451") // so no page waits, and only probes can find out
			relay.settled(s, len(relay.await(1)))
			if restart {
				s.signal(syscall.SIGKILL)
				s.start()
			}
			s.expect("SEND", "pigeon-1", "x", "451")
			s.expect("SEND", "pigeon-1", "x", "451")
			flaky.Misbehave(sim.Down, 0)
			relay.await(2)
			mails, pages := relay.settled(s, 2), other.Pages()
			if len(pages) != 2 || len(flaky.Pages()) != 0 {
				t.Fatalf("the carriers got %v and %v", pages, flaky.Pages())
			}
			for i, news := range []string{"Carrier pigeon is down", "Carrier pigeon is back"} {
				if m := mails[i]; m.from != "" || m.to != "ops@example.com" || !strings.Contains(m.text, "Subject: "+news) || !strings.HasPrefix(pages[i].Text, news) {
					t.Errorf("want %q, got %v and %v", news, m, pages[i])
				}
			}
		})
	}
}
