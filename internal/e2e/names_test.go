package e2e

import (
	"strings"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// namedSite starts a gateway with these rows of pagers.csv. It can reach pigeon, but not dove.
func namedSite(t *testing.T, settings string, rows ...string) (*site, *sim.Carrier) {
	t.Helper()
	t.Parallel()
	carrier := &sim.Carrier{Unknown: []string{"404"}}
	s := newSite(t, "pagers = 'pagers.csv'\n"+settings, pigeon("tap://"+simtest.Listen(t, carrier.TAP)), "dove,+1 800 555 0100,modem")
	s.writePagers(rows...)
	return s.start(), carrier
}

func (s *site) writePagers(rows ...string) {
	writeFile(s.t, s.dir, "pagers.csv", "name,to,fallback\n"+strings.Join(rows, "\n"))
}

// TestRFC1703Transcripts replays section 5, where the replies to HELO and EHLO are misprinted as 220.
func TestRFC1703Transcripts(t *testing.T) {
	const address = "<pager-alpha.98765@18005551234.iddd.tpc.int>"
	local, _ := namedSite(t, "hostname = 'pager.pigeon.example'", "mrose,pigeon-98765", "icu,mrose dove-A1")
	remote := newSite(t, "pagers = 'pagers.csv'", pigeon("modem"))
	remote.writePagers("mrose,pigeon-98765")
	for s, dialogue := range map[*site][][2]string{
		local: {
			{"HELO client.example", "250 pager.pigeon.example"}, {"EXPN mrose", "250 " + address},
			{"EHLO client.example", "250 pager.pigeon.example\nSEND\n"}, {"VRFY mrose", "250 " + address},
			{"EXPN <icu@pager.example.com>", "250 " + address + "\n<pager-alpha.dove-A1@18005550100.iddd.tpc.int>"}, {"VRFY nobody", "550"},
		},
		remote.start(): {{"EHLO client.example", "250"}, {"VRFY mrose", "551 User not local; try " + address}},
	} {
		c := dial(s.smtp())
		for _, step := range dialogue {
			if got := c.say(step[0]); !strings.HasPrefix(got, step[1]) {
				t.Errorf("%s: got %q, want %q", step[0], got, step[1])
			}
		}
		c.close()
	}
}

func TestGroupsFallbacksAndTheCatchAll(t *testing.T) {
	s, carrier := namedSite(t, "catch_all = 'desk'\nqueue.fallback_after = '1s'",
		"desk,pigeon-1", "gone,pigeon-404,desk", "away,dove-9,pigeon-2", "all,desk pigeon-1 pigeon-3")
	s.expect("SEND", "all@pager.example.com desk", "group", "250")
	s.expect("SEND", "gone", "told", "550")
	s.expect("SEND", "Nobody@pager.example.com", "stray", "250")
	s.expect("MAIL", "gone", "refused", "250")
	simtest.Await(t, carrier, 4)
	s.expect("MAIL", "away", "unsent", "250")
	expectPages(t, carrier, "1 monitor: group", "3 monitor: group", "1 For Nobody: monitor: stray", "1 monitor: refused", "2 monitor: unsent")
}

func TestPostmasterIsAlwaysAccepted(t *testing.T) {
	s, _ := namedSite(t, "")
	s.expect("MAIL", "Postmaster postmaster@tpc.int postmaster@pager.example.com", "hello", "250", "recorded, not sent")
	s.expect("MAIL", "postmaster@example.org", "hello", "550 5.7.1")
}

func TestReload(t *testing.T) {
	s, carrier := namedSite(t, "", "oncall,pigeon-1")
	reload := func(want string) {
		before := strings.Count(s.log.String(), want)
		_ = s.cmd.Process.Signal(syscall.SIGHUP)
		eventually(t, want, func() bool { return strings.Count(s.log.String(), want) > before })
	}
	s.expect("MAIL", "pager.dove-9"+tpc, "stranded", "250")
	open := dial(s.smtp())
	defer open.close()
	open.begin("SEND", "oncall")

	s.writePagers("oncall,oncall")
	reload("pagers.csv:2: to: a loop")
	if got := s.transact("SEND", "oncall", "old"); !strings.HasPrefix(got, "250") {
		t.Fatal(got)
	}

	s.writePagers("oncall,pigeon-2")
	tap := "tap://" + simtest.Listen(t, carrier.TAP)
	writeFile(t, s.dir, "carriers.csv", "name,ixo,via\n"+pigeon(tap)+"\ndove,,"+tap)
	reload("msg=reloaded")
	simtest.Await(t, carrier, 2)
	open.finish("begun")
	if got := open.reply(); !strings.HasPrefix(got, "250") {
		t.Fatal(got)
	}
	s.expect("SEND", "oncall", "new", "250")
	expectPages(t, carrier, "1 monitor: old", "9 stranded", "1 monitor: begun", "2 monitor: new")

	writeFile(t, s.dir, "pagergw.toml", logFile(s.config).String()+"access.allow = '192.0.2.1'")
	reload("msg=reloaded")
	if got := open.say("MAIL FROM:<>") + open.say("VRFY oncall"); strings.Count(got, "554 5.7.1") != 2 {
		t.Errorf("a client that is no longer allowed got %q", got)
	}
}
