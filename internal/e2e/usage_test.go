package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// An exampleSite is a running gateway, and a folder with the files that the commands' examples name.
type exampleSite struct{ *site }

func startExampleSite(t *testing.T) exampleSite {
	t.Helper()
	s := newSite(t, "pagers = 'pagers.csv'\n"+withConsole, pigeon("snpp://"+simtest.Listen(t, new(sim.Carrier).SNPP)))
	writeFile(t, s.dir, "pagers.csv", "name,to\ndana,pigeon-98765\nlee,pigeon-2\n")
	writeFile(t, s.dir, "alert.eml", "Subject: Freezer 2 is warm\n\n")
	writeFile(t, s.dir, "staff.xlsx", "Name,Pager\nDana Lee,98765\n") // import goes by a file's content
	writeFile(t, s.dir, "qpage.cf", "service=pigeon phone=18005551234\npager=dana pagerid=98765 service=pigeon\n")
	return exampleSite{s.start()}
}

// shell runs a line in the site's folder, which stands in for the system's folders. send goes to the site's gateway.
func (s exampleSite) shell(line string) (string, int) {
	s.t.Helper()
	const script = `cd %q; pagergw() { if [ "$1" = send ]; then shift; set -- send --server %s "$@"; fi; %q "$@"; }; %s`
	line = strings.NewReplacer("/var/backups/", "", "/etc/", "").Replace(line)
	return run(s.t, "a password\n", "sh", "-c", fmt.Sprintf(script, s.dir, s.smtp(), binary(s.t), line))
}

// understood matches what a command says of a good line that names something which this site lacks.
var understood = regexp.MustCompile(`no such (page|override or silence) on record|no message is waiting for that code|` +
	`the gateway is running; stop it|already using the data folder|already exists`)

func (s exampleSite) expectAccepted(example string) {
	s.t.Helper()
	// The list that this example cancels is empty here.
	example = strings.Replace(example, "$(", "41 $(", 1)
	out, code := s.shell(example)
	if code != 0 && (code != 1 || !understood.MatchString(out)) {
		s.t.Errorf("%s: exited %d:\n%s", example, code, out)
	}
}

var (
	exampleLine = regexp.MustCompile(`(?m)(?:^  |like: )(pagergw [a-z].*)$`)
	helpSection = regexp.MustCompile(`(?s)\n(Examples|Available Commands):\n(.*?)\n\n`)
)

func TestTheExamplesInUsageErrorsAndHelpWork(t *testing.T) {
	t.Parallel()
	s := startExampleSite(t)
	isTried := map[string]bool{}
	try := func(text string) {
		for _, match := range exampleLine.FindAllStringSubmatch(text, -1) {
			if !isTried[match[1]] {
				isTried[match[1]] = true
				s.expectAccepted(match[1])
			}
		}
	}

	for line, want := range map[string]string{
		"send":                            `ADDRESS is missing after "pagergw send"`,
		"send dana -x":                    `text that starts with one goes after "--"`,
		"send dana hi --priorty high":     `did you mean "--priority"?`,
		"send dana hi --ack":              "--ack needs a value",
		"ack":                             "CODE is missing",
		"import":                          "FILE is missing",
		"backup":                          "name the one file",
		"restore":                         "name the one backup",
		"init a b":                        `"b" is one word too many`,
		"passwd Dana Lee":                 "put quotes around a value that has spaces",
		"preview --client me":             `--client: "me" is not an IP address`,
		"queue show":                      "ID is missing",
		"queue retry":                     "ID is missing",
		"queue cancel":                    "ID is missing",
		"queue list --limit all":          `--limit: "all" is not a whole number`,
		"override add":                    "NAME is missing",
		"override add dana":               "give --to\n",
		"override end":                    "ID is missing",
		"silence end":                     "ID is missing",
		"silence add --reason new disks":  `takes only flags, and not "disks"`,
		"silence add --reason a --for 1h": "give --sender or --recipient or --subject",
		"override add a --to b --for 1h --until 8am": "give only one of --for and --until",
	} {
		out, code := s.shell("pagergw " + line)
		if code != 64 || !strings.Contains(out, want) || !exampleLine.MatchString(out) {
			t.Errorf("%s: exited %d, want 64 with %q and an example:\n%s", line, code, want, out)
		}
		try(out)
	}

	var tryHelp func(command string)
	tryHelp = func(command string) {
		help, _ := s.shell(command + " --help")
		for _, section := range helpSection.FindAllStringSubmatch(help, -1) {
			if section[1] == "Examples" {
				try(section[2])
				continue
			}
			for line := range strings.Lines(section[2]) {
				tryHelp(command + " " + strings.Fields(line)[0])
			}
		}
	}
	fromErrors := len(isTried)
	tryHelp("pagergw")
	if len(isTried) == fromErrors {
		t.Error("found no further example in the help")
	}
}

func TestFirstDayMistakesSayWhatToDo(t *testing.T) {
	t.Parallel()
	running, closed := startExampleSite(t), freeAddress(t)
	site := func(name, settings string) string {
		return writeFile(t, running.dir, name+".toml", "carriers = 'down.csv'\n"+settings)
	}
	writeFile(t, running.dir, "down.csv", "name,via\npigeon,tap://"+closed)
	stopped := site("stopped", fmt.Sprintf("data_dir = 'stopped'\nsmtp.listen = %q", closed))
	taken := site("taken", fmt.Sprintf("data_dir = 'taken'\nsmtp.listen = %q", running.smtp()))
	unwritable := site("unwritable", "data_dir = 'down.csv/data'\nsmtp.listen = '127.0.0.1:0'")

	for _, c := range []struct {
		line string
		code int
		want string
	}{
		{"start", 64, "Did you mean this?\n\tserve"},
		{"queue lst", 64, `did you mean "list"?`},
		{"queue purge", 64, "known: cancel, list,"},
		{"serve site.toml", 64, "--config site.toml"},
		{"check -c " + running.dir + "/none.toml", 78, "no such file in " + running.dir + "; check its name"},
		{"serve -c " + running.config, 1, "already using the data folder " + running.dir + "/data; stop it first"},
		{"serve -c " + taken, 1, "smtp.listen: cannot listen on " + running.smtp() + ": address already in use; stop the program"},
		{"serve -c " + unwritable, 1, "or choose another with data_dir"},
		{"status -c " + stopped, 1, `start one with "pagergw serve"`},
		{"send dana hi --resolver " + closed + " -c " + stopped, 75, "the gateway is not running; start it"},
		{"sendmail dana --config " + stopped, 75, "the gateway is not running; start it"},
		{"check --probe -c " + stopped, 69, "cannot connect to " + closed + ": connection refused\n  check the host and port"},
		{"send nobody hi --server " + running.smtp(), 67, "give a name from pagers.csv"},
		{"send dana@example.net hi --server " + running.smtp(), 69, "added to domains"},
	} {
		out, code := run(t, "", append([]string{binary(t)}, strings.Fields(c.line)...)...)
		if code != c.code || !strings.Contains(out, c.want) {
			t.Errorf("%s: exited %d, want %d with %q:\n%s", c.line, code, c.code, c.want, out)
		}
	}
}

func TestACommandInTheWrongFolderSaysThatItFoundNoConfig(t *testing.T) {
	t.Parallel()
	_, err := os.Stat("/etc/pagergw/pagergw.toml")
	if err == nil {
		t.Skip("this machine has a config of its own")
	}
	out, code := run(t, "", "sh", "-c", `cd "$0" && PAGERGW_CONFIG= "$1" status`, t.TempDir(), binary(t))
	if code != 1 || !strings.Contains(out, "There is no pagergw.toml here") {
		t.Errorf("exited %d:\n%s", code, out)
	}
}

func TestTheExamplesInTheAPIsErrorsWork(t *testing.T) {
	t.Parallel()
	v := startExampleSite(t).visitor()
	for _, c := range []struct{ route, body, want string }{
		{"pages", `to=dana`, "the body is not JSON"},
		{"pages", `{"to": "dana", "text": 5}`, `"text" takes a string`},
		{"pages", `{"wait": "yes"}`, `"wait" takes true or false`},
		{"pages", `["dana"]`, "the body is not an object"},
		{"pages/cancel", `{"ids": ["41"]}`, `takes a whole number`},
		{"overrides", `{"for": 2}`, `"for" takes a string`},
		{"silences", `{`, "the body ends too soon"},
	} {
		request := "POST /api/v1/" + c.route + " "
		status, body := v.ask(request + c.body)
		var answer struct{ Error string }
		err := json.Unmarshal([]byte(body), &answer)
		if err != nil || status != http.StatusBadRequest || !strings.Contains(answer.Error, c.want) {
			t.Errorf("%s: got %d, want 400 with %q:\n%s", request+c.body, status, c.want, body)
		}
		example := regexp.MustCompile(`\{.*?\}`).FindString(answer.Error)
		status, body = v.ask(request + example)
		if status >= http.StatusMultipleChoices {
			t.Errorf("%s: got %d:\n%s", request+example, status, body)
		}
	}
}
