package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

const sampleMails = "../../testdata/mails"

func readText(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// TestAlertsReachThePagerAsGoodPages sends each sample alert with a real mail client.
func TestAlertsReachThePagerAsGoodPages(t *testing.T) {
	simtest.Need(t, "curl", "curl", "--version")
	t.Parallel()
	var labels map[string]struct{ Must, Misleading []string }
	var knownMisses map[string][]string
	if err := json.Unmarshal([]byte(readText(t, sampleMails, "alerts/expect.json")), &labels); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal([]byte(readText(t, sampleMails, "known-misses.json")), &knownMisses); err != nil {
		t.Fatal(err)
	}
	carrier := &sim.Carrier{}
	s := newSite(t, "", "name,ixo,via,max_chars", pigeon("tap://"+simtest.Listen(t, carrier.TAP)+",160")).start()
	sent := 0
	for name, label := range labels {
		file := filepath.Join(sampleMails, "alerts", name+".eml")
		mustRun(t, "", "curl", "-sS", "--noproxy", "*", "smtp://"+s.smtp(), "--mail-rcpt", alphaAddress, "-T", file)
		sent++
		page := strings.ToLower(simtest.Await(t, carrier, sent)[sent-1])
		for _, text := range slices.Concat(label.Must, label.Misleading) {
			wrong := strings.Contains(page, strings.ToLower(text)) != slices.Contains(label.Must, text)
			if wrong && !slices.Contains(knownMisses["alerts/"+name+" at 160"], text) {
				t.Errorf("%s is wrong about %q: %s", name, text, page)
			}
		}
	}
}

// TestTheManualsRulesGiveItsPages runs each rule, mail and page under "Fixing one sender's pages".
func TestTheManualsRulesGiveItsPages(t *testing.T) {
	t.Parallel()
	example := regexp.MustCompile("(?s)```text\n(.*?)```\n\n```toml\n(.*?)```\n\nThe page is `(.*?)`")
	examples := example.FindAllStringSubmatch(readText(t, "../../docs/reference/page-text.md"), -1)
	if len(examples) != 3 {
		t.Fatalf("found %d examples", len(examples))
	}
	for _, e := range examples {
		mail, rule, want := e[1], e[2], e[3]
		s := newSite(t, rule, pigeon("snpp://127.0.0.1:1"))
		if got := mustRun(t, mail, binary(t), "preview", "--max-chars", "80", "--config", s.config); got != want+"\n" {
			t.Errorf("%s\n got %q\nwant %q", rule, got, want)
		}
	}
}

func TestTheRestOfACutMailCanBeReadAfterRedaction(t *testing.T) {
	s, _, v := consoleSite(t, "[[rule]]\nbody = 'valve'\nredact = ['drawer> \\d+']\n")
	s.expect("MAIL", "dana@pager.example.com", "Subject: Rounds\n\n"+tooLong, "250")
	s.drain()
	s.command("queue show 1", 0, "Full text:\n  Rounds\n  Check the next valve.", "The key is in <[redacted].", "!drawer")
	v.expect("GET /pages/1", 200, "Full text", "[redacted]", "!drawer")
}
