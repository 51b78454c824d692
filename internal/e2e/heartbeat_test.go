package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

func heartbeat(name, within string) string {
	return "[[heartbeat]]\nname = '" + name + "'\nwithin = '" + within + "'\nto = 'pigeon-1'\n"
}

func TestBeatsComeByEveryDoorAndPageNobody(t *testing.T) {
	s, carrier := namedSite(t, "catch_all = 'desk'\nsnpp.listen = '127.0.0.1:0'\n"+withConsole+heartbeat("Nagios", "1h"), "desk,pigeon-2")
	v := s.visitor()
	s.command("status", 0, "Heartbeat nagios: no beat yet")
	s.expect("MAIL", "heartbeat+nagios@pager.example.com", "alive", "250", "beat noted")
	s.expect("SEND", "Heartbeat+NAGIOS", "alive", "250", "beat noted")
	s.command("status", 0, "Heartbeat nagios: last beat")
	v.expect("POST /api/v1/heartbeats/nagios", 204)
	v.expect("GET /api/v1/status", 200, `"name": "nagios"`, `"from": "127.0.0.1"`, "!missing_since")
	v.expect("GET /metrics", 200, `pagergw_heartbeat_missing{heartbeat="nagios"} 0`)

	snpp := dial(await(t, s.log, `msg=listening snpp=(\S+)\n`))
	defer snpp.close()
	for _, step := range [][2]string{
		{"PAGE heartbeat+nagios", "250"}, {"MESS alive", "250"}, {"SEND", "250 OK, heartbeat+nagios beat noted"},
		{"2WAY", "250"}, {"PAGE heartbeat+nagios", "550"},
	} {
		if got := snpp.say(step[0]); !strings.HasPrefix(got, step[1]) {
			t.Errorf("%s: got %q, want %q", step[0], got, step[1])
		}
	}

	s.expect("MAIL", "heartbeat+zabbix", "alive", "550 5.1.1", `no [[heartbeat]] is named "zabbix"`)
	s.expect("MAIL", "heartbeat+nagios@example.org", "alive", "550 5.7.1")
	v.expect("POST /api/v1/heartbeats/zabbix", 404, "no [[heartbeat]]")
	s.expect("MAIL", "heartbeat+nagios", "Auto-Submitted: auto-replied\n\nI am away", "250", "ignored")
	if pages := v.record(); len(pages) != 0 {
		t.Errorf("beats are in the history: %v", pages)
	}
	s.expect("SEND", "heartbeat+nagios desk", "both", "250", "beat noted", "page 1 sent")
	expectPages(t, carrier, "2 monitor: both")
}

func TestANameWinsOverACommand(t *testing.T) {
	s, carrier := namedSite(t, heartbeat("nagios", "1h"), "heartbeat,pigeon-2", "ack,pigeon-3")
	s.expect("SEND", "heartbeat+nagios ack+4821", "hello", "250")
	expectPages(t, carrier, "2 monitor: hello", "3 monitor: hello")
}

func TestAHeartbeatThatStopsPagesOnceAmongGatewaysAndThroughACrash(t *testing.T) {
	t.Parallel()
	database, carrier := simtest.StartPostgres(t).NewDatabase(), &sim.Carrier{}
	route := pigeon("tap://" + simtest.Listen(t, carrier.TAP))
	first := sharedSite(t, "first", database, withConsole+heartbeat("nagios", "2s"), route).start()
	second := sharedSite(t, "second", database, withConsole+heartbeat("nagios", "2s"), route).start()
	simtest.Await(t, carrier, 1)
	first.drain()
	first.signal(syscall.SIGKILL)
	first.start()
	first.command("status", 0, "Ready", "Heartbeat nagios: STOPPED")
	second.visitor().expect("GET /", 200, "Heartbeat nagios has stopped")
	second.visitor().expect("GET /metrics", 200, `pagergw_heartbeat_missing{heartbeat="nagios"} 1`)

	second.expect("MAIL", "heartbeat+nagios", "alive", "250")
	pages := simtest.Await(t, carrier, 2)
	if lacks(pages[0], []string{"1 Heartbeat nagios has STOPPED", "None has ever come"}) || pages[1] != "1 Heartbeat nagios is back." {
		t.Errorf("got %q", pages)
	}
}

func TestAHeartbeatThatIsBackEndsItsEscalation(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{}
	settings := "pagers = 'pagers.csv'\nqueue.alert_limit = 1\n[[heartbeat]]\nname = 'nagios'\nwithin = '1s'\nto = 'dana'\n"
	s := newSite(t, settings, pigeon("tap://"+simtest.Listen(t, carrier.TAP)))
	writeFile(t, s.dir, "pagers.csv", "name,to,ack\ndana,pigeon-1,1h\n")
	s.start()
	simtest.Await(t, carrier, 1)
	s.expect("MAIL", "heartbeat+nagios", "alive", "250")
	const stopped = "1 Heartbeat nagios has STOPPED* Ack *"
	expectMatches(t, simtest.Await(t, carrier, 3)[:3], stopped, "1 Heartbeat nagios is back.", stopped)
	s.command("queue show 1", 0, "the recovery in page 2")
}

func TestOnlyASilenceThatNamesHeartbeatsPutsOffTheirNews(t *testing.T) {
	s, carrier := namedSite(t, "", "desk,pigeon-2")
	s.command("silence add --sender heartbeat --subject nagios --for 1h --reason upgrade", 0)
	s.command("silence add --subject zabbix --for 1h --reason upgrade", 0)
	s.signal(syscall.SIGTERM)
	settings, err := os.ReadFile(s.config)
	if err != nil {
		t.Fatal(err)
	}
	writeFile(t, s.dir, filepath.Base(s.config), string(settings)+"\n"+heartbeat("nagios", "1s")+heartbeat("zabbix", "1s"))
	s.start()
	expectMatches(t, simtest.Await(t, carrier, 1), "1 Heartbeat zabbix has STOPPED*")
	s.command("status", 0, "Heartbeat nagios: STOPPED")
	s.command("silence end 1", 0)
	expectMatches(t, simtest.Await(t, carrier, 2)[1:], "1 Heartbeat nagios has STOPPED*")
}

func TestMistakesInAHeartbeat(t *testing.T) {
	t.Parallel()
	settings := heartbeat("nagios", "1ms") + heartbeat("NAGIOS", "5m") + "[[heartbeat]]\nname = 'a b'\nto = 'nobody'\n"
	newSite(t, settings, pigeon("tap://127.0.0.1:1")).command("check", 78,
		"pagergw.toml:7", "at least a second", "already a heartbeat", "heartbeat.name", "heartbeat.within: is needed", "heartbeat.to")
}
