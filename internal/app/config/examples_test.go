package config_test

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/app/config"
)

// siteFiles holds a site's files by name.
type siteFiles map[string]string

var hostInURL = regexp.MustCompile(`://[\w.]+`)

// load reads the files, with a working one for each of the three that is left out. Every URL leads to loopback.
func (f siteFiles) load(t *testing.T) error {
	t.Helper()
	dir := t.TempDir()
	all := siteFiles{"carriers.csv": "name,via\npigeon,tap://127.0.0.1:1", "pagers.csv": "name,to\noncall,pigeon-1"}
	for name, content := range f {
		all[name] = hostInURL.ReplaceAllString(content, "://127.0.0.1")
	}
	if !strings.Contains(all["pagergw.toml"], "carriers.csv") {
		all["pagergw.toml"] = "carriers = 'carriers.csv'\npagers = 'pagers.csv'\n" + all["pagergw.toml"]
	}
	for name, content := range all {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	_, err := config.Load(filepath.Join(dir, "pagergw.toml"))
	return err
}

var (
	examplesStart = regexp.MustCompile(`\b(like|such as|none of|neither|did you mean|size from|is needed:) `)
	example       = regexp.MustCompile(`\[".*"\]|\{ .* \}|"[^"]*"`)
)

// examplesIn returns the values that a message offers, as TOML has them.
func examplesIn(message string) []string {
	start := examplesStart.FindStringIndex(message)
	if start == nil {
		return nil
	}
	return example.FindAllString(strings.ReplaceAll(message[start[1]:], ":PORT", ":4001"), -1)
}

func TestTheExamplesInMistakesAreAccepted(t *testing.T) {
	const (
		toml, carriers, pagers = "pagergw.toml", "carriers.csv", "pagers.csv"

		heartbeat = "[[heartbeat]]\nto = 'oncall'\n"
		input     = "[[input]]\nsource = 'serial://tty'\nprotocol = 'lines'\nto = 'oncall'\n"
		modem     = "[[modem]]\ndevice = 'tty'\n"
		rule      = "[[rule]]\nremove = 'x'\n"
		relay     = "[smtp]\nrelay = '127.0.0.1:1'\n"
		oauth     = relay + "relay_user = 'a@example.com'\n[smtp.oauth]\nclient_id = 'a'\nclient_secret = 'b'\n"
		webhook   = "[[webhook]]\nname = 'sms'\n"
		route     = "name,via,%s\npigeon,wctp+https://127.0.0.1/wctp,%%s"
	)
	// A bad value of "" leaves the key out, or the cell empty.
	for _, c := range []struct{ file, content, bad string }{
		{toml, "hostname = %s", "'my host!'"},
		{toml, "domains = %s", "'@example.com'"},
		{toml, "domains = %s", "'a.example, b.example'"},
		{toml, "domains = %s", "[a.example]"},
		{toml, "country_code = %s", "'US'"},
		{toml, "numeric_default = %s", "'desk'"},
		{toml, "timezone = %s", "'Eastern'"},
		{toml, "default_carrier = %s", "'pidgeon'"},
		{toml, "notify = %s", "'oncal'"},
		{toml, "access.allow = %s", "'192.168.1.*'"},
		{toml, "access.allow = %s", "'192.0.2.0/24 ::1'"},
		{toml, "access.dial = %s", "'0415'"},
		{toml, "limits.message_size = %s", "'big'"},
		{toml, "smtp.listen = %s", "25"},
		{toml, "smtp.listen = %s", "'127.0.0.1'"},
		{toml, "smtp.relay = %s", "'127.0.0.1:x'"},
		{toml, relay + "relay_tls = %s", "'ssl3'"},
		{toml, relay + "from = %s", "'pager'"},
		{toml, oauth + "tenant = %s", "'a b'"},
		{toml, oauth + "token_url = %s", "'token'"},
		{toml, "snpp.dialect = %s", "2"},
		{toml, "queue.expire = %s", "60"},
		{toml, "queue.keep = %s", "'a month'"},
		{toml, "[http]\nlisten = '127.0.0.1:1'\npublic_url = %s", "'pager'"},
		{toml, "[[dns.gateway]]\nname = %s", ""},
		{toml, "[[dns.gateway]]\nname = 'gw.example'\naddresses = %s", "'gw'"},
		{toml, heartbeat + "name = 'a'\nwithin = %s", "15"},
		{toml, heartbeat + "name = 'a'\nwithin = %s", "'1ms'"},
		{toml, heartbeat + "within = '1m'\nname = %s", "'my nagios'"},
		{toml, "[[modem]]\ndevice = %s", ""},
		{toml, modem + "name = %s", "'line 1'"},
		{toml, modem + "outside_line = %s", "'nine'"},
		{toml, "[[input]]\nprotocol = 'tap'\nsource = %s", "'/dev/ttyS1'"},
		{toml, "[[input]]\nprotocol = 'tap'\nsource = %s", ""},
		{toml, input + "line = %s", "9600"},
		{toml, input + "line = %s", "'fast'"},
		{toml, input + "burst = %s", "15"},
		{toml, input + "down_after = %s", "'long'"},
		{toml, rule + "priority = %s", "'urgent'"},
		{toml, rule + "subject = %s", "''"},
		{toml, rule + "when = %s", "'nights'"},
		{toml, rule + "hold = true\nwhen = %s", ""},
		{toml, rule + "ack = %s", "'soon'"},
		{toml, webhook + "body = '{text}'\nurl = %s", ""},
		{toml, webhook + "body = '{text}'\nurl = %s", "'sms'"},
		{toml, webhook + "url = 'https://127.0.0.1/{text}'\njson = %s", "'{}'"},
		{toml, webhook + "url = 'https://127.0.0.1/{text}'\nheaders = %s", "'a: b'"},
		{carriers, "name,via\n%s,tap://127.0.0.1:1", "my carrier"},
		{carriers, "name,via\n%s,tap://127.0.0.1:1", ""},
		{carriers, "%s\npigeon,+1 800 555 1234,tap://127.0.0.1:1", "pigeon"},
		{carriers, fmt.Sprintf(route, "ixo"), "555-1234"},
		{carriers, fmt.Sprintf(route, "ixo"), "none"},
		{carriers, fmt.Sprintf(route, "probe"), "yes"},
		{carriers, fmt.Sprintf(route, "wctp_form"), "long"},
		{carriers, fmt.Sprintf(route, "wctp_version"), "2"},
		{carriers, fmt.Sprintf(route, "tls_min_version"), "ssl"},
		{pagers, "name,to\n%s,pigeon-1", "Dana Müller"},
		{pagers, "name,to\n%s,pigeon-1", "O'Brien & Co"},
		{pagers, "name,to\n%s,pigeon-1", ""},
		{pagers, "%s\ndana,pigeon-1", "name,pager"},
		{pagers, "%s\ndana,pigeon-1", "dana"},
		{pagers, "name,to\ndana,pigeon-1\nall,%s", "danna"},
		{pagers, "name,to,type\ndana,pigeon-1,%s", "text"},
		{pagers, "name,to,ack\ndana,pigeon-1,%s", "5"},
		{pagers, "name,to,email\ndana,pigeon-1,%s", "dana"},
		{pagers, "name,to,when\ndana,pigeon-1,%s", "nights"},
		{pagers, "name,to,when\ndana,pigeon-1,%s", "every 3 weeks"},
		{pagers, "name,to,when\ndana,pigeon-1,%s", "2027-01-04 Mon-Fri 08:00-18:00"},
	} {
		broken := fmt.Sprintf(c.content, c.bad)
		if c.file == toml && c.bad == "" {
			broken = broken[:strings.LastIndexByte(broken, '\n')]
		}
		mistake := siteFiles{c.file: broken}.load(t)
		firstLine, _, _ := strings.Cut(fmt.Sprint(mistake), "\n")
		examples := examplesIn(firstLine)
		if examples == nil {
			t.Errorf("%q gives no example: %v", broken, mistake)
		}
		for _, value := range examples {
			if c.file != toml {
				value = strings.Trim(value, `"`)
			}
			err := siteFiles{c.file: fmt.Sprintf(c.content, value)}.load(t)
			if err != nil {
				t.Errorf("%s\noffers %s, but: %v", firstLine, value, err)
			}
		}
	}
}

func TestMistakesSayWhatToDo(t *testing.T) {
	for toml, want := range map[string]string{
		"[queue]\ndomains = 'a.example'":       "move domains to the top of the file, above the first [table]",
		"[smtp]\nallow = '::1'":                "move allow under [access]",
		"[smtp]\ntenant = 'a'":                 "move tenant under [smtp.oauth]",
		"device = 'tty'":                       "move device under [[modem]]",
		"listen = ':25'":                       "move listen under [smtp] or [lmtp] or",
		"[[rule]]\nrecipients = 'a'":           `did you mean "recipient"?`,
		"[smtp]\nlisten = ':1'\nlisten = ':2'": "listen is set twice; change the one on line 4, or if this one is for another table",
		"[queue]\n[queue]":                     "the table queue is there twice; take out this heading, and move its keys under the one on line 3",
		"hostname = \"a\n":                     "a quote is never closed",
		"hostname = 'a":                        "a quote is never closed",
		"hostname =\n":                         "there is no value after the =",
		"hostname: a":                          "neither a [table] nor a key and its value",
		"; a note":                             "a comment must start with #",
		"hostname = gw":                        `character 'g' at start of value (put text in "quotes")`,
		"[tls]\ncert = 'c'\nkey = 'k'":         "c: no such file in /",
	} {
		err := siteFiles{"pagergw.toml": toml}.load(t)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", toml, err, want)
		}
	}
}

func TestTheStarterFilesLoadWithEveryExampleUncommented(t *testing.T) {
	files := certificateFiles(t)
	keyOrTable, row := `(?m)^# (\w+ = .*|\[+[\w.]+\]+)$`, `(?m)^# (\w+,\S.*)$`
	for name, commented := range map[string]string{"pagergw.toml": keyOrTable, "carriers.csv": row, "pagers.csv": row} {
		content, err := os.ReadFile("../../../cmd/pagergw/starter/" + name)
		if err != nil {
			t.Fatal(err)
		}
		files[name] = regexp.MustCompile(commented).ReplaceAllString(string(content), "$1")
		if files[name] == string(content) {
			t.Errorf("found no example in %s", name)
		}
	}
	if err := files.load(t); err != nil {
		t.Error(err)
	}
}

// certificateFiles returns a cert.pem and its key.pem.
func certificateFiles(t *testing.T) siteFiles {
	t.Helper()
	server := httptest.NewTLSServer(nil)
	defer server.Close()
	pair := server.TLS.Certificates[0]
	key, err := x509.MarshalPKCS8PrivateKey(pair.PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	return siteFiles{
		"cert.pem": string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]})),
		"key.pem":  string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})),
	}
}
