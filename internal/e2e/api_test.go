package e2e

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

const wardPagers = "name,to,when,fallback\ndana,pigeon-1,,\nlee,pigeon-2,,\ngone,pigeon-404,,\nicu,dana lee,,\noncall,dana,Mon-Sun,lee\n"

// consoleSite starts a gateway with names, whose TAP terminal wants a password.
func consoleSite(t *testing.T, settings string) (*site, *sim.Carrier, visitor) {
	t.Helper()
	t.Parallel()
	carrier := &sim.Carrier{Unknown: []string{"404"}, Password: "hunter2"}
	s := newSite(t, "pagers = 'pagers.csv'\n"+withConsole+settings, "name,via,password", "pigeon,tap://"+simtest.Listen(t, carrier.TAP)+",hunter2")
	writeFile(t, s.dir, "pagers.csv", wardPagers)
	return s.start(), carrier, s.visitor()
}

func TestTheAPI(t *testing.T) {
	s, carrier, v := consoleSite(t, "")
	const post = "POST /api/v1/pages "
	v.expect(post+`{"to": ["dana"], "text": "Freezer at −61.5 °C", "wait": true}`, 200, `"id": 1`, `"outcome": "sent"`, "211 Page sent")
	v.expect(post+`{"to": "icu", "text": "100% full"}`, 202, `"id": 3`, `"outcome": "pending"`)
	s.drain()
	v.expect(post+`{"to": ["gone", "lee"], "text": "third", "wait": true}`, 502, `"outcome": "refused"`, "511 No such", `"outcome": "sent"`)
	for body, status := range map[string]int{
		`{"to": ["lee", "nobody"], "text": "x"}`: 422, `{"to": ["1@example.org"], "text": "x"}`: 422, `{"to": [], "text": "x"}`: 400, `{"to": ["lee"]}`: 400,
		`{"to": ["lee"], "text": "x", "wiat": true}`: 400, `{"to": 7, "text": "x"}`: 400, `to=lee`: 400, ``: 400, `{"to": ["lee"], "text": "x", "priority": "max"}`: 400,
		`{"text": "` + strings.Repeat("x", 3<<20) + `"}`: 413,
	} {
		v.expect(post+body, status, `"error"`)
	}
	expectPages(t, carrier, "1 Freezer at -61.5 C", "1 100% full", "2 100% full", "2 third")

	page := decode[ledger.Page](t, v.expect("GET /api/v1/pages/1", 200, "!hunter2"))
	if trace := page.Attempts[0].Trace; page.Door != "http" || lacks(trace, []string{"gateway  <ESC>PG1***<CR>", "gateway  <STX>1<CR>Freezer", "<ACK>"}) {
		t.Errorf("%+v", page)
	}
	for query, want := range map[string]string{
		"": "5 4 3 2 1", "limit=2": "5 4 next 4", "limit=2&before=4": "3 2 next 2", "state=unsent": "4", "q=FREEZER": "1", "q=%25": "3 2", "q=_": "",
		"q=pigeon-2": "5 3", "q=404": "4", "q=icu+pigeon-1": "2", "q=%235": "5", "q=%00%ff": "5 4 3 2 1",
	} {
		list, got := decode[ledger.List](t, v.expect("GET /api/v1/pages?"+query, 200, `"pages": [`)), ""
		for _, p := range list.Pages {
			got += fmt.Sprint(p.ID, " ")
		}
		if list.Next != 0 {
			got += fmt.Sprint("next ", list.Next)
		}
		if strings.TrimSpace(got) != want {
			t.Errorf("%q found %q, want %q", query, got, want)
		}
	}
	for request, status := range map[string]int{
		"GET /api/v1/pages/99": 404, "GET /api/v1/pages/x": 404, "GET /api/v1/pages?state=lost": 400, "GET /api/v1/pages?limit=0": 400,
		"POST /api/v1/pages/1/retry": 409, "POST /api/v1/pages/1/cancel": 409,
	} {
		v.expect(request, status, `"error"`)
	}
}

func TestEveryScreenEscapesASendersText(t *testing.T) {
	s, _, v := consoleSite(t, "")
	const script = "<script>alert(1)</script>"
	s.expect("SEND", "gone", "Subject: "+script+"\n\nhello", "550")
	for _, request := range []string{
		"GET /", "GET /pages", "GET /pages/1", "GET /pages?q=" + script, "GET /send?to=" + script, "POST /send/preview text=</textarea>" + script,
		"POST /preview text=Subject: " + script,
	} {
		v.expect(request, 200, "&lt;script&gt;alert", "!<script>alert")
	}
	v.expect("POST /send to=nobody&text=keep+this", 422, "unknown pager", "keep this")
	v.expect("GET /duty", 200, "oncall", "<b>dana</b> <small>pigeon-1<", "Fallback: lee")
	v.expect("POST /send/preview to=icu&text="+strings.Repeat("word+", 200), 200, "in 3 parts", "The end is cut off", "dana (pigeon-1), lee (pigeon-2)")
}

func TestOtherSitesCannotUseTheOpenConsole(t *testing.T) {
	_, carrier, v := consoleSite(t, "")
	for _, request := range []string{"POST /send to=dana&text=x", `POST /api/v1/pages {"to": "dana", "text": "x"}`} {
		v.with("Origin", "http://other.example").expect(request, 403)
		v.with("Sec-Fetch-Site", "cross-site").expect(request, 403)
		v.with("Sec-Fetch-Site", "same-site").expect(request, 403)
	}
	for _, path := range []string{"/", "/api/v1/pages", "/metrics"} {
		v.with("Host", "rebound.example").expect("GET "+path, 403)
		v.with("X-Forwarded-For", "192.0.2.1").expect("GET "+path, 403)
		v.with("Host", "localhost:8025").expect("GET "+path, 200)
	}
	v.with("Origin", v.base).expect("POST /send to=dana&text=mine", 303)
	expectPages(t, carrier, "1 mine")
}

func TestConsoleUsers(t *testing.T) {
	dir := t.TempDir()
	server, ca := testCertificate(t, dir)
	key, err := x509.MarshalPKCS8PrivateKey(server.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	user := func(name, more string) string { return mustRun(t, "pw-"+name, binary(t), "passwd", name) + more + "\n" }
	s, _, plain := consoleSite(t, fmt.Sprintf("access.allow = '127.0.0.2'\ntls = {cert = %q, key = %q}\n", ca,
		writeFile(t, dir, "key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))))+
		user("boss", "operator = true")+user("lab", "recipients = ['dana', 'gone']")+user("plant", ""))
	const page = `POST /api/v1/pages {"to": "%s", "text": "%s", "wait": true}`
	plain.expect(fmt.Sprintf(page, "dana", "x"), 403, "access.allow")
	plain.as("boss", "pw-boss").expect("GET /", 403, "needs TLS")

	// The console trusts loopback, and a test cannot come from anywhere else. So the requests claim to have passed a proxy.
	plain = plain.with("X-Forwarded-For", "192.0.2.1")
	plain.expect("GET /", 307)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(logFile(ca).String()))
	v := plain
	v.base, v.client = strings.Replace(v.base, "http", "https", 1), &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}}
	boss, lab, plant := v.as("boss", "pw-boss"), v.as("lab", "pw-lab"), v.as("plant", "pw-plant")
	v.expect("GET /", 401)
	v.expect("GET /metrics", 401)
	lab.expect(fmt.Sprintf(page, "gone", "potassium"), 502)
	lab.expect(fmt.Sprintf(page, "pigeon-2", "x"), 403)
	plant.expect(fmt.Sprintf(page, "lee", "boiler"), 200)
	for _, path := range []string{"/", "/pages", "/api/v1/pages", "/pages?q=pigeon", "/sent?first=1&last=2"} {
		plant.expect("GET "+path, 200, "boiler", "!potassium")
		boss.expect("GET "+path, 200, "boiler", "potassium")
	}
	for _, request := range []string{"GET /pages/1", "GET /api/v1/pages/1", "POST /pages/1/retry", "POST /api/v1/pages/1/cancel"} {
		plant.expect(request, 404, "!potassium")
	}
	lab.expect("GET /pages/1", 200, "potassium", "!STX")
	boss.expect("POST /api/v1/pages/1/retry", 200, `"user": "boss"`)
	lab.expect(pageOrder("dana", tooLong), 202, `"id": 4`)
	for _, request := range []string{"GET /pages/4", "GET /api/v1/pages/4"} {
		lab.expect(request, 200, "drawer")
		boss.expect(request, 200, "drawer")
		plant.expect(request, 404, "!drawer")
	}
	for range 5 {
		v.as("boss", "guess").expect("GET /", 401)
	}
	boss.expect("GET /", 429)
	if log := s.log.String(); lacks(log, []string{"!pw-", "!guess", "!potassium"}) {
		t.Error("the log gives something away")
	}
}
