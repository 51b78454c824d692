package e2e

import (
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// webhookTo returns a table for the simulator at a URL.
func webhookTo(name, url string) string {
	return fmt.Sprintf("[[webhook]]\nname = %q\nurl = %q\njson = { to = '{id}', text = '{text}' }\n", name, url)
}

func TestAWebhookReachesOnlyListedPagers(t *testing.T) {
	t.Parallel()
	phones, pagers := &sim.Carrier{}, &sim.Carrier{}
	s := newSite(t, "pagers = 'pagers.csv'\nsnpp.listen = '127.0.0.1:0'\n"+withConsole+webhookTo("sms", "http://"+simtest.Listen(t, phones.Webhook)),
		"name,via,prefixes,id_prefix", "sms,webhook:sms,+1 415 555 01,+1", "both,webhook:sms,,", "both,tap://"+simtest.Listen(t, pagers.TAP)+",,")
	s.writePagers("dana,sms-2125550100", "lee,both-1", "sam,sms-2125550102")
	s.start()
	for _, stranger := range []string{"sms-9005550100", "sms-4155550200", "sms-415555010012", "pager.sms-9005550100@14155550100.iddd.tpc.int"} {
		s.expect("MAIL", stranger, "x", "550 5.7.1", "pagers.csv")
	}
	snpp := dial(await(t, s.log, `msg=listening snpp=(\S+)\n`))
	defer snpp.close()
	if reply := snpp.say("PAGE sms-9005550100"); !strings.HasPrefix(reply, "550") {
		t.Errorf("by SNPP: %s", reply)
	}
	s.visitor().with("Content-Type", "application/json").expect(`POST /api/v1/pages {"to": ["sms-9005550100"], "text": "x"}`, 403, "pagers.csv")
	s.command("override add dana --to sms-9005550100 --for 1h", 1, "pagers.csv")
	s.command("override add dana --to sms-9005550100", 1, "pagers.csv")

	s.expect("SEND", "sms-2125550100", "listed", "250")
	s.expect("SEND", "+14155550142", "covered", "250")
	s.expect("SEND", "lee", "first route", "250", "webhook:sms")
	s.expect("SEND", "both-2", "skips it", "250", "tap://")
	expectPages(t, pagers, "2 monitor: skips it")

	// A spare that was listed when the swap was made is not reached once it has left the file.
	s.command("override add dana --to sms-2125550102", 0)
	s.writePagers("dana,sms-2125550100")
	s.reconfigure()
	s.expect("SEND", "dana", "to the spare", "550", "pagers.csv")
	expectPages(t, phones, "+12125550100 monitor: listed", "+14155550142 monitor: covered", "1 monitor: first route")
}

func TestAWebhooksWrongLoginFailsTheRouteAndShowsNoSecret(t *testing.T) {
	t.Parallel()
	certificates, ca := testCertificate(t, t.TempDir())
	service := &sim.Carrier{Login: "ward", Password: "right-password"}
	address := simtest.Listen(t, func(plain io.ReadWriter) {
		conn, _ := plain.(net.Conn)
		service.Webhook(tls.Server(conn, certificates))
	})
	s := newSite(t, "pagers = 'pagers.csv'\n"+withConsole+webhookTo("sms", "https://"+address+"/hook/s3cret-path?k=s3cret-query"),
		"name,via,login,password,tls_ca", "two,webhook:sms,ward,s3cret-password,"+ca, "two,webhook:sms,ward,right-password,"+ca,
		"wrong,webhook:sms,ward,s3cret-password,"+ca, "untrusted,webhook:sms,ward,right-password,")
	s.writePagers("all,two-1 wrong-1 untrusted-1")
	shown := s.command("check", 0, "webhook:sms") + s.command("check --probe --trace", 69, "ok in", "certificate", "1 of 4 failed")
	expectPages(t, service)

	s.start().expect("SEND", "two-1", "fails over", "250", "(route 2)")
	s.expect("SEND", "untrusted-1", "x", "451", "certificate")
	await(t, s.log, "unknown authority.*tls_ca")
	s.expect("MAIL", "wrong-1", "waits", "250")
	await(t, s.log, `carrier is down" carrier=wrong`)
	expectPages(t, service, "1 monitor: fails over")
	shown += s.command("queue show 1", 0, "HTTP 401", "bad login Basic ***") + s.command("queue list", 0) + s.log.String()
	shown += s.visitor().expect("GET /api/v1/status", 200, "HTTP 401")
	for _, secret := range []string{"s3cret", "right-password", "d2FyZD"} { // the last starts "ward:" in base64
		if strings.Contains(shown, secret) {
			t.Errorf("%s shows in:\n%s", secret, shown)
		}
	}
	if states := s.query(`SELECT state FROM pages WHERE carrier = 'wrong' AND finished IS NOT NULL`); states != nil {
		t.Errorf("the page ended as %s", states)
	}
}

func TestTheSimulatorStandsInForAWebhook(t *testing.T) {
	t.Parallel()
	simulator := background(t, exec.Command(binary(t), "simulate", "--tap", "", "--snpp", "", "--webhook", "127.0.0.1:0", "--unknown", "404",
		"--fault", "throttle=1", "--fault", "false-ok=1"))
	table := await(t, simulator, `(?s)(\[\[webhook\]\].*failure = .*?\n)`)
	s := newSite(t, "pagers = 'pagers.csv'\n"+table, await(t, simulator, `(pigeon,.*webhook:pigeon)\n`))
	s.writePagers("dana,pigeon-1", "gone,pigeon-404")
	s.start()
	began := time.Now()
	s.expect("MAIL", "dana", "Pump 3 tripped", "250")
	await(t, s.log, "a failure inside HTTP 200")
	if waited := time.Since(began); waited < 3*time.Second {
		t.Errorf("Retry-After was 3 s, but the page was tried again within %s", waited)
	}
	await(t, simulator, "page for 1: .*Pump 3 tripped")
	s.expect("SEND", "gone", "x", "550", "no such subscriber")
	s.command("queue show 1", 0, "HTTP 429", "rests for 3s", "out of credit")
}
