package e2e

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

func TestAnOverrideAndASilenceSurviveAKill(t *testing.T) {
	s, carrier, v := consoleSite(t, "")
	s.command("override list", 0, "No overrides.")
	s.command("override add dana --to lee --for 12h --reason sick", 0, "lee covers for dana", "the command line", "sick")
	s.command("silence add --subject db1 --for 2h --reason disks", 0, `subject "db1"`)
	v.expect("GET /", 200, "1 cover", "Silenced", "disks")

	s.signal(syscall.SIGKILL)
	s.command("override list", 0, "lee covers for dana")
	s.command("override add lee --to dana --for 1h", 1, "not running")
	v = s.start().visitor()
	s.expect("SEND", "oncall", "Subject: bay 7", "250")
	s.expect("SEND", "icu", "Subject: db1 is down", "550", "silenced until", "disks")
	s.expect("MAIL", "dana", "Subject: db1 is down", "250", "not sent", "disks")
	s.command("status", 0, "Ready", "lee covers for dana", `subject "db1"`)
	s.command("queue show 1", 0, "Person  ", "lee", "Covering for  dana")
	s.command("queue list dana", 0, "bay 7")
	v.expect("GET /duty", 200, "<b>lee</b> <span class=\"badge warn\">covering for dana</span> <small>pigeon-2<", "From ")
	s.command("preview --to oncall --explain "+writeFile(t, s.dir, "mail", "Subject: x"), 0, "pigeon-2 lee, covering for dana")
	s.command("preview "+writeFile(t, s.dir, "mail", "Subject: db1"), 0, "Not paged: silenced")
	c := dial(s.smtp())
	defer c.close()
	c.say("EHLO test")
	if reply := c.say("EXPN oncall"); !strings.Contains(reply, "pigeon-2@") {
		t.Errorf("EXPN gives %q, want lee's pager", reply)
	}

	s.command("override end 1", 0, "ended", "by the command line")
	s.command("override end 1", 1, "over already")
	s.command("silence end 1", 0, "ended")
	s.command("override list", 0, "No overrides.")
	s.command("override list --all", 0, "lee covers for dana")
	s.expect("SEND", "oncall", "Subject: db1 is back", "250")
	expectPages(t, carrier, "2 monitor: bay 7", "1 monitor: db1 is back")
	v.expect("GET /api/v1/pages/1", 200, `"person": "lee"`, `"covering_for": "dana"`)
}

func TestAnOverrideAndASilenceHoldAtASecondGateway(t *testing.T) {
	t.Parallel()
	database, carrier := simtest.StartPostgres(t).NewDatabase(), &sim.Carrier{}
	route := pigeon("snpp://" + simtest.Listen(t, carrier.SNPP))
	start := func(name string) *site {
		s := sharedSite(t, name, database, withConsole+"pagers = 'pagers.csv'\n", route)
		writeFile(t, s.dir, "pagers.csv", wardPagers)
		return s.start()
	}
	first, second := start("first"), start("second")
	first.command("override add dana --to lee --for 12h", 0)
	first.command("silence add --subject db1 --for 2h --reason disks", 0)
	v := second.visitor()
	v.await("POST /send/preview to=dana&text=db1", 200, "pigeon-2", "silenced")
	first.signal(syscall.SIGKILL)
	second.expect("SEND", "oncall", "Subject: at the second", "250")
	second.expect("SEND", "oncall", "Subject: db1", "550", "disks")

	third := start("third")
	third.expect("SEND", "oncall", "Subject: at the third", "250")
	third.command("override end 1", 0)
	third.command("silence end 1", 0)
	v.await("POST /send/preview to=dana&text=db1", 200, "pigeon-1", "!silenced")
	expectPages(t, carrier, "2 monitor: at the second", "2 monitor: at the third")
}

func TestOrdersEndByThemselves(t *testing.T) {
	_, _, v := consoleSite(t, "")
	v.expect(`POST /api/v1/overrides {"name": "dana", "to": "lee", "for": "1s"}`, 201, `"kind": "cover"`, `"made_by": "an operator at 127.0.0.1"`)
	v.expect(`POST /api/v1/silences {"recipient": ".", "for": "1s", "reason": "test"}`, 201)
	v.await("GET /api/v1/status", 200, `"overrides": []`, `"silences": []`)
	v.expect(`POST /api/v1/pages {"to": "dana", "text": "x", "wait": true}`, 200, "pigeon-1")
	v.expect("GET /overrides", 200, "ran out")
	v.expect("DELETE /api/v1/silences/1", 409)
}

func TestBadOrdersAreRefused(t *testing.T) {
	s, _, v := consoleSite(t, "")
	for line, words := range map[string]string{
		"override add danna --to lee --for 1h":                `did you mean "dana"`,
		"override add dana --to dana --for 1h":                "are the same",
		"override add dana --to pigeon-1":                     "are the same",
		"override add pigeon-1 --to icu":                      "needs one spare",
		"override add dana --to lee --for soon":               "not a length of time",
		"override add dana --to lee --until 01/02":            "is not a time",
		"override add dana --to lee --until 2001-01-01T08:00": "before it starts",
		"override add dana --to lee --until 9999-01-01T08:00": "check the year",
		"override add dana --to pager.1@example.org --for 1h": "does not relay",
		"override end 7": "no such override",
		"silence add --subject *db --for 1h --reason x":          "subject: \"*db\" is not a regular expression",
		"silence add --subject db --until 8 --reason maintained": "is not a time",
	} {
		s.command(line, 1, words)
	}
	for _, line := range []string{
		"override add dana", "override add dana --to lee --for 1h --until 08:00", "override end dana",
		"silence add --for 1h --reason x", "silence add --subject db --reason x", "silence add --subject db --for 1h",
	} {
		s.command(line, 64)
	}
	v.expect(`POST /api/v1/silences {"subject": "db", "reason": "x"}`, 400, "needs an end")
	v.expect(`POST /api/v1/silences {"subject": "db", "for": "1h", "reason": " "}`, 400, "needs a reason")
	v.expect(`POST /api/v1/silences {"for": "1h", "reason": "x"}`, 400, "give a sender")
	v.expect(`POST /api/v1/overrides {"name": "dana", "who": "lee"}`, 400, "unknown field")
	v.expect("POST /overrides lost=icu&spare=pigeon-9", 422, "is a group", `value="pigeon-9"`)
	v.expect("GET /api/v1/status", 200, `"overrides": []`, `"silences": []`)
}

func TestOnlyAnOperatorGivesOrders(t *testing.T) {
	user := func(name, more string) string { return mustRun(t, "pw", binary(t), "passwd", name) + more + "\n" }
	s, carrier, v := consoleSite(t, user("boss", "operator = true")+user("lab", "recipients = ['dana']")+user("plant", "recipients = ['pigeon-1']"))
	boss, lab, plant := v.as("boss", "pw"), v.as("lab", "pw"), v.as("plant", "pw")
	const cover = `POST /api/v1/overrides {"name": "dana", "to": "lee", "until": "08:00", "reason": "unwell"}`
	const silence = `POST /api/v1/silences {"subject": "db1", "for": "1h", "reason": "disks"}`
	boss.expect(cover, 201, `"made_by": "boss"`)
	boss.expect(silence, 201)
	for _, request := range []string{
		cover, silence, "POST /overrides name=dana&to=lee&until=08:00", "POST /silences subject=x&for=1h&reason=x",
		"DELETE /api/v1/overrides/1", "POST /api/v1/silences/1/end", "POST /overrides/1/end", "POST /silences/1/end",
	} {
		lab.expect(request, 403, "only an operator")
	}
	for _, path := range []string{"/overrides", "/api/v1/overrides", "/api/v1/status"} {
		lab.expect("GET "+path, 200, "dana", "!unwell", "!<form")
	}

	// An override takes no recipient from a user, and gives none but the cover and the spare.
	const page = `POST /api/v1/pages {"to": "%s", "text": "%[1]s", "wait": true}`
	lab.expect(fmt.Sprintf(page, "dana"), 200)
	lab.expect(fmt.Sprintf(page, "pigeon-1"), 200)
	plant.expect(fmt.Sprintf(page, "oncall"), 200)
	plant.expect(fmt.Sprintf(page, "lee"), 403)
	boss.expect("POST /api/v1/overrides/1/end", 200, `"ended_by": "boss"`)
	lab.expect(fmt.Sprintf(page, "lee"), 403)
	s.command("override add dana --to pigeon-9", 0, "spare")
	plant.expect(fmt.Sprintf(page, "pigeon-1"), 200)
	expectPages(t, carrier, "2 dana", "1 pigeon-1", "2 oncall", "9 pigeon-1")
}

func TestSilencesAndOverridesAtEveryDoor(t *testing.T) {
	t.Parallel()
	s := startDoorSite(t, &sim.Carrier{}, "")
	s.command("silence add --recipient ^desk$ --for 1h --reason repainting", 0)
	s.command("override add dana --to lee --for 1h", 0)
	s.command("override add pigeon-4 --to pigeon-9", 0)
	for _, door := range testDoors {
		got := s.try(t, door, request{to: "pigeon-3", text: "for the desk by " + door.name})
		isTold := door.replies[dropped].matches(got.reply) && strings.Contains(got.reply, "repainting")
		if !isTold || got.paged != nil || !strings.Contains(got.record[0].Reason, "repainting") {
			t.Errorf("%s, under a silence: %+v", door.name, got)
		}
		got = s.try(t, door, request{to: "dana pager.4" + tpc, text: "come by " + door.name})
		if len(got.paged) != 2 || got.paged[0][0] != '2' || got.paged[1][0] != '9' || got.record[1].Replaces != "pigeon-4" {
			t.Errorf("%s, under overrides: %+v", door.name, got)
		}
	}
}

func TestASilenceSparesWhatItDoesNotMatch(t *testing.T) {
	s, carrier, v := consoleSite(t, "")
	s.command(`silence add --sender monitor --recipient ^icu --subject db1\b --for 1h --reason disks`, 0)
	s.command("silence add --subject later --from 2h --for 1h --reason x", 1, "is not a time")
	s.command("silence add --subject later --for 1h --reason x --from "+time.Now().Add(time.Hour).Format(time.RFC3339), 0, "from")
	s.expect("SEND", "icu", "Subject: db1 down", "550")
	s.expect("SEND", "dana", "Subject: db1 for dana", "250")
	s.expect("SEND", "lee", "Subject: later", "250")
	s.expect("MAIL", "icu dana", "Subject: db1 for both", "250")
	expectPages(t, carrier, "1 monitor: db1 for dana", "2 monitor: later", "1 monitor: db1 for both")
	v.expect(`POST /api/v1/pages {"to": "icu", "text": "db1 from another sender", "wait": true}`, 200)
	s.expect("SEND", "icu", "Subject: db10 down", "250")
}

// spareSite has the carrier pigeon, which cannot be reached, and ward, whose pagers show 80 characters.
func spareSite(t *testing.T, settings, pagers string) (*site, *sim.Carrier) {
	t.Helper()
	t.Parallel()
	ward := &sim.Carrier{}
	s := newSite(t, "pagers = 'pagers.csv'\ntimezone = 'UTC'\nsnpp.listen = '127.0.0.1:0'\n"+withConsole+settings,
		"name,ixo,via,max_chars", pigeon("snpp://"+freeAddress(t))+",240", "ward,,snpp://"+simtest.Listen(t, ward.SNPP)+",80")
	writeFile(t, s.dir, "pagers.csv", "name,to,fallback,type\n"+pagers)
	return s.start(), ward
}

func TestASpareGetsThePagesThatAreWaiting(t *testing.T) {
	s, ward := spareSite(t, "", "dana,pigeon-1,,\n")
	v := s.visitor()
	const long = "Potassium is 6.9 in bed 12 and rising, and the second sample agrees with the first one. Call 555-0142"
	v.expect(`POST /api/v1/pages {"to": "dana", "text": "cancelled"}`, 202)
	s.command("queue cancel 1", 0)
	v.expect(`POST /api/v1/pages {"to": "pager.1`+tpc+`", "text": "`+long+`"}`, 202)
	hold := request{to: "dana", text: "held", mode: queued, holdFor: time.Hour}
	sendBySNPP(s.door("snpp"), hold)

	s.command("override add dana --to ward-9 --reason lost", 0, "ward-9 is the spare for dana", "until it is ended")
	const cut = "9 Potassium is 6.9 in bed 12 and rising, and the second sample agrees... 555-0142"
	expectPages(t, ward, cut)
	v.expect("GET /api/v1/pages/2", 200, `"to": "ward-9"`, `"person": "dana"`, `"replaces": "pigeon-1"`, long)
	v.expect("GET /api/v1/pages/3", 200, `"to": "ward-9"`, `"state": "held"`)
	s.command("queue retry 1", 0, "ward-9")
	expectPages(t, ward, cut, "9 cancelled")
	s.command("override end 1", 0)
	v.expect("GET /api/v1/pages/3", 200, `"to": "pigeon-1"`, "!replaces")
}

func TestAnOverrideSaysWhereItsPagesGo(t *testing.T) {
	s, _ := spareSite(t, "", "dana,pigeon-1,,\nlee,pigeon-2,,\nloan,ward-9,,numeric\nicu,dana lee,,\n")
	s.command("override add dana --to loan", 0, "New pages for dana go to loan (ward-9, digits only).", "held for pigeon-1", "only if it is swapped")
	s.command("override add icu --to dana --for 1h", 0, "New pages for icu go to loan (ward-9, digits only).", "stay where they are")
	s.command("override add pigeon-11 --to pigeon-2", 0, "Every page for pigeon-11 (no listed owner) goes to pigeon-2 (lee's)")
	s.command("override add lee --to pigeon-7 --from tomorrow,23:00 --for 1h", 0, "It has not started.")
	s.visitor().expect("GET /overrides", 200, "New pages for dana go to loan")
}

func TestPagesStayWithASpareThatHasBecomeThePersonsOwn(t *testing.T) {
	s, _ := spareSite(t, "", "dana,pigeon-1,,\n")
	v := s.visitor()
	sendBySNPP(s.door("snpp"), request{to: "dana", text: "held", mode: queued, holdFor: time.Hour})
	s.command("override add dana --to ward-9", 0)
	writeFile(t, s.dir, "pagers.csv", "name,to\ndana,ward-9\n")
	_ = s.cmd.Process.Signal(syscall.SIGHUP)
	v.await("GET /duty/dana", 200, "ward-9", "!spare")
	s.command("override end 1", 0)
	v.expect("GET /api/v1/pages/1", 200, `"to": "ward-9"`, "!replaces")
}

func TestASwapBypassesNoRuleForTheSpare(t *testing.T) {
	const rules = "[[rule]]\nrecipient = '^ward-'\ntemplate = 'Call the lab'\n[[rule]]\nrecipient = '^pigeon-'\ntemplate = 'Lab: {subject}'\n"
	s, ward := spareSite(t, rules, "dana,pigeon-1,,\n")
	s.expect("MAIL", "dana", "Subject: Jo Smith is positive", "250")
	s.command("override add pigeon-1 --to ward-9", 0)
	const withheld = "9 A page for you cannot be shown on this pager. Ask the operator for it."
	expectPages(t, ward, withheld)
	s.expect("SEND", "dana", "Subject: Al Jones is positive", "250")
	expectPages(t, ward, withheld, "9 Call the lab")
	s.command("queue show 1", 0, "Jo Smith is positive")
}

func TestANumericSpareGetsTheCallbackNumber(t *testing.T) {
	s, ward := spareSite(t, "", "dana,pigeon-1,,\nspare,ward-9,,numeric\n")
	s.expect("MAIL", "dana", "Subject: Bed 12 fell, call 555-0142", "250")
	s.command("override add pigeon-1 --to spare", 0)
	expectPages(t, ward, "9 5550142")
}

func TestAnOverrideHoldsForAFallbackThatFallsDueLater(t *testing.T) {
	s, ward := spareSite(t, "queue.fallback_after = '1h'\n", "dana,pigeon-1,lee,\nlee,ward-2,,\nsam,ward-3,,\n")
	s.expect("MAIL", "dana", "Subject: bay 7", "250")
	s.command("override add lee --to sam --for 1h", 0)
	// Taking dana's carrier away makes her fallback due at once.
	writeFile(t, s.dir, "pagers.csv", "name,to\nlee,ward-2\nsam,ward-3\n")
	carriers := strings.Split(readText(t, s.dir, "carriers.csv"), "\n")
	writeFile(t, s.dir, "carriers.csv", strings.Join(slices.Delete(carriers, 1, 2), "\n"))
	s.signal(syscall.SIGKILL)
	s.start()
	expectPages(t, ward, "3 monitor: bay 7")
	s.visitor().expect("GET /api/v1/pages/2", 200, `"person": "sam"`, `"covering_for": "lee"`)
}

func TestAHeldPageGoesByTheOverridesAtItsRelease(t *testing.T) {
	s, _ := spareSite(t, "", "dana,ward-1,,\nlee,ward-2,,\n")
	s.command("override add dana --to lee --for 2h --from "+time.Now().Add(time.Hour).Format(time.RFC3339), 0)
	s.command("silence add --recipient dana --for 20m --reason x", 0)
	for _, hold := range []time.Duration{30 * time.Minute, 2 * time.Hour, 4 * time.Hour} {
		sendBySNPP(s.door("snpp"), request{to: "dana", text: "x", mode: queued, holdFor: hold})
	}
	var got []string
	for _, p := range decode[ledger.List](t, s.visitor().expect("GET /api/v1/pages?state=held", 200)).Pages {
		got = append(got, p.Person)
	}
	if !slices.Equal(got, []string{"dana", "lee", "dana"}) {
		t.Errorf("the held pages are for %q", got)
	}
}

func TestACoverTakesOverAnEscalation(t *testing.T) {
	s, ward := spareSite(t, "", "")
	s.signal(syscall.SIGKILL)
	writeFile(t, s.dir, "pagers.csv", "name,to,fallback,ack\ndana,ward-1,sam,1s\nalice,ward-2,,\nlee,ward-2,,\nsam,ward-3,,1h\n")
	v := s.start().visitor()
	s.command("silence add --subject quiet --for 1h --reason x", 0)
	s.expect("MAIL", "dana", "Subject: quiet", "250", "silenced")
	s.command("override add dana --to lee --for 1h", 0)
	s.expect("MAIL", "dana", "Subject: bay 7", "250")
	got := simtest.Await(t, ward, 2)
	if !pattern("2 monitor: bay 7 Ack *").matches(got[0]) || !pattern("3 *lee*bay 7 Ack *").matches(got[1]) {
		t.Errorf("got %q, want a page for lee and then one for dana's fallback", got)
	}
	v.expect("GET /api/v1/pages/2", 200, `"person": "lee"`) // and not alice, who shares his pager
}

func TestACoverWhoHasLeftIsWarnedOf(t *testing.T) {
	s, carrier, v := consoleSite(t, "")
	s.command("override add dana --to lee --for 1h", 0, "!WARNING")
	writeFile(t, s.dir, "pagers.csv", "name,to\ndana,pigeon-1\nalias,dana\n")
	_ = s.cmd.Process.Signal(syscall.SIGHUP)
	v.await("GET /", 200, "lee is no longer known")
	s.command("status", 0, "WARNING, override 1: lee is no longer known")
	s.expect("SEND", "dana", "Subject: x", "250")
	expectPages(t, carrier, "1 monitor: x")
	s.command("override add dana --to alias --for 1h", 0, "alias leads only back to dana")
	s.command("override list", 0, "override 2 is newer")
}

func TestACoverInThreeClicksWithoutJavaScript(t *testing.T) {
	s, carrier, v := consoleSite(t, "")
	b := openBrowser(t)
	b.do(chromedp.EmulateViewport(360, 700))
	b.allowScripts(false)
	const fitsAPhone = `document.documentElement.scrollWidth <= 360`
	b.do(chromedp.Navigate(v.base))
	b.press(`nav a[href="/duty"]`)
	b.press(`a[href="/overrides?name=dana"]`)
	b.until(`document.activeElement.name == "to"`)
	b.do(chromedp.KeyEvent("lee" + kb.Enter))
	b.sees("#live", "lee covers for dana, until")
	b.sees("#live", "08:00")
	b.until(fitsAPhone)
	s.expect("SEND", "oncall", "Subject: x", "250")
	expectPages(t, carrier, "2 monitor: x")
	b.press("#end-overrides-1")
	b.sees("main", "by an operator at 127.0.0.1")
	b.sees("#live", "There are none")

	b.until(`(document.querySelector("[name=lost]").focus(), true)`)
	b.do(chromedp.KeyEvent("dana" + kb.Tab + "pigeon-9" + kb.Enter))
	b.sees("#live", "pigeon-9 is the spare for dana")

	b.press(`nav a[href="/silences"]`)
	b.until(`(e => (e?.focus(), e))(document.querySelector("#silence [name=subject]"))`)
	b.do(chromedp.KeyEvent("db1" + kb.Tab + kb.Tab + kb.Tab + "new disks" + kb.Enter))
	b.sees("#live", "new disks")
	b.until(fitsAPhone)
	b.press(`nav a[href="/"]`)
	b.sees("#standing", "new disks")
	b.until(fitsAPhone)
}
