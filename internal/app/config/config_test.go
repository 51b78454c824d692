package config_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/app/config"
	"golang.org/x/text/encoding/unicode"
)

// load reads a config and a carriers.csv from a folder of their own.
func load(t *testing.T, toml, csv string) (*config.Config, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	if csv != "" {
		toml += "\n"
		toml = strings.Replace(toml, "\n", "\ncarriers = 'carriers.csv'\n", 1)
	}
	for name, content := range map[string]string{"pagergw.toml": toml, "carriers.csv": csv, "secret": "from-file\n"} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return config.Load("pagergw.toml")
}

func mustLoad(t *testing.T, toml, csv string) *config.Config {
	t.Helper()
	c, err := load(t, toml, csv)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestDefaults(t *testing.T) {
	c, err := config.Load("")
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprint(c.SMTPListen, c.Access.Allow, c.Directory.Zones, c.Directory.Dial, c.Queue.SendTimeout, c.Queue.Expire, c.Queue.RateLimit, len(c.Routes["spok"]))
	if want := "[127.0.0.1:2525] [127.0.0.0/8 ::1/128] [tpc.int] [] 2m0s 1h0m0s 0 2"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestEveryFormOfTOML(t *testing.T) {
	c := mustLoad(t, "\ufeffcountry_code = 44\r\nzones = 'Page.Example.COM.'\nqueue.keep = '7d'\nsmtp = {listen = [':25', '[::1]:2525']}\n"+
		"modem = [{device = 'a', outside_line = '9,'}, {device = '/dev/null'}]\n[access]\nallow = ['192.0.2.7']\n[[rule]]\nredact = 'x'\n[[rule]]\npriority = 'high'", "")
	got := fmt.Sprint(c.Directory.Zones, c.Queue.Keep/time.Hour == 7*24, c.SMTPListen, c.Access.Allow, c.Modems[0].Plan, len(c.Modems), len(c.Rules))
	if want := "[page.example.com] true [:25 [::1]:2525] [192.0.2.7/32] {+44 9, 0 00} 2 2"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestPathsAreRelativeToTheFile(t *testing.T) {
	mustLoad(t, "", "name,via\nward,serial://tty")
	dir, _ := os.Getwd()
	t.Chdir("/")
	c, err := config.Load(filepath.Join(dir, "pagergw.toml"))
	if err != nil || c.DataDir != filepath.Join(dir, "data") || c.Routes["ward"][0].Via != "serial://"+filepath.Join(dir, "tty") {
		t.Errorf("%+v, %v", c, err)
	}
}

func TestMistakesInTheConfig(t *testing.T) {
	for toml, want := range map[string]string{
		"\nhostnme = 'a'":                        `pagergw.toml:2: unknown key "hostnme"; did you mean "hostname"?`,
		"[queue]\nexpire = 60\n[smtp]\nport = 1": "pagergw.toml:2: queue.expire: \"60\" is not a length of time|pagergw.toml:4: unknown key \"smtp.port\"",
		"\n\nhostname = gw":                      `pagergw.toml:3: |(put text in "quotes")`,
		"zones = 'a'\nzones = 'b'":               "pagergw.toml:2: ",
		"[access]\nallow = [\n'::1',\n'lan']":    `pagergw.toml:4: access.allow: "lan" is not an IP address`,
		"[access]\ndial = ['']":                  "pagergw.toml:2: access.dial: ",
		"hostname = ['a']":                       "pagergw.toml:1: hostname: must be a single value",
		"smtp.listen = 25":                       "pagergw.toml:1: smtp.listen: ",
		"carriers = 'none.csv'":                  "pagergw.toml:1: carriers: none.csv: no such file",
		"default_carrier = 'crow'":               `pagergw.toml:1: default_carrier: no carrier is named "crow"`,
		"[modem]\ndevice = 'a'":                  "pagergw.toml:1: modem: must be a list of tables, each written [[modem]]",
		"\n[[modem]]\ntone_wait = ';H'":          "pagergw.toml:2: modem.device: is needed|pagergw.toml:3: modem.tone_wait: ",
		"[[rule]]\nsubject = '(a'\ndrop = true":  `pagergw.toml:2: rule.subject: "(a" is not a regular expression: missing closing )`,
		"[[rule]]\ndrop = true":                  "pagergw.toml:2: rule.drop: would drop all mail",
		"[[rule]]\nsubject = 'a'":                "pagergw.toml:1: this rule does nothing",
		"[[rule]]\ntemplate = '{name}'":          "pagergw.toml:2: rule.template: {name} is none of",
	} {
		_, err := load(t, toml, "")
		for part := range strings.SplitSeq(want, "|") {
			if err == nil || !strings.Contains(err.Error(), part) {
				t.Errorf("%q:\n got %v\nwant %s", toml, err, part)
			}
		}
	}
}

func TestMistakesInCarriers(t *testing.T) {
	const header = "name,ixo,via\n"
	for csv, want := range map[string]string{
		"pigeon,18005551234":                            ":1: no header row",
		"# note\nname,ixo,max_char":                     `:2: unknown column "max_char"; did you mean "max_chars"?`,
		"name,ixo,IXO":                                  `:1: there are two columns named "ixo"`,
		"a,,snpp://h\n" + header:                        ":1: this row comes before the header",
		header + "\n# note\na,1.8E+10":                  `:4: ixo: "1.8E+10" has lost its digits`,
		"name;ixo\na;1,80056E+10":                       ":2: ixo: \"1,80056E+10\" has lost its digits",
		header + "a,#NAME?":                             ":2: ixo: #NAME? is a spreadsheet's error",
		header + "a,555-1234":                           ":2: ixo: +5551234 is not of full length",
		header + "a-b,18005551234\n42,18005551234":      `:2: name: "a-b" is not a carrier name|:3: name: "42"`,
		header + ",18005551234":                         ":2: name: is empty",
		header + "a,,modem":                             ":2: a route needs ixo",
		header + "a,18005551234\na,18005550000":         ":3: ixo: +18005550000 differs from +18005551234",
		header + "a,,tap://host":                        ":2: via: \"tap://host\" needs a port",
		header + "a,,snpp://me:hunter2@host":            ":2: via: a login and password go in their own columns",
		header + "a,,fax://host":                        ":2: via: \"fax://host\" is none of",
		header + "a,,snpp://h,240":                      ":2: cell 4 is under no column",
		header + "a,,\"snpp://h\nb,,snpp://i":           ":2: a quote is never closed",
		"name,ixo,line\na,18005551234,1200 7X1":         ":2: line: ",
		"name,ixo,max_chars\na,18005551234,2.40":        ":2: max_chars: ",
		"name,ixo,password\na,18005551234,env:NO_SUCH":  ":2: password: the environment variable NO_SUCH is not set",
		"name,ixo,prefixes\na,18005551234,1 415 555":    ":2: prefixes: \"1 415 555\" could be one prefix or several",
		"name,via,prefixes\na,snpp://h,1\nb,snpp://h,1": ":3: prefixes: +1 already belongs to a",
	} {
		_, err := load(t, "", csv)
		for part := range strings.SplitSeq(want, "|") {
			if err == nil || !strings.Contains(err.Error(), "carriers.csv"+part) || strings.Contains(err.Error(), "hunter2") {
				t.Errorf("%q:\n got %v\nwant %s", csv, err, part)
			}
		}
	}
}

func TestCarriersAsPeopleSaveThem(t *testing.T) {
	const clean = "name,ixo,via,max_chars,prefixes\npigeon,18005551234,snpp://a.example:444,240,1415555;1650\npigeon,,modem,80,\n"
	summary := func(csv string) string {
		c := mustLoad(t, "", csv)
		return fmt.Sprint(c.Directory.Carriers, " ", c.Routes["pigeon"][0].Via, " ", c.Routes["pigeon"][1].Via)
	}
	want := "[{pigeon +18005551234 [+1415555 +1650] 0 80 3 248 false false false}] snpp://a.example:444 modem"
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		s, _ := unicode.UTF16(order, bom).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t"))
		return s
	}
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	forms := []string{
		clean, "\ufeff" + with("\n", "\r\n"), with("\n", "\r"),
		utf16(unicode.LittleEndian, unicode.UseBOM), utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"sep=;\n" + with(";", " ", ",", ";"),
		"Our carriers, by name,,,\nGr\xfc\xdfe\n\n" + with("\n", ",,\n,,,\n\"# a, note\",,\n"),
		with("name", "Name", "max_chars", "Max Chars", ",", " , ", "pigeon", ` "Pigeon" `, ":444", "", "240", "240.0"),
		with("1415555;1650", "+1 415 555 +1 650"), with("1415555;1650", "1 (415) 555; 1-650"),
	}
	for _, number := range []string{"+1 800 555 1234", "1-800-555-1234", "1.800.555.1234", "(800) 555\u20111234", "'+18005551234", `="18005551234"`,
		"18005551234.0", `"18,005,551,234"`} {
		forms = append(forms, with("18005551234", number))
	}
	for _, csv := range forms {
		got := summary(csv)
		if got != want {
			t.Errorf("%q:\n got %s\nwant %s", csv, got, want)
		}
	}
}

func TestNationalNumbersAndSecrets(t *testing.T) {
	t.Setenv("TAP_PASSWORD", "from-env")
	c := mustLoad(t, "country_code = '44'", "name,ixo,password\na,020 7946 0123,env:TAP_PASSWORD\na,+44 (0)20 7946 0123,file:secret\na,00442079460123,007")
	got := []string{c.Directory.Carriers[0].IXO.String()} // the load fails if the rows' numbers differ
	for _, route := range c.Routes["a"] {
		got = append(got, route.Secrets...)
	}
	if want := "+442079460123 from-env from-file 007"; strings.Join(got, " ") != want || len(c.Warnings) != 3 {
		t.Errorf("got %s, with warnings %v", got, c.Warnings)
	}
}
