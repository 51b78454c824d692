package e2e

import (
	"fmt"
	"io"
	"net/mail"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/emersion/go-smtp"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

const mailedPagers = `name,to,fallback,ack,type
beeper,pigeon-8,,,numeric
dana,mailto:Dana+pages@example.org,,
lee,beep-4001,,
gone,mailto:gone@example.org,sam,
sam,pigeon-1,,
lost,pigeon-404,mailto:dana+pages@example.org,
resident,mailto:resident@example.org,sam,1h
`

// longResult is more than a page holds.
var longResult = "Subject: Potassium 6.8\n\nMRN 12345678\nSecret line\n" +
	"Ward: 7 East\nThe sample was drawn at six, and has been run twice with the same result.\n" +
	"The registrar has not been told, since the ward telephone is engaged.\nA second sample is on its way to the laboratory by porter.\n" +
	"Calcium and magnesium are within their ranges.\nThe analyser passed its controls this morning.\nCall 555-0142\n"

// mailtoSite has the carrier beep, which takes pages by mail, and pigeon. It is not started.
func mailtoSite(t *testing.T, relay, settings string) (*site, *sim.Carrier) {
	t.Helper()
	carrier := &sim.Carrier{Unknown: []string{"404"}}
	s := newSite(t, fmt.Sprintf("hostname = 'gw.example.com'\npagers = 'pagers.csv'\nsmtp.relay = %q\n", relay)+withConsole+settings,
		"name,via,prefixes", "beep,mailto:{id}@beep.example,1415555", "pigeon,snpp://"+simtest.Listen(t, carrier.SNPP)+",")
	writeFile(t, s.dir, "pagers.csv", mailedPagers)
	return s, carrier
}

func readMail(t *testing.T, m relayed) (header mail.Header, body string) {
	t.Helper()
	message, err := mail.ReadMessage(strings.NewReader(m.text))
	if err != nil {
		t.Fatalf("%v in:\n%s", err, m.text)
	}
	content, _ := io.ReadAll(message.Body) // it is in memory
	return message.Header, strings.ReplaceAll(string(content), "\r\n", "\n")
}

// expectWords checks that a text has some words, and lacks those that start with "!".
func expectWords(t *testing.T, text string, words ...string) {
	t.Helper()
	if lacks(text, words) {
		t.Errorf("want %q in:\n%s", words, text)
	}
}

func TestPagingByMailThroughPostfix(t *testing.T) {
	t.Parallel()
	inbox := new(mailRelay).start(t)
	postfix := startPostfix(t, "default_transport = smtp:[127.0.0.1]:"+portOf(inbox.address)+"\n"+
		"smtpd_recipient_restrictions = check_recipient_access inline:{ {gone@example.org = 550 5.1.1 No such mailbox} }",
		"smtp unix - - n - - smtp\nscache unix - - n - 1 scache")
	s, carrier := mailtoSite(t, postfix, "[[rule]]\nrecipient = '^mailto:'\nredact = 'MRN \\d+'\nremove = 'Secret line'\n")
	s.start()

	s.expect("SEND", "lee", potassium, "250", "queued as")
	_, body := readMail(t, inbox.await(1)[0])
	if sent := inbox.all()[0]; sent.from != "" || sent.to != "4001@beep.example" || body != "monitor: Potassium 6.8; Call 555-0142\n" {
		t.Errorf("the carrier got %+v", sent)
	}

	s.expect("MAIL", "dana", longResult, "250")
	header, body := readMail(t, inbox.await(2)[1])
	expectFields(t, header, "To: <Dana+pages@example.org>", "Subject: Potassium 6.8", "Auto-Submitted: auto-generated")
	expectWords(t, body, "\nWard: 7 East\n", "The analyser passed its controls", "by porter", "Call 555-0142")
	expectWords(t, inbox.all()[1].text, "!12345678", "!Secret")

	s.expect("MAIL", "gone", potassium, "250")
	expectPages(t, carrier, "1 monitor: Potassium 6.8; Call 555-0142")
	s.command("queue show 3", 0, "failed", "mailto:gone@example.org", "550 5.1.1")
	s.visitor().expect("GET /api/v1/pages/1", 200, "220 postfix.example.com", "RCPT TO:", "354 ")
	s.visitor().expect("GET /api/v1/pages?q=mailto:Dana%2Bpages@example.org", 200, `"id": 2`)
	s.command("status", 0, "mailto via smtp.relay", "beep via mailto:{id}@beep.example")
	s.command("check --probe", 0, "mailto via smtp.relay ... ok")
}

func TestAPostfixThatWillNotRelayLeavesThePageToTheNextRoute(t *testing.T) {
	t.Parallel()
	s, carrier := mailtoSite(t, startPostfix(t, "mynetworks = 127.0.0.2\nsmtpd_relay_restrictions = reject_unauth_destination", ""), "")
	writeFile(t, s.dir, "carriers.csv", "name,via\nbeep,mailto:{id}@beep.example\nbeep,snpp://"+simtest.Listen(t, carrier.SNPP)+"\npigeon,snpp://"+hangsUp(t))
	s.start().expect("MAIL", "lee", "Subject: Sodium 118", "250")
	expectPages(t, carrier, "4001 monitor: Sodium 118")
	s.command("queue show 1", 0, "Relay access denied")
}

func TestOnlyListedAddressesAreMailed(t *testing.T) {
	t.Parallel()
	relay := new(mailRelay).start(t)
	s, _ := mailtoSite(t, relay.address, "")
	v := s.start().visitor()
	for to, status := range map[string]int{
		"mailto:stranger@example.org": 422, "mailto:dana@example.org": 422, "dana+pages@example.org": 422, "mailto-dana": 422,
		"mailto:dana+pages@example.org.evil.example": 422, "mailto:dana+pages@example.org>": 422,
		"beep-4002": 403, "beep-2125550100": 403, "beep-4001%evil": 403, "pager.beep-4002@14155550100.iddd.tpc.int": 403,
	} {
		v.expect(`POST /api/v1/pages {"to": ["`+to+`"], "text": "x"}`, status)
	}
	s.command("override add dana --to mailto:stranger@example.org", 1, "only if pagers.csv lists it")
	const text = `x\r\nBcc: stranger@example.org\r\n\r\n.\r\nRCPT TO:<stranger@example.org> =?utf-8?q?a=0Ab?=`
	var got []string
	for i, to := range []string{"MAILTO:dana+pages@EXAMPLE.org", "4155550100", "beep-4001"} {
		v.expect(`POST /api/v1/pages {"to": ["`+to+`"], "text": "`+text+`", "wait": true}`, 200)
		header, _ := readMail(t, relay.all()[i])
		if header["Bcc"] != nil || strings.Contains(header.Get("Subject"), "=?") {
			t.Errorf("the text changed the header: %v", header)
		}
		got = append(got, relay.all()[i].to)
	}
	if want := []string{"Dana+pages@example.org", "4155550100@beep.example", "4001@beep.example"}; !slices.Equal(got, want) {
		t.Errorf("mailed %q, want %q", got, want)
	}
}

func TestAMailboxSeesNoMoreThanTheRulesAllow(t *testing.T) {
	t.Parallel()
	relay := new(mailRelay).start(t)
	s, _ := mailtoSite(t, relay.address, "numeric_default = '5550100'\n[[rule]]\nrecipient = '^mailto:dana'\ntemplate = 'Ring the lab about {field:Ward}'\n")
	writeFile(t, s.dir, "carriers.csv", "name,via\nbeep,mailto:{id}@beep.example\npigeon,snpp://"+hangsUp(t))
	s.start().expect("MAIL", "dana", longResult, "250")
	expectWords(t, relay.await(1)[0].text, "Ring the lab about 7 East", "!Potassium", "!analyser")

	// This page was made for a pager, before the mailbox became its spare.
	s.expect("MAIL", "pigeon-7", longResult, "250")
	s.command("override add pigeon-7 --to mailto:dana+pages@example.org", 0)
	expectWords(t, relay.await(2)[1].text, "cannot be shown", "!Potassium", "!analyser")

	// So was this, for a numeric pager.
	s.expect("MAIL", "beeper", longResult, "250")
	s.command("override add beeper --to mailto:dana+pages@example.org", 0)
	expectWords(t, relay.await(3)[2].text, "cannot be shown", "!Potassium", "!analyser")
}

func TestAPageThatWasWithheldFromOneSpareIsWithheldFromAMailbox(t *testing.T) {
	t.Parallel()
	relay := new(mailRelay).start(t)
	s, _ := mailtoSite(t, relay.address, "[[rule]]\nrecipient = '^(mailto:|short-)'\nredact = 'MRN \\d+'\n")
	writeFile(t, s.dir, "carriers.csv", "name,via,max_chars\nbeep,mailto:{id}@beep.example,\npigeon,snpp://"+hangsUp(t)+",\nshort,snpp://"+hangsUp(t)+",40")
	s.start().expect("MAIL", "pigeon-7", longResult, "250")
	s.command("override add pigeon-7 --to short-1", 0)
	await(t, s.log, `route is down" route="short`)
	s.command("override add short-1 --to mailto:dana+pages@example.org", 0)
	expectWords(t, relay.await(1)[0].text, "cannot be shown", "!12345678")
}

func TestWhatTheRelayEchoesIsMasked(t *testing.T) {
	t.Parallel()
	refused := make(chan string, 1)
	relay := (&mailRelay{answer: func(m relayed) error {
		refused <- m.text
		link := strings.ToUpper(linkInText.FindString(m.text))
		return &smtp.SMTPError{Code: 554, Message: "Blocked " + link[:max(len(link)-4, 0)] + " near 'analyser passed its'"}
	}}).start(t)
	s, _ := mailtoSite(t, relay.address, "http.public_url = 'https://pager.example.com'\n")
	s.start().expect("SEND", "resident", longResult, "550", "Blocked", "/ACK/1-*** near '***'")
	_, secret := linkIn(t, <-refused)
	expectWords(t, strings.ToLower(s.command("queue show 1", 0)+s.log.String()), "!"+secret[:8])
}

func TestMailedPagesDoNotLoop(t *testing.T) {
	t.Parallel()
	relay := new(mailRelay).start(t)
	s, carrier := mailtoSite(t, relay.address, "catch_all = 'lee'\n")
	s.start().expect("MAIL", "dana", potassium+strings.Repeat("\nOne more of very many lines", 2000), "250")
	mailed := relay.await(1)[0]
	_, body := readMail(t, mailed)
	forward := "Subject: FW: Potassium\n\n> " + strings.ReplaceAll(body, "\n", "\n> ")
	for _, back := range []struct{ to, mail string }{
		{"dana", strings.ReplaceAll(mailed.text, "\r\n", "\n")},
		{"sam", strings.ReplaceAll(mailed.text, "\r\n", "\n")},
		{"dana", forward},
		{"lee", forward},
		{"lee", "Subject: failure notice\n\nThere is no such pager. A copy follows.\n\nTo: <4001@beep.example>\nX-Pagergw-Copy: gw.example.com\n\nPotassium 6.8"},
		{"lost", forward}, // its fallback is the mailbox
		{"dana", "Subject: FW: Potassium\nContent-Type: message/rfc822\n\n" + strings.ReplaceAll(mailed.text, "\r\n", "\n")},
		{"dana", "Subject: Away\nAuto-Submitted: auto-replied\n\nI am away"},
		{"postmaster@gw.example.com", "Subject: Error\n\nThat subscriber is not known"},
	} {
		s.expect("MAIL", back.to, back.mail, "250")
	}
	// A person may still forward a page to a colleague's pager.
	s.expect("MAIL", "sam", forward, "250")
	expectPaged(t, carrier, "1 *Potassium*")
	for _, sent := range relay.settled(s, 2)[1:] {
		expectWords(t, sent.text, "Page NOT delivered")
	}
}

func TestWhatTheRelaySaysOfAPage(t *testing.T) {
	t.Parallel()
	answers := make(chan error, 3)
	relay := (&mailRelay{answer: func(relayed) error { return <-answers }}).start(t)
	s, _ := mailtoSite(t, relay.address, "")
	answers <- &smtp.SMTPError{Code: 554, Message: "Looks like spam"}
	answers <- &smtp.SMTPError{Code: 451, Message: "Try later"}
	answers <- nil
	s.start().expect("SEND", "lee", "Subject: one", "550", "Looks like spam")
	s.expect("MAIL", "lee", "Subject: two", "250")
	expectWords(t, relay.settled(s, 1)[0].text, "two")
	s.command("queue show 2", 0, "451", "sent")
}

func TestARelayThatRefusesTheSenderIsARouteFault(t *testing.T) {
	t.Parallel()
	certificates, _ := testCertificate(t, t.TempDir())
	relay := (&mailRelay{tls: certificates}).start(t)
	s, _ := mailtoSite(t, relay.address, "")
	s.start().expect("MAIL", "dana", potassium, "250")
	await(t, s.log, `route is down.*authenticate.*smtp.relay_user`)

	writeFile(t, s.dir, "pagergw.toml", logFile(s.config).String()+
		"smtp.relay_user = 'ward'\nsmtp.relay_password = 's3cret'\nsmtp.relay_ca = '"+relayCA(t)+"'\nsmtp.envelope_from = 'bounces@example.com'\n")
	_ = s.cmd.Process.Signal(syscall.SIGHUP)
	if sent := relay.settled(s, 1)[0]; !sent.secure || sent.from != "bounces@example.com" {
		t.Errorf("%+v", sent)
	}
	s.command("check --trace", 0, "AUTH PLAIN ***", "235 ", "!s3cret")
}

func relayCA(t *testing.T) string {
	t.Helper()
	_, ca := testCertificate(t, t.TempDir())
	return ca
}

var linkInText = regexp.MustCompile(`https://pager\.example\.com(/ack/\d+-([0-9a-f]{32}))\b`)

// linkIn returns the path of the link to acknowledge in a text, and the secret part of that.
func linkIn(t *testing.T, text string) (path, secret string) {
	t.Helper()
	match := linkInText.FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("there is no link in:\n%s", text)
	}
	return match[1], match[2]
}
