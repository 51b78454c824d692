package e2e

import (
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// wardAddress exists only in the test's own network, which has no way out.
const wardAddress = "192.0.2.10"

const wardNetwork = `
ip link set lo up
ip link add near type veth peer name far
ip link set near up
ip link set far up
ip address add ` + wardAddress + `/24 dev near
exec "$@"`

// rerunInOwnNetwork runs the test again in a network namespace. It returns false in that second run.
func rerunInOwnNetwork(t *testing.T) bool {
	t.Helper()
	if os.Getenv(builtBinaryVariable) != "" {
		return false
	}
	t.Parallel()
	enter := []string{"unshare", "--map-root-user", "--net", "sh", "-ec", wardNetwork, "sh"}
	simtest.Need(t, "iproute2, and leave to make network namespaces", append(enter, "true")...)
	cmd := exec.CommandContext(t.Context(), enter[0], append(enter[1:], os.Args[0], "-test.v", "-test.run", "^"+t.Name()+"$")...)
	cmd.Env = append(os.Environ(), builtBinaryVariable+"="+binary(t))
	out, err := cmd.CombinedOutput()
	if err != nil || !strings.Contains(string(out), "--- PASS: "+t.Name()+" ") {
		t.Fatalf("%v:\n%s", err, out)
	}
	t.Log(string(out))
	return true
}

// keyPin is how Chromium is told to trust the site's certificate, and no other.
func (s *site) keyPin() string {
	s.t.Helper()
	block, _ := pem.Decode([]byte(logFile(s.certFile()).String()))
	cert, err := x509.ParseCertificate(block.Bytes)
	if err != nil {
		s.t.Fatal(err)
	}
	sum := sha256.Sum256(cert.RawSubjectPublicKeyInfo)
	return base64.StdEncoding.EncodeToString(sum[:])
}

func TestLoginsBeyondLoopback(t *testing.T) {
	if rerunInOwnNetwork(t) {
		return
	}
	carrier := &sim.Carrier{}
	oldBoss, newBoss := userTable(t, "boss", "old"), userTable(t, "boss", "new")
	s := newSite(t, "pagers = 'pagers.csv'\nhttp.listen = '"+wardAddress+":0'\ntls = {cert = 'cert.pem', key = 'key.pem'}\n"+
		oldBoss+"operator = true\n"+userTable(t, "lab", "pw"), pigeon("tap://"+simtest.Listen(t, carrier.TAP)))
	writeFile(t, s.dir, "pagers.csv", wardPagers)
	s.certify(net.ParseIP(wardAddress))
	plain := s.start().visitor()
	plain.client.Transport = &http.Transport{TLSClientConfig: s.trust()}
	secure := plain
	secure.base = strings.Replace(plain.base, "http:", "https:", 1)

	t.Run("plain HTTP takes no password", func(t *testing.T) {
		plain.t = t
		plain.expect("GET /", 307, "use https")
		plain.as("boss", "old").expect("GET /", 403, "needs TLS")
		plain.expect(`POST /api/v1/pages {"to": "dana", "text": "x"}`, 403, "needs TLS")
	})
	t.Run("HTTPS needs one", func(t *testing.T) {
		v := secure
		v.t = t
		for _, path := range []string{"/", "/duty", "/frame", "/static/console.js", "/nothing", "/api/v1/status", "/metrics"} {
			v.expect("GET "+path, 401, "!<nav")
			v.with("Host", "localhost").expect("GET "+path, 401)
		}
		v.as("lab", "wrong").expect("GET /", 401)
		v.as("boss", "old").expect(`POST /api/v1/pages {"to": "dana", "text": "private", "wait": true}`, 200)
		v.as("boss", "old").expect("GET /", 200, "boss at", "private")
		v.as("lab", "pw").expect("GET /", 200, "lab at", "!private")
		v.as("lab", "pw").expect(`POST /api/v1/silences {"subject": "x", "for": "1h", "reason": "x"}`, 403)
	})
	t.Run("a stamp is no login", func(t *testing.T) {
		v := secure
		v.t = t
		stamp := await(t, stringer(v.as("boss", "old").expect("GET /", 200)), `data-stamp="(\w+)"`)
		for _, sent := range []string{stamp, "none"} {
			for _, request := range []string{"GET /", "GET /names", "GET /api/v1/pages", "GET /metrics", `POST /api/v1/pages {"to": "dana", "text": "x"}`} {
				for _, name := range []string{"", "nobody", "lab"} {
					v.with("Pagergw-Stamp", sent).as(name, "old").expect(request, 403, "the password or the login has changed")
				}
			}
		}
	})
	t.Run("in a browser, through a change of password", func(t *testing.T) {
		b := openBrowser(t, chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE "+wardAddress),
			chromedp.Flag("no-proxy-server", true), chromedp.Flag("ignore-certificate-errors-spki-list", s.keyPin()))
		b.useScheme("light")
		logIn := func(password string) {
			b.do(chromedp.Navigate(strings.Replace(secure.base, "//", "//boss:"+password+"@", 1)))
			b.sees(".dateline", "boss at")
		}
		logIn("old")
		b.do(chromedp.Navigate(plain.base))
		b.until(`location.protocol == "https:" && ` + looksReady)
		secure.as("lab", "pw").expect(`POST /api/v1/pages {"to": "lee", "text": "Bay 7", "ack": "1h"}`, 202)
		b.press("#ack-2") // it comes with no reload
		b.sees("h1", "Acknowledged by boss")
		b.press(`nav a[href="/"]`)
		b.until(looksReady)

		failures := strings.Count(s.log.String(), "login refused")
		s.reconfigure(oldBoss, newBoss)
		b.sees("#stale", "The password or the login has changed")
		b.isNow(`!document.body.innerText.includes("not answering") && !` + looksReady)
		if now := strings.Count(s.log.String(), "login refused"); now != failures {
			t.Errorf("the open screen used up %d tries", now-failures)
		}
		logIn("new")
		b.until(looksReady)
	})
}
