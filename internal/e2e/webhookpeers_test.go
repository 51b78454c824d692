package e2e

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// awkwardText has what is special in JSON, a form and a URL, and placeholders.
const awkwardText = `K+ 2.1 & "low" 50% a=b #4 {id} C:\x <ok>?`

// webhookRecipe returns a site with the manual's blocks for a service, after some replacements.
// Each "env:NAME" is read from the site's file NAME instead, since parallel tests share the environment.
func webhookRecipe(t *testing.T, service string, oldNew ...string) *site {
	t.Helper()
	manual := logFile("../../docs/reference/phones.md").String()
	local := strings.NewReplacer(append(oldNew, "env:", "file:")...)
	block := func(language string) string {
		match := regexp.MustCompile("(?s)```" + language + "\n# " + service + "\n(.*?)```").FindStringSubmatch(manual)
		if match == nil {
			t.Fatalf("the manual has no %s block for %s", language, service)
		}
		return local.Replace(match[1])
	}
	return newSite(t, "pagers = 'pagers.csv'\n"+block("toml"), block("csv"))
}

func awaitListener(t *testing.T, address string) {
	t.Helper()
	eventually(t, "a server on "+address, func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
}

const kannelConfig = `group = core
admin-port = %s
admin-interface = 127.0.0.1
admin-password = unused
smsbox-port = %s
smsbox-interface = 127.0.0.1
box-deny-ip = "*.*.*.*"
box-allow-ip = 127.0.0.1

group = smsc
smsc = fake
port = %s
our-host = 127.0.0.1
connect-allow-ip = 127.0.0.1

group = smsbox
bearerbox-host = 127.0.0.1
sendsms-port = %s
sendsms-interface = 127.0.0.1

group = sendsms-user
username = pagergw
password = "hunter2&more"
max-messages = 2
concatenation = true
`

func TestTheKannelRecipe(t *testing.T) {
	t.Parallel()
	const fakeSMSC = "/usr/lib/kannel/test/fakesmsc"
	simtest.Need(t, "kannel and kannel-extras", "test", "-x", "/usr/sbin/bearerbox", "-a", "-x", fakeSMSC)
	boxes, centre, sendSMS := freeAddress(t), freeAddress(t), freeAddress(t)
	config := writeFile(t, t.TempDir(), "kannel.conf", fmt.Sprintf(kannelConfig, portOf(freeAddress(t)), portOf(boxes), portOf(centre), portOf(sendSMS)))
	bearerbox := background(t, exec.Command("/usr/sbin/bearerbox", config))
	await(t, bearerbox, "Start-up done")
	awaitListener(t, boxes)
	await(t, background(t, exec.Command("/usr/sbin/smsbox", config)), "Connected to bearerbox")
	awaitListener(t, sendSMS)

	start := func(password string, oldNew ...string) *site {
		s := webhookRecipe(t, "Kannel", append(oldNew, "127.0.0.1:13013", sendSMS)...)
		writeFile(t, s.dir, "KANNEL_PASSWORD", password)
		s.writePagers("dana,sms-4155550100")
		return s.start()
	}
	strict := start("hunter2&more", `method = "GET"`, "method = 'GET'\nfailure = '^3: Queued'")
	strict.expect("SEND", "dana", "The centre is down", "451", "a failure inside HTTP 202", "Queued for later")

	phones := background(t, exec.Command(fakeSMSC, "-H", "127.0.0.1", "-r", portOf(centre), "-m", "0", "1 2 text unused"))
	await(t, bearerbox, "Fakesmsc client connected")
	s := start("hunter2&more")
	s.expect("SEND", "dana", awkwardText, "250", "HTTP 202")
	await(t, phones, regexp.QuoteMeta("<5550199 +14155550100 text monitor: "+awkwardText+">"))
	s.expect("SEND", "dana", strings.Repeat("[a] ", 36)+"THEEND", "250") // over one SMS, since a bracket takes two places
	await(t, phones, "THEEND")
	trace := s.command("queue show 1", 0, "GET http://"+sendSMS+"/***/***?", "password=***", "HTTP 202")
	if strings.Contains(trace, "hunter2") {
		t.Errorf("the trace has the password:\n%s", trace)
	}
	s.expect("SEND", "sms-9005550100", "x", "550 5.7.1")
	start("wrong").expect("SEND", "dana", "x", "451", "HTTP 403", "Authorization failed")
}

func TestTheNtfyRecipe(t *testing.T) {
	t.Parallel()
	cache, _ := os.UserCacheDir()
	ntfy := filepath.Join(cache, "pagergw-tools", "ntfy", "bin", "ntfy")
	if _, err := os.Stat(ntfy); err != nil {
		t.Skip("needs conda-forge's ntfy, which .ci/run installs where there is micromamba")
	}
	const token = "tk_0123456789abcdefghijklmnopqrs"
	dir, address := t.TempDir(), freeAddress(t)
	hash := regexp.MustCompile(`\$2a\$\S+`).FindString(mustRun(t, "unused\nunused\n", ntfy, "user", "hash"))
	config := writeFile(t, dir, "server.yml", fmt.Sprintf(`listen-http: %q
auth-file: %q
auth-default-access: read-only
auth-users: ["gateway:%s:user"]
auth-access: ["gateway:ward7:rw"]
auth-tokens: ["gateway:%s"]
`, address, filepath.Join(dir, "auth.db"), hash, token))
	background(t, exec.Command(ntfy, "serve", "--config", config))
	awaitListener(t, address)

	s := webhookRecipe(t, "ntfy", "https://ntfy.example.org", "http://"+address)
	writeFile(t, s.dir, "NTFY_AUTH", "Bearer "+token)
	s.writePagers("dana,ntfy-ward7", "lee,ntfy-locked", "sam,ntfy-no=such")
	s.start().expect("SEND", "dana", awkwardText, "250", "HTTP 200")
	phone := visitor{t: t, base: "http://" + address, client: http.DefaultClient}
	phone.await("GET /ward7/raw?poll=1", 200, "monitor: "+awkwardText+"\n")
	phone.expect("GET /ward7/json?poll=1", 200, `"priority":5`)
	s.expect("SEND", "ntfy-ward8", "x", "550 5.7.1")
	s.expect("SEND", "sam", "x", "550", "HTTP 400")
	s.expect("SEND", "lee", "x", "451", "HTTP 403")
	if shown := s.command("queue show 1", 0, "Authorization: ***") + s.log.String(); strings.Contains(shown, token) {
		t.Errorf("the token shows:\n%s", shown)
	}
}

// These services are never contacted. The test shows only that each recipe loads, and makes the request that it describes.
func TestTheUntriedRecipesMakeTheirRequests(t *testing.T) {
	t.Parallel()
	requests := make(chan string, 1)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		login, password, _ := r.BasicAuth()
		if form, err := url.ParseQuery(string(body)); err == nil && strings.Contains(r.Header.Get("Content-Type"), "form") {
			body = fmt.Append(nil, form)
		}
		requests <- fmt.Sprintf("%s %s %s:%s %s", r.Method, r.RequestURI, login, password, body)
	}))
	defer server.Close()
	for _, c := range []struct {
		service, to string
		want        []string
	}{
		{"Twilio", "sms-4155550100", []string{
			`POST /2010-04-01/Accounts/ACxxxxxxxx/Messages.json ACxxxxxxxx:s3cret map[Body:[monitor: "a" & b] From:[+14155550199] To:[+14155550100]]`,
		}},
		{"Pushover", "pushover-uKey", []string{`POST /1/messages.json : map[message:[monitor: "a" & b] priority:[1] token:[s3cret] user:[uKey]]`}},
		{"Teams", "teams-ops", []string{"POST /invoke?sp=%2Frun&sig=s3cret : {", `"text": "monitor: \"a\" & b"`}},
	} {
		s := webhookRecipe(t, c.service, "https://api.twilio.com", server.URL, "https://api.pushover.net", server.URL)
		if strings.Contains(logFile(s.config).String(), "https://") {
			t.Fatalf("the recipe for %s would reach the real service", c.service)
		}
		writeFile(t, s.dir, "TWILIO_AUTH_TOKEN", "s3cret")
		writeFile(t, s.dir, "PUSHOVER_TOKEN", "s3cret")
		writeFile(t, s.dir, "TEAMS_URL", server.URL+"/invoke?sp=%2Frun&sig=s3cret")
		s.writePagers("dana," + c.to)
		s.start().expect("SEND", "dana", `"a" & b`, "250")
		if got := <-requests; lacks(got, c.want) {
			t.Errorf("%s: got %s\nwant %q", c.service, got, c.want)
		}
	}
}
