package e2e

import (
	"fmt"
	"net"
	"net/textproto"
	"os"
	"os/user"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// A recipeSite is a gateway behind a mail server. Any mail that either of them sends out arrives in inbox.
type recipeSite struct {
	*site
	carrier *sim.Carrier
	inbox   *mailRelay
	// local puts this site's ports and socket in place of the manual's.
	local *strings.Replacer
}

func portOf(address string) string { return address[strings.LastIndexByte(address, ':')+1:] }

func newRecipeSite(t *testing.T, realTime bool, group string) *recipeSite {
	t.Helper()
	r := &recipeSite{carrier: &sim.Carrier{Unknown: []string{"404"}}, inbox: new(mailRelay).start(t)}
	socket := openToAll(t) + "/lmtp.sock"
	settings := fmt.Sprintf("[lmtp]\nlisten = ['127.0.0.1:0', %q]\nrealtime = %t\ngroup = %q\n", socket, realTime, group)
	r.site = newSite(t, "hostname = 'gw.example.com'\n"+r.inbox.setting()+settings, pigeon("tap://"+simtest.Listen(t, r.carrier.TAP))).start()
	r.local = strings.NewReplacer("2424", await(t, r.log, `msg=listening lmtp=127.0.0.1:(\d+)`), "2525", portOf(r.smtp()), "/run/pagergw/lmtp.sock", socket)
	return r
}

// recipe returns the manual's block that starts with this comment.
func (r *recipeSite) recipe(title string) string {
	r.t.Helper()
	manual, _ := os.ReadFile("../../docs/reference/mail-servers.md")
	block := regexp.MustCompile("(?s)```\n# " + regexp.QuoteMeta(title) + "\n(.*?)```").FindSubmatch(manual)
	if block == nil {
		r.t.Fatalf("the manual has no block %q", title)
	}
	return r.local.Replace(string(block[1]))
}

// try checks what every recipe promises. reporter is who should tell the sender of a refusal.
func (r *recipeSite) try(t *testing.T, server, reporter string) {
	t.Helper()
	const from = "MAIL FROM:<monitor@example.com>"
	stranger := net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, 2)}}
	for to, want := range map[string]string{
		"pager.9" + tpc: "55", "pigeon-9@pager.example.com": "55", "pigeon-9@PAGER.Example.com": "55", "pigeon-9@pager.example.com.": "5",
		"dana@example.com": "250",
	} {
		conn, err := stranger.Dial("tcp", server)
		if err != nil {
			t.Fatal(err)
		}
		_ = conn.SetDeadline(time.Now().Add(simtest.Patience))
		c := &client{text: textproto.NewConn(conn)}
		c.reply()
		c.say("EHLO stranger.example.net")
		expectAnswer(t, c.say(from), "250")
		expectAnswer(t, c.say("RCPT TO:<"+to+">"), want)
		_ = conn.Close()
	}

	expectAnswer(t, postMail(server, "Subject: Pump 3\n\ntripped\n", from, "RCPT TO:<pager.1"+tpc+">"), "250")
	expectPages(t, r.carrier, "1 tripped")
	expectAnswer(t, postMail(server, "Subject: Pump 4\n\ntripped\n", from, "RCPT TO:<pigeon-404@pager.example.com>", "RCPT TO:<pigeon-2@pager.example.com>"), "250")
	report := readReport(t, r.inbox.await(1)[0])
	expectFields(t, report.message, "Reporting-MTA: "+reporter)
	if len(report.recipients) != 1 {
		t.Fatalf("only one recipient failed: %v", report.recipients)
	}
	expectFields(t, report.recipients[0], "Final-Recipient: pigeon-404@pager.example.com", "Action: failed")
	if words := strings.Join(strings.Fields(report.words), " "); !strings.Contains(words, "511 No such subscriber") {
		t.Errorf("the carrier is not quoted: %s", words)
	}
	r.inbox.settled(r.site, 1)
	if pages := simtest.Await(t, r.carrier, 2); len(pages) != 2 || !strings.HasPrefix(pages[1], "2 ") || !strings.Contains(pages[1], "Pump 4") {
		t.Errorf("the carrier got %q", pages)
	}
}

// eachWay runs a test for each way from a mail server to the gateway. suffix ends the title of its block in the manual.
func eachWay(t *testing.T, server string, test func(t *testing.T, suffix string, realTime bool, reporter string)) {
	t.Helper()
	t.Parallel()
	t.Run("queued", func(t *testing.T) { test(t, "", false, "gw.example.com") })
	t.Run("realtime", func(t *testing.T) { test(t, "", true, server) })
	t.Run("socket", func(t *testing.T) { test(t, ", by socket", true, server) })
	t.Run("SMTP", func(t *testing.T) { test(t, ", by SMTP", true, "gw.example.com") })
}

func TestThePostfixRecipe(t *testing.T) {
	needPostfix(t)
	if os.Geteuid() != 0 {
		t.Skip("Postfix can be started only by root")
	}
	eachWay(t, "postfix.example.com", func(t *testing.T, suffix string, realTime bool, reporter string) {
		r := newRecipeSite(t, realTime, "postfix")
		// The server takes anybody's mail for these domains, so only the recipe can refuse a stranger.
		settings := "relay_domains = example.com, tpc.int\nrelayhost = [127.0.0.1]:" + portOf(r.inbox.address) + "\n" + r.recipe("main.cf")
		if suffix != "" {
			settings += r.recipe("main.cf" + suffix)
		}
		r.try(t, startPostfix(t, settings, `lmtp unix - - n - - lmtp
smtp unix - - n - - smtp
relay unix - - n - - smtp
scache unix - - n - 1 scache
flush unix n - n - 0 flush`), reporter)
	})
}

func TestTheEximRecipe(t *testing.T) {
	eachWay(t, "exim.example.com", func(t *testing.T, suffix string, realTime bool, reporter string) {
		_, gid := eximIDs()
		group, err := user.LookupGroupId(fmt.Sprint(gid))
		if err != nil {
			t.Skip(err)
		}
		r := newRecipeSite(t, realTime, group.Name)
		// The server takes anybody's mail, so only the recipe can refuse a stranger.
		r.try(t, startExim(t, r.recipe("main section")+"acl_smtp_rcpt = rcpt\n"+
			"begin acl\nrcpt:\n"+r.recipe("first in the RCPT ACL")+"accept\n"+
			"begin routers\n"+r.recipe("first router")+"others:\ndriver = accept\ntransport = inbox\n"+
			"begin transports\n"+r.recipe("transport"+suffix)+
			"inbox:\ndriver = smtp\nhosts = 127.0.0.1\nallow_localhost\nport = "+portOf(r.inbox.address)+"\n"), reporter)
	})
}
