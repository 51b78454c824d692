package e2e

import (
	"context"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

const sendPagers = `name,to,fallback,full_name,department,type,when
dana,long-1,,Dana Müller,Cardiology,,
lee,short-2,,Lee Chen,ICU,,
priya,long-3,,Priya Nair,Pharmacy,,
pat,long-4,,Pat Okafor,Plant,numeric,
desk,long-9,,,,,
gone,long-404,lee,Gil Gone,Plant,,
icu,dana lee,,,,,
mixed,dana pat,,,,,
half,dana gone,,,,,
away,dana,,,,,2001-01-01
`

const sendRules = `
[[rule]]
doors = "*"
recipient = '^short-2$'
body = 'MRN'
template = 'Call the lab'
[[rule]]
doors = "*"
sender = '^noise@'
drop = true
[[rule]]
doors = "*"
body = 'boiler'
to = 'priya'
[[rule]]
doors = "*"
body = 'DOB'
redact = ['DOB \S+']
`

// heparin has 275 characters. It fits in three parts of 160, but not in one of 200.
var heparin = strings.Repeat("Bed 12 is bleeding from the drain again. ", 6) + "Stat now: Do NOT give heparin"

// sendSite starts a gateway whose pagers differ in length, type and rules.
func sendSite(t *testing.T) (*site, *sim.Carrier, visitor) {
	t.Helper()
	t.Parallel()
	carrier := &sim.Carrier{Unknown: []string{"404"}}
	via := "tap://" + simtest.Listen(t, carrier.TAP)
	s := newSite(t, "pagers = 'pagers.csv'\ncatch_all = 'desk'\n"+withConsole+sendRules,
		"name,via,max_chars,max_parts", "long,"+via+",160,3", "short,"+via+",200,1")
	writeFile(t, s.dir, "pagers.csv", sendPagers)
	return s.start(), carrier, s.visitor()
}

func (v visitor) following() visitor {
	v.client = &http.Client{Timeout: simtest.Patience, Transport: v.client.Transport}
	return v
}

// reads is like expect, but looks only at the words that the screen shows.
func (v visitor) reads(request string, status int, words ...string) string {
	v.t.Helper()
	screen := v.expect(request, status)
	if shown := visibleText(screen); lacks(shown, words) {
		v.t.Fatalf("%.200s: want %q in:\n%s", request, words, shown)
	}
	return screen
}

// clickOn returns the request that the link with some words makes.
func clickOn(t *testing.T, screen, words string) string {
	t.Helper()
	found := regexp.MustCompile(`href="([^"]+)">` + regexp.QuoteMeta(words)).FindStringSubmatch(screen)
	if found == nil {
		t.Fatalf("there is no link %q in:\n%s", words, screen)
	}
	return "GET " + html.UnescapeString(found[1])
}

func (s *site) expectPagesOnRecord(want string) {
	s.t.Helper()
	if got := s.query(`SELECT count(*) FROM pages`)[0]; got != want {
		s.t.Fatalf("%s pages are on record, want %s", got, want)
	}
}

// abandon posts a request, and closes the connection once the gateway has stored the page that it makes.
func (s *site) abandon(path, body string, header http.Header) {
	s.t.Helper()
	before := strings.Count(s.log.String(), "page accepted")
	ctx, hangUp := context.WithCancel(s.t.Context())
	defer hangUp()
	r, err := http.NewRequestWithContext(ctx, http.MethodPost, s.visitor().base+path, strings.NewReader(body))
	if err != nil {
		s.t.Fatal(err)
	}
	r.Header = header
	go func() {
		response, err := http.DefaultClient.Do(r)
		if err == nil {
			_ = response.Body.Close()
		}
	}()
	eventually(s.t, "the page to be stored", func() bool { return strings.Count(s.log.String(), "page accepted") > before })
}

var formHeader = http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}

func TestOneFilledFormIsOneMessage(t *testing.T) {
	s, carrier, v := sendSite(t)
	v = v.following()
	const form = "POST /send form=a&to=dana&text=Come"
	v.reads(form, 200, "The carrier took the page For Dana Müller (long-1)", "!sent already")
	repeat := v.reads(form, 200, "sent already", "Nobody was paged again", "The carrier took the page")
	if strings.Contains(repeat, "outcome good") || !strings.Contains(repeat, "<h1>Nobody was paged again") {
		t.Errorf("a repeat looks like a page that has just gone:\n%s", repeat)
	}
	v.reads("POST /send form=a&to=Dana+Müller&text=Come", 200, "sent already")
	v.reads("POST /send/preview form=a&to=dana&text=Come", 200, "This form has been sent")
	v.reads("POST /send/preview form=a&to=dana&text=Come+now", 200, "!has been sent")
	v.reads(form+"+now", 200, "The carrier took the page", "!sent already")
	v.reads(form+"+now", 200, "sent already")
	v.expect("GET /send?form=a", 200, "This form has been sent", "/sent?first=2&amp;last=2", `value="dana"`, "Come now</textarea>")

	again := v.reads(clickOn(t, repeat, "Page a second time"), 200, "Come 4 of 160")
	token := regexp.MustCompile(`name="form" value="(\w+)"`).FindStringSubmatch(again)[1]
	v.reads("POST /send to=dana&text=Come&form="+token, 200, "!sent already")
	expectPages(t, carrier, "1 Come", "1 Come now", "1 Come")

	carrier.Misbehave(sim.Hang, sim.Always)
	const silent = "form=b&to=lee&text=Hello&keep=on&ack=5m"
	s.abandon("/send", silent, formHeader)
	v.reads("POST /send "+silent, 200, "sent already", "the gateway keeps trying", "Lee Chen")
	eventually(t, "the page to be on the wire", func() bool { return len(s.query(`SELECT page FROM attempts WHERE page = 4`)) > 0 })
	s.signal(syscall.SIGKILL)
	v = s.start().visitor().following()
	v.reads("POST /send "+silent, 200, "sent already", "It may have arrived, and the gateway keeps trying")
	s.expectPagesOnRecord("4")

	// The restart has lost the first forms, so their text comes from the record.
	v.reads(clickOn(t, repeat, "Page a second time"), 200, "the text on record", "Come 4 of 160")
}

// A browser drops its first request at the second click.
func TestADoubleClickDoesNotWithdrawThePage(t *testing.T) {
	s, carrier, v := sendSite(t)
	carrier.Misbehave(sim.SlowPrompt, 1)
	const form = "form=a&to=dana&text=Come"
	s.abandon("/send", form, formHeader)
	v.following().await("POST /send "+form, 200, "sent already", "The carrier took the page")
	expectPages(t, carrier, "1 Come")
}

func TestARepeatAtAnotherGatewayPagesNobody(t *testing.T) {
	t.Parallel()
	database, carrier := simtest.StartPostgres(t).NewDatabase(), &sim.Carrier{}
	route := pigeon("tap://" + simtest.Listen(t, carrier.TAP))
	gateways := []*site{sharedSite(t, "one", database, withConsole, route).start(), sharedSite(t, "two", database, withConsole, route).start()}
	t.Run("at once", func(t *testing.T) {
		for i := range 6 {
			t.Run("", func(t *testing.T) {
				t.Parallel()
				v := gateways[i%2].visitor()
				v.t = t
				v.expect("POST /send form=a&to=7&text=by+form", 303, "!<form")
				v.with("Idempotency-Key", "a").expect(`POST /api/v1/pages {"to": "7", "text": "by API"}`, 202, `"id": 2`)
			})
		}
	})
	expectPages(t, carrier, "7 by form", "7 by API")
	gateways[0].expectPagesOnRecord("2")
}

func TestIdempotencyKey(t *testing.T) {
	s, carrier, v := sendSite(t)
	post := func(key, body string, status int, words ...string) string {
		t.Helper()
		return v.with("Idempotency-Key", key).expect("POST /api/v1/pages "+body, status, words...)
	}
	for _, c := range []struct {
		body   string
		status int
	}{
		{`{"to": "dana", "text": "a", "wait": true, "ack": "5m"}`, 200},
		{`{"to": "half", "text": "b", "wait": true}`, 502},
		{`{"to": "mixed", "text": "words", "wait": true}`, 422},
	} {
		first := post(c.body, c.body, c.status)
		if second := post(c.body, c.body, c.status); second != first {
			t.Errorf("the first answer was %s\nand the second %s", first, second)
		}
	}
	post("queued", `{"to": "dana", "text": "c"}`, 202, `"id": 6`, `"person": "dana"`)
	post(`"queued"`, `{"text":"c", "to":["dana"]}`, 202, `"id": 6`)
	post("queued", `{"to": "dana", "text": "d"}`, 422, "different request")
	post("refused", `{"to": "a@example.org", "text": "e"}`, 422)
	post("refused", `{"to": "dana", "text": "e", "priority": "low"}`, 202, `"id": 7`)
	for _, key := range []string{"", `""`, `"open`, "schlüssel", strings.Repeat("k", 256)} {
		post(key, `{"to": "dana", "text": "f"}`, 400, "Idempotency-Key")
	}
	s.drain()

	carrier.Misbehave(sim.Hang, sim.Always)
	const waits = `{"to": "lee", "text": "g", "wait": true}`
	s.abandon("/api/v1/pages", waits, http.Header{"Idempotency-Key": {"silent"}})
	post("silent", waits, 409, "still waiting")
	eventually(t, "the page to be on the wire", func() bool { return len(s.query(`SELECT page FROM attempts WHERE page = 8`)) > 0 })
	s.signal(syscall.SIGKILL)
	v = s.start().visitor()
	post("silent", waits, 502, `"id": 8`, `"outcome": "unknown"`)
	s.expectPagesOnRecord("8")
}

func TestEachLoginHasKeysOfItsOwn(t *testing.T) {
	t.Parallel()
	v := startDoorSite(t, &sim.Carrier{}, "").visitor().with("Idempotency-Key", "1")
	const order = `POST /api/v1/pages {"to": "dana", "text": "Results are in"}`
	v.expect(order, 202, `"id": 1`)
	v.as("lab", doorPassword).expect(order, 202, `"id": 2`)
	v.as("lab", doorPassword).expect(order, 202, `"id": 2`)
}

func TestAFormBelongsToItsLogin(t *testing.T) {
	t.Parallel()
	s := startDoorSite(t, &sim.Carrier{}, "")
	local := s.visitor().following()
	lab := local.as("lab", doorPassword)
	const form = "POST /send form=a&to=dana&text=Ann+Ray"
	local.reads(form, 200, "!sent already")
	lab.reads("GET /send?form=a", 200, "!Ann Ray", "!has been sent")
	lab.reads("GET /send?again=1", 200, "!Ann Ray", "no longer at hand")
	lab.expect("GET /sent?first=1&last=1", 404)
	lab.reads(form, 200, "The carrier took the page", "!sent already")
	lab.reads(form, 200, "sent already")
}

func TestWhatIsErasedIsNotSentTwice(t *testing.T) {
	s, carrier, v := sendSite(t)
	v = v.following()
	const form, order = "POST /send form=a&to=dana&text=Ann+Ray", `POST /api/v1/pages {"to": "dana", "text": "Come", "wait": true}`
	v.reads(form, 200, "The carrier took the page")
	keyed := v.with("Idempotency-Key", "a")
	keyed.expect(order, 200)
	v.reads("GET /send?form=a", 200, "Ann Ray")

	s.reconfigure("catch_all = 'desk'\n", "catch_all = 'desk'\nqueue.keep = '1s'\n")
	keyed.await(order, 410, "no longer on record", "nothing was sent again")
	v.reads("GET /send?form=a", 200, "!Ann Ray")
	v.reads("GET /send?again=1", 200, "!Ann Ray", "no longer at hand")
	v.reads(form, 410, "This form was sent already", "Nobody was paged again", "Ann Ray")
	expectPages(t, carrier, "1 Ann Ray", "1 Come")
}

func TestAgainAfterARestartHasEveryRecipient(t *testing.T) {
	s, _, v := sendSite(t)
	v.expect("POST /send to=lee,dnaa,dana&catch_all=dnaa&text=MRN+1234+has+fallen", 303)
	s.signal(syscall.SIGKILL)
	s.start().visitor().expect("GET /send?again=1", 200, `value="lee, dnaa, dana"`, ">\nMRN 1234 has fallen</textarea>")
}

func TestARetryWarnsThatItAsksNobodyToAcknowledge(t *testing.T) {
	_, _, v := sendSite(t)
	v.expect("POST /send to=gone&text=Come&ack=5m", 303)
	v.await("GET /pages/1", 200, "Its escalation has ended", "send a new page")
}

func TestAFailedSendKeepsUpWithAColleaguesRetry(t *testing.T) {
	_, carrier, v := sendSite(t)
	carrier.Misbehave(sim.Defer, 1)
	v.following().expect("POST /send to=dana&text=Come", 200, "Not sent, and it will not be", "data-live")
	v.expect("POST /pages/1/retry", 303)
	v.reads("GET /sent?first=1&last=1", 200, "It has been tried again", "!Send the same text again")
}

func TestSendSaysWhatBecameOfAPage(t *testing.T) {
	s, carrier, v := sendSite(t)
	v = v.following()

	v.reads("POST /send to=dnaa&text=Come", 422, "Nothing was sent", `Nobody is named "dnaa"`, "catch-all, desk", `did you mean "dana"?`, "Come")
	v.reads("POST /send to=dnaa,lea&text=Come&catch_all=dnaa", 422, `Nobody is named "lea"`)
	v.reads("POST /send to=nair&text=Come", 422, "Who is meant", "Priya Nair")
	v.reads("POST /send to=pat&text=Come+quickly", 422, "Pat Okafor (long-4): a numeric pager takes only digits", "Come quickly", "!carrier")
	v.reads("POST /send to=dana&text=Come+quickly&ack=soon", 400, "ack:", "Come quickly")
	s.expectPagesOnRecord("0")

	if screen := v.reads("POST /send to=dnaa&text=Come&catch_all=dnaa", 200, `Nobody is named "dnaa"`); strings.Contains(screen, "outcome good") {
		t.Error("a page for the catch-all is shown in green")
	}
	v.reads("POST /send to=mixed&text=Come", 200, "Only 1 of 2 pages sent Not sent, since the pager cannot show this text For Pat Okafor")
	v.reads("POST /send to=mixed&text=Call+x2291", 200, "took all 2 pages", "Pat Okafor (long-4): A numeric pager shows only 2291")
	v.reads("POST /send to=icu&text="+url.QueryEscape(heparin), 200, "Lee Chen (short-2): The end is cut off")

	failed := v.reads("POST /send to=half&text=MRN+12&priority=high", 200, "Not sent, and it will not be For Gil Gone (long-404)", "511")
	v.expect(clickOn(t, failed, "Page the fallback, Lee Chen"), 200, `value="lee"`, "MRN 12</textarea>", `value="high" selected`, "Call the lab")
	v.expect(clickOn(t, failed, "Send the same text again to Gil Gone"), 200, `value="gone"`, "MRN 12</textarea>")

	v.reads("POST /send to=Priya+Nair&text=Come&priority=high&ack=5m", 200, "The carrier took the page For Priya Nair")
	if got := s.query(`SELECT priority FROM pages JOIN ack_waits ON page = id WHERE person = 'priya'`); len(got) != 1 || got[0] != "1" {
		t.Errorf("Priya's pages that await acknowledgement have the priorities %q", got)
	}

	carrier.Misbehave(sim.DropAtAck, 1)
	v.reads("POST /send to=dana&text=Lost", 200, "It may have arrived, and it will not be tried again", "Send the same text again", "!Not sent")
}

func TestPreviewsShowEveryPager(t *testing.T) {
	s, _, v := sendSite(t)
	send := func(to, text string, words ...string) {
		t.Helper()
		v.reads("POST /send/preview "+url.Values{"to": {to}, "text": {text}}.Encode(), 200, words...)
	}
	send("icu, priya", heparin, "For Dana Müller (long-1), Priya Nair (long-3) (1/2) Bed 12", "heparin 286 of 320 characters, in 2 parts. For Lee Chen (short-2) Bed 12",
		"Lee Chen (short-2): The end is cut off. Left out:", "again. Stat now: Do NOT give heparin", "!(long-3): The end")
	send("lee", heparin+". Call 555-0142", "... 555-0142", "The end is cut off", "give heparin. Call Send")
	send("lee", "Wait for it...", "!cut off")
	v.reads("POST /send/preview to=dnaa&ack=5m&text="+url.QueryEscape(heparin+" "+heparin), 200, "in 3 parts", "Left out: ", "give heparin Send it to")
	send("mixed", "Come", "For Dana Müller (long-1) Come 4 of 160", "Pat Okafor (long-4): Not paged: a numeric pager")
	send("mixed", "Call x2291", "For Dana Müller (long-1) Call x2291", "For Pat Okafor (long-4) 2291 4 of", "shows only this number")
	send("pat, dana", "(415) 555-0177", "For Pat Okafor (long-4) 4155550177", "For Dana Müller (long-1) (415) 555-0177", "!only this number")
	send("mixed", "", "!Not paged")
	send("away", "Come", `Nobody is on duty as "away"`, "For away: Come", "!anyway")
	send("dana", "Ann, DOB 3/4/61", "Ann, [redacted]", "Dana Müller (long-1): A rule hides or removes some of the text")
	send("dana", "The boiler is out", "Priya Nair (long-3): A rule sends the page here", "!hides")
	send("priya", "Müller,\n8 °C", "!A rule")
	send("icu", "MRN 1234", "For Dana Müller (long-1) MRN 1234", "For Lee Chen (short-2) Call the lab", "template rewrites")

	const mail = "From: lab@example.com\nSubject: Potassium\n\nMRN 1234 is at 6.9"
	file := writeFile(t, s.dir, "mail.eml", mail)
	pasted := "POST /preview to=icu&text=" + url.QueryEscape(mail)
	v.reads(pasted, 200, "For Dana Müller (long-1) lab: Potassium; MRN 1234", "For Lee Chen (short-2) Call the lab")
	v.reads(pasted+"&from=<noise@example.com>", 200, "Not paged", "Dropped: the message is not paged", "!Kept:")
	s.command("preview --to icu "+file, 0, "For dana (long-1):\nlab: Potassium; MRN 1234", "For lee (short-2):\nCall the lab\n")
	s.command("preview --to mixed "+file, 0, "For dana (long-1):\nlab", "For pat (long-4):\n[Not paged: a numeric pager")
	s.command("preview --to icu --explain --from noise@example.com "+file, 0, "Not paged", "dropped  Potassium", "!kept ")
	s.command("preview --to dnaa --explain "+file, 0, "For dnaa: lab", `did you mean "dana"?`)
	long := writeFile(t, s.dir, "long.eml", "Subject: Bleeding\n\n"+heparin+". "+longText)
	s.command("preview --to icu "+long, 0, "For lee (short-2):", "[Some of the mail is left out.]")
}

func TestTheAPIReadsEveryBodyAlike(t *testing.T) {
	_, _, v := consoleSite(t, "")
	for _, route := range []string{"POST /api/v1/pages ", "POST /api/v1/acks/1234 "} {
		v.expect(route+`{"bye": "dana"}`, 400, `unknown field \"bye\"`)
		v.expect(route+`{} {}`, 400, "send one JSON object")
	}
	v.expect("POST /api/v1/pages", 400, "the body is empty")
	v.expect("POST /api/v1/acks/1234", 404, "code")
}
