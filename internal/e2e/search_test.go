package e2e

import (
	"fmt"
	"net/url"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

const searchedPagers = `name,to,fallback,full_name
dana,pigeon-98765,,Dana Müller
lee,pigeon-98766,,Lee Okafor
pnair,pigeon-98767,,Dr. Priya Nair
oncall,dana,,
bleep,pigeon-98765,,
icu,dana lee,,
gone,pigeon-404,dana,
old,pigeon-98001,,Olive Oldham
`

// startSearchedSite has a freezer alert reach Dana in each way that there is.
//
//	1 by name     4 Lee's, by the group   7 by RFC 1703        10 Lee's, which mentions her
//	2 by alias    5 failed, with 511      8 by a second name   11 Priya's, which mentions a Müller
//	3 by group    6 as its fallback       9 covering for Priya
func startSearchedSite(t *testing.T) (*site, visitor) {
	t.Helper()
	t.Parallel()
	carrier := &sim.Carrier{Unknown: []string{"404"}}
	s := newSite(t, "timezone = 'Asia/Tokyo'\npagers = 'pagers.csv'\n"+withConsole, pigeon("tap://"+simtest.Listen(t, carrier.TAP)))
	writeFile(t, s.dir, "pagers.csv", searchedPagers)
	v := s.start().visitor()
	for i, to := range []string{"dana", "oncall", "icu", "gone", "pager-alpha.98765@18005551234.iddd.tpc.int", "bleep"} {
		s.expect("MAIL", to, fmt.Sprint("Subject: Freezer ", "ABCDEF"[i:i+1], " is warm"), "250")
		s.drain()
	}
	v.expect(`POST /api/v1/overrides {"name": "pnair", "to": "dana", "for": "1h"}`, 201)
	v.expect(`POST /api/v1/pages {"to": "pnair", "text": "Freezer G at 8°C", "wait": true}`, 200)
	v.expect("POST /api/v1/overrides/1/end", 200)
	v.expect(`POST /api/v1/pages {"to": "lee", "text": "Tell Dana that the freezer is at 8 °C", "wait": true}`, 200)
	v.expect(`POST /api/v1/pages {"to": "pnair", "text": "Mr Müller in bay 7, 8 beds, call 3", "wait": true}`, 200)
	return s, v
}

// finds checks the IDs that the API lists for a query, which is given unescaped.
func (v visitor) finds(query, want string) ledger.List {
	v.t.Helper()
	escaped := strings.NewReplacer("%26", "&", "%3D", "=").Replace(url.QueryEscape(query))
	list := decode[ledger.List](v.t, v.expect("GET /api/v1/pages?"+escaped, 200))
	var ids []string
	for _, p := range list.Pages {
		ids = append(ids, fmt.Sprint(p.ID))
	}
	if got := strings.Join(ids, " "); got != want {
		v.t.Errorf("%s: got %q, want %q", query, got, want)
	}
	return list
}

func TestDidDanaGetIt(t *testing.T) {
	s, v := startSearchedSite(t)
	const hers = "9 8 7 6 3 2 1"
	for query, want := range map[string]string{
		"q=dana freezer": hers, "q=freezer DANA": hers, "q=Dana Müller freezer": hers, "q=muller, dana": hers,
		"person=dana": hers, "person=Dana Muller": hers, "person=müller": hers, "person=oncall": hers,
		`q="dana" freezer`: "10 1", `person=lee&q=dana`: "10", "q=lee dana": "10",
		"q=Priya Nair": "11 9", "q=nair": "11 9", "q=Müller": "11 " + hers, `q="Müller"`: "11",
		"q=8 °C": "10 9", "q=8°C": "10 9", `q="bay 7"`: "11", "q=“bay 7”": "11", `q="7 bay"`: "", `q="bay 7`: "11", "q=511": "5",
		"q=no such subscriber": "5", "q=warm 21": "",
		"q=icu": "4 3", "q=#4": "4", "q=98766": "10 4", `q=" ""`: "11 10 9 8 7 6 5 4 3 2 1",
		"person=dana&sender=MONITOR": "8 7 6 3 2 1", "person=gone&state=unsent": "5", "person=dana&state=unsent": "",
		"person=lee&since=1h": "10 4", "person=lee&until=1h": "", "person=lee&since=2001-01-01&until=9999-12-31": "10 4",
	} {
		v.finds(query, want)
	}
	for _, p := range v.finds("person=dana", hers).Pages {
		if p.FullName != "Dana Müller" {
			t.Errorf("page %d is for %q", p.ID, p.FullName)
		}
	}
	v.expect("GET /api/v1/pages?q=dana", 200, `put it in quotes: \"dana\"`)
	v.expect("GET /api/v1/pages?person=icu", 200, "icu is a group or a roster")
	v.expect("GET /api/v1/pages?person=zed", 200, `"pages": []`, "No one person in pagers.csv")
	v.expect("GET /api/v1/pages?since=1/4/27", 400, "since: ", "2027-01-04")
	v.expect("GET /api/v1/pages?q="+strings.Repeat("x", 9000), 400, "at most")
	v.expect("GET /api/v1/pages/9", 200, `"full_name": "Dana Müller"`, `"covering_for_full_name": "Dr. Priya Nair"`)
	v.expect("GET /pages?q=dana+freezer", 200, "<b>Dana Müller</b> for Dr. Priya Nair", "as a fallback", "!Okafor")
	v.expect("GET /pages?q=freezer&since=soon", 400, `value="freezer"`, `value="soon"`, "is not a date")
	v.expect("GET /", 200, "Dr. Priya Nair")

	// These are as a released version stored them, with no person.
	s.addHistory(2, "100")
	v.finds("q=Olive Oldham freezer", "12")
	v.expect("GET /pages?person=old", 200, "<b>Olive Oldham</b>", "who now has pigeon-98001")

	commands := func() {
		s.command("queue list dana freezer", 0, "PERSON", "Dana Muller for Dr. Priya Nair", "Freezer E", "JST", "!Okafor")
		s.command("queue list --person old", 0, "Olive Oldham (by pager)")
		s.command("queue show 1", 0, "Dana Muller (dana)", "JST")
		s.command("status", 0, "Times are in Asia/Tokyo (JST)")
		s.command("queue list --since 2027-13-01", 64, "is not a date")
		s.command("queue list --csv --json", 64, "only one")
		if got := s.command("queue list --ids --person lee --sender monitor --since 1h", 0); got != "4\n" {
			t.Errorf("--ids: got %q", got)
		}
	}
	commands()
	s.signal(syscall.SIGTERM)
	// The record is read most of all when the gateway will not start.
	writeFile(t, s.dir, "carriers.csv", "name,ixo,via,password\npigeon,+1 800 555 1234,tap://127.0.0.1:1,env:NO_SUCH_SECRET\n")
	commands()
}

func TestAnAlertThatGotThroughLeavesNoRedRow(t *testing.T) {
	s, carrier, v := consoleSite(t, "")
	const alert = "Message-ID: <1@example.com>\nSubject: Pump 3 tripped"
	for range 2 { // the sender's own tries
		carrier.Misbehave(sim.Defer, 1)
		s.expect("SEND", "dana", alert, "451")
	}
	v.finds("state=unsent&tries=last", "2")
	v.expect("POST /api/v1/pages/2/retry", 200)
	s.drain()

	v.finds("state=unsent&tries=last", "")
	v.finds("state=unsent", "2 1") // as released: JSON lists every try
	v.finds("tries=last", "3")
	v.finds("", "3 2 1")
	for _, screen := range []string{"/", "/pages", "/pages?q=dana"} {
		v.expect("GET "+screen, 200, "on try 3", "!#1<", "!#2<", "!badge bad")
	}
	v.expect("GET /pages?tries=all", 200, "#1<", "#2<", "retried", "!badge bad")
	s.command("queue list", 0, "try 3", "!failed")
	s.command("queue list --tries all", 0, "retried as 2", "retried as 3")
}

func TestAUserSearchesOnlyItsOwnPages(t *testing.T) {
	s, _, v := consoleSite(t, userTable(t, "lab", "pw-lab"))
	writeFile(t, s.dir, "pagers.csv", searchedPagers)
	s.command("reload", 0)
	v.expect(`POST /api/v1/pages {"to": "dana", "text": "the operator's"}`, 202)
	lab := v.as("lab", "pw-lab")
	lab.expect(`POST /api/v1/pages {"to": "dana", "text": "the lab's"}`, 202)
	lab.finds("person=dana", "2")
	v.finds("sender=lab", "2")
	lab.expect("GET /api/v1/pages?format=csv", 200, "the lab's", "!operator's")
	lab.expect("GET /pages?q=nair", 200, "!Priya")
	v.expect("GET /pages?q=nair", 200, "Dr. Priya Nair")
}

func TestSearchingInABrowser(t *testing.T) {
	simtest.Need(t, "chromium", "chromium", "--version")
	_, v := startSearchedSite(t)
	b := openBrowser(t)
	b.do(chromedp.EmulateViewport(390, 800), chromedp.Navigate(v.base+"/pages"))
	b.until(`(document.querySelector("[name=q]").focus(), true)`)
	b.do(chromedp.KeyEvent("dana freezer" + kb.Enter))
	b.sees("#named", "Pages for Dana Müller")
	b.until(`document.querySelectorAll(".pages tbody tr").length == 7`)
	b.press("#mentions")
	b.sees("#page-10", "Lee Okafor")

	// A tap on the text, far from the number, opens the page.
	b.until(`(text => {
		text.scrollIntoView({block: "center"});
		const box = text.getBoundingClientRect();
		return document.elementFromPoint(box.right - 5, box.bottom - 5).getAttribute("href") == "/pages/10";
	})(document.querySelector("#page-10 .text"))`)
}
