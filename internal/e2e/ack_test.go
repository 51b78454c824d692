package e2e

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/pagergw/pagergw/internal/app/control"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// ackPagers gives the resident a second to answer, and the attending all the time that a test needs.
const ackPagers = `name,to,fallback,ack,type
resident,pigeon-1,attending,1s,
attending,pigeon-2,,1h,
nurse,pigeon-3,attending,,
porter,pigeon-4,,1s,
supervisor,pigeon-5,,1s,
beeper,pigeon-6,attending,1s,numeric
`

const potassium = "Subject: Potassium 6.8\n\nCall 555-0142"

// ackSite starts a gateway whose pagers show 80 characters.
func ackSite(t *testing.T, carrier *sim.Carrier, settings string, twoWay bool) *site {
	t.Helper()
	t.Parallel()
	s := newSite(t, "pagers = 'pagers.csv'\n"+withConsole+settings,
		"name,via,max_chars,two_way", fmt.Sprintf("pigeon,snpp://%s,80,%t", simtest.Listen(t, carrier.SNPP), twoWay))
	writeFile(t, s.dir, "pagers.csv", ackPagers)
	return s.start()
}

// expectPaged waits for the carrier to have pages like these, each as "ID text". It returns what follows the last one's "Ack".
func expectPaged(t *testing.T, carrier *sim.Carrier, want ...pattern) (code string) {
	t.Helper()
	got := simtest.Await(t, carrier, len(want))
	if !slices.EqualFunc(want, got, pattern.matches) {
		t.Fatalf("the carrier got %q\nwant %q", got, want)
	}
	_, code, _ = strings.Cut(got[len(got)-1], " Ack ")
	return code
}

func TestAnEscalationInABrowser(t *testing.T) {
	carrier := &sim.Carrier{}
	s := ackSite(t, carrier, "queue.ack_rounds = 1\n", false)
	b := openBrowser(t)
	b.do(chromedp.Navigate(s.visitor().base))
	s.expect("MAIL", "resident", potassium, "250")
	code := expectPaged(t, carrier, "1 monitor: Potassium 6.8; Call 555-0142 Ack *", "2 resident did not answer: monitor: Potassium 6.8; Call 555-0142 Ack *")
	b.sees("#acks", "1 waiting for acknowledgement")

	// What the switchboard has typed must outlast a refresh of the screen.
	b.until(`(e => { e?.focus(); return e && e == document.activeElement })(document.querySelector("#code"))`)
	b.do(chromedp.KeyEvent(code[:2]))
	s.expect("MAIL", "porter", "Subject: Bed to theatre", "250")
	b.sees("#acks.bad", "1 NOT acknowledged, and 1 waiting")
	b.do(chromedp.KeyEvent(code[2:] + kb.Tab + "Dr Lee" + kb.Enter))
	b.sees("h1", "Acknowledged by Dr Lee, through an operator at 127.0.0.1")
	b.press(`a[href="/pages/1"]`)
	b.sees("#ack.good", "resident did not answer")

	b.do(chromedp.EmulateViewport(360, 700))
	b.press(`nav a[href="/"]`)
	b.sees("#acks.bad", "Bed to theatre")
	b.until(`document.documentElement.scrollWidth <= 360`)
	b.press("#ack-3")
	b.sees("h1", "Acknowledged by an operator")
	b.press(`nav a[href="/"]`)
	b.until(`document.querySelector(".pages") && !document.querySelector("#acks")`)

	// The holder of a numeric pager has no code to give.
	s.expect("MAIL", "beeper", potassium, "250")
	b.do(chromedp.Navigate(s.visitor().base + "/pages/4"))
	b.until(`(e => { e?.focus(); return e && e == document.activeElement })(document.querySelector("#by"))`)
	b.do(chromedp.KeyEvent("Dr Kim" + kb.Enter))
	b.sees("h1", "Acknowledged by Dr Kim, through an operator")
}

func TestWhenNobodyAcknowledges(t *testing.T) {
	relay, carrier := new(mailRelay).start(t), &sim.Carrier{}
	s := ackSite(t, carrier, relay.setting()+"notify = ['supervisor', 'desk@example.com']\n", false)
	v := s.visitor()
	s.expect("MAIL", "porter", potassium, "250")
	code := expectPaged(t, carrier, "4 monitor: Potassium*Ack *", "4 porter did not answer: monitor: Potassium*Ack *")
	var subjects []string
	for _, sent := range relay.settled(s, 2) {
		subjects = append(subjects, sent.to+" "+await(t, stringer(sent.text), `Subject: ([^\r\n]*)`))
		if lacks(sent.text, []string{"porter did not answer", "Auto-Submitted: auto-"}) {
			t.Errorf("to %s:\n%s", sent.to, sent.text)
		}
	}
	slices.Sort(subjects)
	want := []string{"desk@example.com NOT acknowledged: page 1 for porter", "monitor@example.com NOT acknowledged: Potassium 6.8"}
	if !slices.Equal(subjects, want) {
		t.Errorf("the relay got %q\nwant %q", subjects, want)
	}
	// The supervisor's row asks for acknowledgement, but this news must not start another escalation.
	expectPaged(t, carrier, "4 *", "4 *", pattern("5 NOT acknowledged: page 1, code "+code+", for porter*"))
	v.expect("GET /metrics", 200, "pagergw_unacknowledged 1\n", "pagergw_escalations_waiting 0\n")
	v.expect("GET /readyz", 200)
	s.command("status", 0, "NOT ACKNOWLEDGED: 1", code)

	s.signal(syscall.SIGKILL)
	s.command("status", 0, "NOT ACKNOWLEDGED: 1")
	s.command("ack 1", 1, "no message is waiting")
	s.command("ack "+code+" --by Pat", 0, "Page 1 for porter: Acknowledged by Pat, through "+control.Operator()+", at ")
	s.start().visitor().expect("GET /metrics", 200, "pagergw_unacknowledged 0\n")
	s.command("queue show 2", 0, "Acknowledged by Pat", "page 2, round 2: porter did not answer")
}

type stringer string

func (s stringer) String() string { return string(s) }

func TestTheWaysToAskForAcknowledgement(t *testing.T) {
	carrier := &sim.Carrier{}
	s := ackSite(t, carrier, "[[rule]]\nsubject = 'Lunch'\nack = 'none'\n[[rule]]\nsubject = 'Result'\nack = '2h'\ntemplate = 'Ring the lab'\n", false)
	v := s.visitor()
	within := func(id int) time.Duration {
		t.Helper()
		s.drain()
		p := decode[ledger.Page](t, v.expect(fmt.Sprint("GET /api/v1/pages/", id), 200))
		if p.Ack == nil {
			return 0
		}
		return p.Ack.Due.Sub(p.Finished).Round(time.Minute)
	}
	for i, c := range []struct {
		to, mail string
		want     time.Duration
	}{
		{"nurse", "Subject: plain", 0},
		{"nurse", "X-Pager-Ack: 10m\nSubject: asked", 10 * time.Minute},
		{"nurse", "X-Pager-Ack: yes please\nSubject: unreadable", 5 * time.Minute},
		{"attending", "X-Pager-Ack: 10m\nSubject: shorter", 10 * time.Minute},
		{"attending", "X-Pager-Ack: 3h\nSubject: longer", time.Hour},
		{"attending", "X-Pager-Ack: none\nSubject: none", time.Hour},
		{"pigeon-2 attending", "Subject: one pager twice", time.Hour},
		{"pigeon-2", "Subject: not through the row", 0},
		{"attending", "X-Pager-Ack: 10m\nSubject: Lunch", 0},
		{"attending", "X-Pager-Ack: 10m\nSubject: Result", 2 * time.Hour},
	} {
		s.expect("MAIL", c.to, c.mail, "250")
		got := within(i + 1)
		if got != c.want {
			t.Errorf("%q to %s: the wait is %v, want %v", c.mail, c.to, got, c.want)
		}
	}
	v.expect("GET /api/v1/pages/10", 200, `"text": "Ring the lab Ack `)
	v.expect(`POST /api/v1/pages {"to": "nurse", "text": "by API", "ack": "20m"}`, 202, `"ack_code": "`)
	v.expect(`POST /api/v1/pages {"to": "nurse", "text": "by API", "ack": "soon"}`, 400, "ack: ")
	v.expect("POST /send to=nurse&text=by+form&ack=15m", 303)
	v.expect("POST /send/preview to=nurse&text=by+form&ack=15m", 200, "by form Ack NNNN")
	s.command("preview --to attending "+writeFile(t, s.dir, "mail", potassium), 0, "555-0142 Ack NNNN")
	s.command("send --server "+s.smtp()+" --ack 30m nurse by command", 0, "sent")
	s.command("send --server "+s.smtp()+" --ack 30 nurse by command", 64, "--ack")
	got, want := []time.Duration{within(11), within(12), within(13)}, []time.Duration{20 * time.Minute, 15 * time.Minute, 30 * time.Minute}
	if !slices.Equal(got, want) {
		t.Errorf("the waits are %v, want %v", got, want)
	}
}

func TestALongPageKeepsItsCodeAndItsCallbackNumber(t *testing.T) {
	carrier := &sim.Carrier{}
	s := ackSite(t, carrier, "", false)
	s.visitor().expect(`POST /api/v1/pages {"to": "resident", "text": "`+longText+longText+` Call 555-0142"}`, 202)
	expectPaged(t, carrier, "1 (1/3) Pump*", "1 (2/3) *", "1 (3/3) *... 555-0142 Ack *",
		"2 resident did not answer: (1/3) Pump*", "2 (2/3) *", "2 (3/3) *... 555-0142 Ack *")
	for _, p := range carrier.Pages() {
		if len(p.Text) > 80 {
			t.Errorf("%q is too long for the pager", p.Text)
		}
	}
}

func TestANumericPagerGetsNoCode(t *testing.T) {
	carrier := &sim.Carrier{}
	ackSite(t, carrier, "", false).expect("MAIL", "beeper", potassium, "250")
	expectPaged(t, carrier, "6 5550142", "2 beeper did not answer: monitor: Potassium 6.8; Call 555-0142 Ack *")
}

func TestTwoWayPagersDeclineAndAcknowledge(t *testing.T) {
	carrier := &sim.Carrier{}
	s := ackSite(t, carrier, "", true)
	s.expect("MAIL", "nurse", "X-Pager-Ack: 1h\n"+potassium, "250")
	s.drain()
	carrier.Answer("3", "no")
	expectPaged(t, carrier, "3 *", "2 nurse said no: *")
	s.drain()
	carrier.Answer("2", "yes")
	s.visitor().await("GET /api/v1/pages/1", 200, `"state": "acknowledged"`, `"by": "attending, on the pager"`)
}

func TestARecoveryEndsAnEscalation(t *testing.T) {
	const rules = "[[rule]]\nalert = '{field:Host}'\n[[rule]]\nsubject = 'RECOVERY'\nalert = '{field:Host}'\nresolves = true\n"
	carrier := &sim.Carrier{}
	s := ackSite(t, carrier, rules, false)
	for _, mail := range []string{"PROBLEM\n\nHost: web1", "PROBLEM\n\nHost: web2", "OK again\n\nHost: web2", "RECOVERY\n\nHost: web1", "RECOVERY\n\nof something"} {
		s.expect("MAIL", "attending", "Subject: "+mail, "250")
	}
	v := s.visitor()
	v.expect("GET /api/v1/pages/1", 200, `"state": "resolved"`, "the recovery in page 4")
	v.expect("GET /api/v1/pages/2", 200, `"due"`)
	v.expect("GET /api/v1/pages/4", 200, `!"ack"`)
	newSite(t, "[[rule]]\nsubject = 'OK'\nresolves = true", pigeon("modem")).command("check", 78, "resolves", "needs an alert")
	s.command("check", 0, "set notify")
}

func TestAnEscalationSurvivesAKillAndFollowsTheRoster(t *testing.T) {
	carrier := &sim.Carrier{}
	s := ackSite(t, carrier, "", false)
	s.expect("SEND", "nurse", "X-Pager-Ack: 5s\n"+potassium, "250")
	s.signal(syscall.SIGKILL)
	writeFile(t, s.dir, "pagers.csv", "name,to\nnurse,pigeon-8\nattending,pigeon-9\n")
	s.start()
	expectPaged(t, carrier, "3 *", "9 nurse did not answer: *", "8 attending did not answer: *")
}

func TestWrongCodesAreThrottledAndCodesKeptFromOtherUsers(t *testing.T) {
	t.Parallel()
	s := startDoorSite(t, &sim.Carrier{}, "")
	operator := s.operator(t)
	lab := operator.as("lab", doorPassword)
	operator.expect(`POST /api/v1/pages {"to": "desk", "text": "private", "ack": "1h"}`, 202)
	code := decode[ledger.Page](t, operator.expect("GET /api/v1/pages/1", 200)).Ack.Code
	lab.expect("GET /api/v1/status", 200, `"waiting": 1`, `!"code"`, "!private")
	lab.expect("GET /", 200, `id="code"`, "!private", "!"+`value="`+code)
	for n := range 10 {
		operator.expect(fmt.Sprintf(`POST /api/v1/acks/%d {"by": "name %[1]d"}`, 100_000+n), 404, "no message is waiting")
	}
	operator.expect("POST /api/v1/acks/"+code, 429)
	lab.expect("POST /api/v1/acks/"+code+" by=me", 400)
	lab.expect("POST /api/v1/acks/"+code, 200, `"by": "lab"`, "!desk")
}

func TestEveryDoorEscalates(t *testing.T) {
	t.Parallel()
	s := startDoorSite(t, &sim.Carrier{}, "queue.ack_rounds = 1\n[[rule]]\ndoors = '*'\nack = '1s'\n")
	writeFile(t, s.dir, "pagers.csv", "name,to,fallback\ndana,pigeon-1,lee\nlee,pigeon-2,\noncall,dana,\n")
	s.signal(syscall.SIGTERM)
	s.start()
	for _, door := range testDoors {
		door.send(s.door(string(door.listener)), request{to: "dana", text: "By " + door.name, mode: door.modes[0]})
	}
	for _, door := range testDoors {
		want := pattern("dana did not answer: By " + door.name + " Ack *")
		eventually(t, string(want), func() bool {
			return slices.ContainsFunc(s.carrier.Pages(), func(p sim.Page) bool { return p.ID == "2" && want.matches(p.Text) })
		})
	}
	s.operator(t).await("GET /metrics", 200, fmt.Sprintln("pagergw_unacknowledged", len(testDoors)))
}

func TestSeveralGatewaysEscalateOnce(t *testing.T) {
	t.Parallel()
	const messages = 10
	database, carrier := simtest.StartPostgres(t).NewDatabase(), &sim.Carrier{}
	route := pigeon("snpp://" + simtest.Listen(t, carrier.SNPP))
	var gateways []*site
	for n := range 3 {
		s := sharedSite(t, fmt.Sprint("gw", n), database, "pagers = 'pagers.csv'\n"+withConsole, route)
		writeFile(t, s.dir, "pagers.csv", strings.Replace(ackPagers, "attending,1s", "attending,3s", 1))
		gateways = append(gateways, s.start())
	}
	for n := range messages {
		gateways[0].expect("MAIL", "resident", fmt.Sprint("Subject: Result ", n), "250")
	}
	gateways[0].signal(syscall.SIGKILL)
	eventually(t, "every fallback", func() bool {
		return len(gateways[1].query(`SELECT DISTINCT message FROM pages WHERE pager = '2' AND state = 'sent'`)) == messages
	})
	for _, code := range gateways[1].query(`SELECT code FROM escalations`) {
		gateways[2].command("ack "+code, 0, "Acknowledged by the command line")
	}
	gateways[1].visitor().expect("GET /metrics", 200, "pagergw_escalations_waiting 0\n")
	fallbacks := gateways[1].query(`SELECT id FROM pages WHERE pager = '2'`)
	if len(fallbacks) != messages {
		t.Errorf("%d messages had %d fallbacks", messages, len(fallbacks))
	}
}

func TestTheDemoShowsAnEscalation(t *testing.T) {
	t.Parallel()
	out := mustRun(t, "", binary(t), "demo", "--escalation", "--once")
	if lacks(out, []string{"Pager 98767 shows", "Pager 98768 shows", "| resident did not answer:", "Acknowledged by attending"}) {
		t.Error(out)
	}
}

// BenchmarkOpenEscalations measures an idle gateway's processor time and memory, with no escalation open and with 10,000.
func BenchmarkOpenEscalations(b *testing.B) {
	const idle = 20 * time.Second
	for _, open := range []int{0, 10_000} {
		b.Run(fmt.Sprint(open), func(b *testing.B) {
			s := benchSite(b, "", pigeon("snpp://"+simtest.Listen(b, new(sim.Carrier).SNPP)))
			c := dial(s.smtp())
			for n := range open {
				c.begin("MAIL", fmt.Sprint(1000+n))
				c.finish("X-Pager-Ack: 24h\n" + potassium)
				c.reply()
			}
			c.close()
			for len(s.query(`SELECT id FROM pages WHERE finished IS NULL LIMIT 1`)) > 0 {
				time.Sleep(time.Second)
			}
			s.signal(syscall.SIGTERM) // so that what is measured is the waiting, and not what accepting left behind
			s.start().command("status", 0)
			before := s.processorTime()
			time.Sleep(idle)
			b.ReportMetric(milliseconds(s.processorTime()-before)/idle.Seconds(), "cpu-ms/s")
			b.ReportMetric(s.megabytes("VmRSS"), "MB")
			b.ReportMetric(float64(len(s.query(`SELECT code FROM escalations WHERE closed IS NULL`))), "open")
		})
	}
}

// processorTime returns how long the gateway has run on a processor, to the hundredth of a second.
func (s *site) processorTime() (total time.Duration) {
	const userField, systemField = 13, 14
	fields := strings.Fields(logFile(fmt.Sprintf("/proc/%d/stat", s.cmd.Process.Pid)).String())
	if len(fields) <= systemField {
		s.t.Skip("needs Linux's /proc")
	}
	for _, field := range fields[userField : systemField+1] {
		ticks, _ := strconv.Atoi(field)
		total += time.Duration(ticks) * 10 * time.Millisecond
	}
	return total
}
