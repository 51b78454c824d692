package e2e

import (
	"io"
	"net/url"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// longMail has its news last, so that a page which was only chopped would lack it.
const longMail = "Subject: Boiler house\n\nThe morning round was done as usual by the day team, who walked the whole site. " +
	"They also had a look at the new car park and the bicycle shed.\nPump 3 FAILED at 0.4 bar.\nCall 555-0142."

func lastText(t *testing.T, carrier *sim.Carrier, n int) string {
	t.Helper()
	simtest.Await(t, carrier, n)
	return carrier.Pages()[n-1].Text
}

func TestACutIsToldAndItsLimitLearnt(t *testing.T) {
	t.Parallel()
	relay, carrier := new(mailRelay).start(t), &sim.Carrier{MaxChars: 80}
	s := newSite(t, withConsole+relay.setting(), pigeon("tap://"+simtest.Listen(t, carrier.TAP))).start()
	s.expect("MAIL", "1", longMail, "250")
	report := readReport(t, relay.settled(s, 1)[0])
	expectFields(t, report.header, "Subject: Page CUT short: Boiler house")
	expectFields(t, report.recipients[0], "Action: relayed", "Status: 2.6.4", "Diagnostic-Code: CUT by the carrier to 80 of its")
	await(t, s.log, `level=WARN msg="learnt a lower length limit.* max_chars=80`)
	await(t, s.log, `level=WARN msg="page sent" id=1 .*CUT by the carrier`)
	s.command("status", 0, "takes only 80 characters")
	s.visitor().await("GET /api/v1/status", 200, `"learnt_max_chars": 80`)
	s.visitor().await("GET /", 200, "takes only 80 characters")
	s.visitor().await("GET /pages", 200, "CUT by the carrier")
	s.command("queue list", 0, "CUT by the carrier")

	s.expect("SEND", "2", longMail, "250", "211 Page sent")
	if got := lastText(t, carrier, 2); lacks(got, []string{"Pump 3 FAILED", "555-0142", "..."}) {
		t.Errorf("the next page was not distilled to the limit: %q", got)
	}
}

func TestEachDoorTellsASenderWhoWaitsOfACut(t *testing.T) {
	t.Parallel()
	address := simtest.Listen(t, (&sim.Carrier{MaxChars: 80}).TAP)
	rows := []string{"name,via"}
	for _, name := range []string{"a", "b", "c", "d", "e"} {
		rows = append(rows, name+",tap://"+address)
	}
	s := newSite(t, withConsole+listenSNPP+"\nlmtp = {listen = '127.0.0.1:0', realtime = true}\n", rows...).start()
	const cut = "CUT by the carrier to 80"
	long := strings.Repeat("pump low ", 20)
	s.expect("SEND", "a-1", longMail, "250", cut)
	s.visitor().await(`POST /api/v1/pages {"to": ["b-1"], "text": "`+long+`", "wait": true}`, 200, cut)
	c := dial(s.snpp())
	defer c.close()
	c.say("PAGE c-1")
	c.say("MESS " + long)
	if got := c.say("SEND"); lacks(got, []string{"250 ", cut}) {
		t.Errorf("by SNPP: %s", got)
	}

	s.visitor().expect("POST /send to=d-1&text="+url.QueryEscape(long), 303)
	s.visitor().expect("GET /sent?first=4&last=4", 200, cut, "The carrier cut the text", "!banner good")

	lmtp := dialLMTP(t, "tcp", await(t, s.log, `lmtp=(127\S+)`))
	expectAnswer(t, lmtp.postMail(longMail, "MAIL FROM:<>", "RCPT TO:<e-1>"), "250", cut)
}

func TestAPageThatIsTooLongIsFittedAndSentAgain(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		scheme  string
		session func(*sim.Carrier, io.ReadWriter)
		fault   sim.Fault
	}{
		"517": {"tap", (*sim.Carrier).TAP, ""}, "513": {"tap", (*sim.Carrier).TAP, sim.HideLimit},
		"554": {"snpp", (*sim.Carrier).SNPP, ""}, "411": {"wctp+http", (*sim.Carrier).WCTP, ""},
	} {
		carrier := &sim.Carrier{MaxChars: 80}
		carrier.Misbehave(sim.RefuseLong, sim.Always)
		carrier.Misbehave(c.fault, sim.Always)
		s := newSite(t, "", pigeon(c.scheme+"://"+simtest.Listen(t, func(conn io.ReadWriter) { c.session(carrier, conn) }))).start()
		s.expect("SEND", "1", longMail, "250", "shortened to fit the route")
		got := lastText(t, carrier, 1)
		if !strings.HasSuffix(got, "... 555-0142") || len(carrier.Pages()) != 1 {
			t.Errorf("after %s: %v", name, carrier.Pages())
		}
		s.command("queue show 1", 0, got, "Pump 3 FAILED", name+" ", "to be tried again in 80 characters")
	}
}

func TestAShortenedPageKeepsItsCode(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{MaxChars: 60}
	carrier.Misbehave(sim.RefuseLong, sim.Always)
	s := newSite(t, "", pigeon("tap://"+simtest.Listen(t, carrier.TAP))).start()
	ending := regexp.MustCompile(`555-0142\S* Ack \d{4}$`)
	for i, pager := range []string{"1", "2"} { // the first is refitted, and the second composed for the limit
		s.expect("SEND", pager, "X-Pager-Ack: 1h\n"+longMail, "250")
		got := lastText(t, carrier, i+1)
		if !ending.MatchString(got) {
			t.Errorf("pager %s got %q", pager, got)
		}
	}
}

func TestAPageThatCannotBeMadeShortEnoughIsNotABadAddress(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{MaxChars: 5}
	carrier.Misbehave(sim.RefuseLong, sim.Always)
	s := newSite(t, "", pigeon("tap://"+simtest.Listen(t, carrier.TAP))).start()
	s.expect("SEND", "1", longMail, "550 5.2.3", "too long for the carrier: 517")
}

func TestARouteAvoidsReservedCharacters(t *testing.T) {
	t.Parallel()
	simulator := background(t, exec.Command(binary(t), "simulate", "--tap", "127.0.0.1:0", "--snpp", "", "--reserved", "^~_"))
	via := await(t, simulator, `(tap://\S+)\n`)
	s := newSite(t, "", "name,via,avoid", "careful,"+via+",^~_", "careless,"+via+",").start()
	s.expect("SEND", "careful-1 careless-2", "WBC ≈12 x10³ on ward_b", "250")
	await(t, simulator, `page for 1: monitor: WBC approx\. 12 x10\*\*3 on ward b\n`)
	await(t, simulator, `page for 2: monitor: WBC \n`)
}

func TestAPreviewShowsWhatTheFirstRouteSends(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{}
	via := "tap://" + simtest.Listen(t, carrier.TAP)
	s := newSite(t, withConsole, "name,via,avoid,max_chars", "ward,"+via+",^~_,40", "ward,snpp://"+hangsUp(t)+",,").start()
	const mail = "X-Pager-Ack: 1h\nSubject: ~5 ~6 ~7 left on ward_b\n\n"
	const want = "approx. 5 approx. 6 approx... Ack "
	shown := mustRun(t, mail, binary(t), "preview", "--to", "ward-1", "--config", s.config)
	if shown != want+"NNNN\n" {
		t.Errorf("the preview is %q", shown)
	}
	s.visitor().expect("POST /send/preview to=ward-1&ack=1h&text=~5+~6+~7+left+on+ward_b", 200, want+"NNNN", "The end is cut off")
	s.visitor().await(`POST /api/v1/pages {"to": ["ward-1"], "text": "~5 ~6 ~7 left on ward_b", "ack": "1h", "wait": true}`, 200)
	sent := lastText(t, carrier, 1)
	if !strings.HasPrefix(sent, want) {
		t.Errorf("the pager got %q", sent)
	}
}
