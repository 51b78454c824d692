package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

func TestTheReloadCommand(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{}
	s := newSite(t, withConsole+"pagers = 'pagers.csv'\n", "name,ixo,via,password", pigeon("tap://"+simtest.Listen(t, carrier.TAP))+",file:secret")
	pagers := writeFile(t, s.dir, "pagers.csv", "name,to\ndana,pigeon-1\n")
	secret := writeFile(t, s.dir, "secret", "sesame")
	s.command("reload", 69, "no gateway is running", "pagergw serve", "changed data_dir")
	s.start()
	expectChanged := func(want ...string) {
		t.Helper()
		if got := decode[ledger.Status](t, s.command("status --json", 0)).ChangedFiles; !slices.Equal(got, want) {
			t.Errorf("the changed files are %q, want %q", got, want)
		}
	}

	writeFile(t, s.dir, "pagers.csv", "name,to\ndana,pigeon-1\n")
	expectChanged() // it was only saved again
	writeFile(t, s.dir, "pagers.csv", "name,to\ndana,pigeon-2\n")
	s.command("status", 0, "Ready", "NOT LOADED: "+pagers+" has changed; run: pagergw reload")
	s.command("reload", 0, "Reloaded "+s.config, pagers, "!warning", "!RESTART")
	expectChanged()
	s.expect("SEND", "dana", "first", "250")

	writeFile(t, s.dir, "pagers.csv", "name,to\ndana,crow-3\n")
	s.command("reload", 78, pagers+":2:", "the old config stays in force", "!Reloaded")
	s.command("status", 0, "NOT LOADED: "+pagers, "Its last reload failed")
	s.expect("SEND", "dana", "second", "250")
	expectPages(t, carrier, "2 monitor: first", "2 monitor: second")

	writeFile(t, s.dir, "pagers.csv", "name,to\ndana,pigeon-2\n")
	if err := os.Remove(secret); err != nil {
		t.Fatal(err)
	}
	expectChanged(secret)
	writeFile(t, s.dir, "secret", "sesame")

	settings := logFile(s.config).String()
	writeFile(t, s.dir, "pagergw.toml", settings+"[[[")
	s.command("reload", 78, filepath.Base(s.config)+":", "the old config stays in force")

	writeFile(t, s.dir, "pagergw.toml", settings+"snpp.listen = '127.0.0.1:0'\n"+modemAt("unplugged"))
	s.command("reload", 0, "Reloaded", "warning: "+s.config+":", "NEEDS A RESTART: snpp.listen")
	s.command("status", 0, "NEEDS A RESTART: snpp.listen", "!NOT LOADED", "!reload failed")
	s.visitor().expect("GET /api/v1/actions", 200, "the command line", "loaded changes to "+pagers, "not reloaded: "+pagers+":2:")
	s.visitor().expect("POST /api/v1/reload", 403, "pagergw reload")
	s.signal(syscall.SIGTERM)
	s.start().command("status", 0, "!RESTART")
}

func TestTheVersionCommand(t *testing.T) {
	t.Parallel()
	got, want := mustRun(t, "", binary(t), "version"), mustRun(t, "", binary(t), "--version")
	if got != want || !strings.HasPrefix(got, "pagergw version ") {
		t.Errorf("version printed %q, and --version %q", got, want)
	}
}

func TestSendWithAPriority(t *testing.T) {
	s, carrier := tapSite(t, "")
	carrier.Misbehave(sim.Down, sim.Always)
	send := "send --queue --server " + s.smtp()
	s.command(send+" --priority low pigeon-1 last", 0)
	s.command(send+" pigeon-2 second", 0)
	s.command(send+" --priority HIGH pigeon-3 first", 0)
	s.command(send+" --priority urgent pigeon-4 never", 64, `--priority: "urgent" is none of "high", "normal" and "low"`)
	carrier.Misbehave(sim.Down, 0)
	s.command("reload", 0) // which tries the route again at once
	expectPages(t, carrier, "3 first", "2 second", "1 last")
}

func TestAPartlyFailedGroupIsCounted(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{Unknown: []string{"404"}}
	const doors = "lmtp = {listen = '127.0.0.1:0', realtime = true}\nsnpp.listen = '127.0.0.1:0'\ntap = {listen = '127.0.0.1:0', realtime = true}\n"
	s := newSite(t, withConsole+doors+"pagers = 'pagers.csv'\n", pigeon("snpp://"+simtest.Listen(t, carrier.SNPP)))
	writeFile(t, s.dir, "pagers.csv", "name,to\nward,pigeon-1 pigeon-404 pigeon-2\n")
	s.start()
	address := func(door string) string { return await(t, s.log, `msg=listening `+door+`=(\S+)\n`) }
	toWard := request{to: "ward", text: "Drill at noon"}
	for want, reply := range map[pattern]string{
		"DATA 550 5.1.1 2 of 3 pages sent*No such subscriber*":  sendBySMTP(s.smtp(), toWard),
		"DATA 550 5.1.1 2 of 3 pages sent*<ward*":               sendByLMTP(address("lmtp"), toWard),
		"SEND 550 2 of 3 pages sent; ward *No such subscriber*": sendBySNPP(address("snpp"), toWard),
		"RS 511 2 of 3 pages sent. *No such subscriber*":        sendByTAP(address("tap"), toWard),
	} {
		if !want.matches(reply) {
			t.Errorf("the reply is %q, want %q", reply, want)
		}
	}
	s.command("send --server "+s.smtp()+" ward Drill at one", 67, "2 of 3 pages sent")
}

func TestSendReadsTheReplyForALargeGroup(t *testing.T) {
	t.Parallel()
	const size = 150
	s := newSite(t, "pagers = 'pagers.csv'\n", pigeon("snpp://"+simtest.Listen(t, (&sim.Carrier{Unknown: []string{"7"}}).SNPP)))
	group := "name,to\neverybody,"
	for i := range size {
		group += fmt.Sprint(" pigeon-", i+1)
	}
	writeFile(t, s.dir, "pagers.csv", group+"\n")
	send := "send --server " + s.start().smtp()
	s.command(send+" everybody Drill at noon", 67, "149 of 150 pages sent", "page 150 sent")
	s.command(send+" --queue everybody Drill at one", 0, "page 300 queued")
}
