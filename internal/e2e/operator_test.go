package e2e

import (
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

func TestQueueCommands(t *testing.T) {
	s, carrier, _ := consoleSite(t, "")
	s.command("status", 0, "Ready", "pigeon via tap://", "untried", "No pages are waiting")
	carrier.Misbehave(sim.Down, sim.Always)
	s.expect("SEND", "dana", "Subject: first", "451")
	s.expect("MAIL", "oncall", "Subject: second", "250")
	s.expect("MAIL", "lee", "Subject: third", "250")
	s.expect("MAIL", "lee", "Subject: fourth", "250")
	await(t, s.log, "carrier is down")
	s.command("status", 0, "NOT READY: carrier pigeon has no working route", "down", "the line dropped")
	s.command("queue list", 0, "failed", "waiting", "monitor: second")
	s.command("queue list --state pending third", 0, "third", "!second")
	s.command("queue cancel 2", 0, "cancelled by the command line")
	s.command("queue cancel 2", 1, "has ended")
	s.command("queue show 99", 1, "no such page")
	s.command("queue show x", 64)
	s.command("queue list --state lost", 64)
	s.command("queue lsit", 64)

	s.signal(syscall.SIGKILL)
	s.command("status", 0, "not running", "pigeon   2")
	s.command("queue cancel 4", 0, "cancelled")
	s.command("queue retry 1", 1, "not running")
	if list := decode[ledger.List](t, s.command("queue list --json --state waiting", 0)); len(list.Pages) != 1 || list.Pages[0].ID != 3 {
		t.Errorf("%+v", list)
	}

	carrier.Misbehave(sim.Down, 0)
	s.start().drain()
	s.command("queue retry 1", 0, "5 ")
	s.command("queue retry 1", 1, "retried already, as page 5")
	// The cancelled page's fallback must not be paged.
	expectPages(t, carrier, "2 monitor: third", "1 monitor: first")
	s.drain()
	s.command("queue show 1", 0, "failed", "Retried as  5")
	s.command("queue show 3", 0, "monitor@example.com", "211 Page sent", "<ESC>PG1***<CR>", "<STX>2<CR>monitor: third")
	if status := decode[ledger.Status](t, s.command("status --json", 0)); len(status.Problems) != 0 || status.Gateways[0].Routes[0].State != ledger.Up {
		t.Errorf("%+v", status)
	}
}

func TestMonitoring(t *testing.T) {
	s, carrier, v := consoleSite(t, "queue.overdue = '1s'\n")
	v.expect("GET /healthz", 200)
	v.expect("GET /readyz", 200)
	s.expect("SEND", "dana gone", "hello", "550")
	s.expect("MAIL", "nobody", "hello", "550")
	v.expect("GET /metrics", 200,
		`pagergw_pages_accepted_total{carrier="pigeon",door="smtp"} 2`, `pagergw_pages_total{carrier="pigeon",door="smtp",outcome="sent"} 1`,
		`pagergw_pages_total{carrier="pigeon",door="smtp",outcome="failed"} 1`, `pagergw_delivery_seconds_count{carrier="pigeon"} 1`,
		`pagergw_refusals_total{reason="unknown_recipient"} 1`, `pagergw_queue_depth{carrier="pigeon"} 0`, "pagergw_ready 1")

	carrier.Misbehave(sim.Down, sim.Always)
	v.await("GET /api/v1/status", 200, `!"in_call": true`)
	s.expect("MAIL", "lee", "stuck", "250")
	v.await("GET /readyz", 503, "carrier pigeon has no working route", "the oldest page for pigeon is overdue")
	v.expect("GET /healthz", 200)
	v.expect("GET /pages/3", 200, "is down", "the line dropped")
	writeFile(t, s.dir, "pagers.csv", "name,to\ndana,crow-1")
	_ = s.cmd.Process.Signal(syscall.SIGHUP)
	v.await("GET /metrics", 200, "pagergw_config_last_reload_successful 0", `pagergw_queue_depth{carrier="pigeon"} 1`, "pagergw_ready 0")
	v.expect("GET /", 200, "did not reload", "pagers.csv:2")

	// With no page left to try the route, a probe finds that it is back.
	v.expect("POST /api/v1/pages/3/cancel", 200)
	carrier.Misbehave(sim.Down, 0)
	v.await("GET /readyz", 200)
	expectPages(t, carrier, "1 monitor: hello")
}

func TestTheAlertRules(t *testing.T) {
	simtest.Need(t, "prometheus", "promtool", "--version")
	_, device := simtest.Modem(t, &sim.Carrier{})
	_, _, v := consoleSite(t, modemAt(device)+tapInput("serial://unplugged")+heartbeat("nagios", "1h"))
	metrics := v.expect("GET /metrics", 200)
	mustRun(t, metrics, "promtool", "check", "metrics")
	mustRun(t, "", "promtool", "check", "rules", "../../packaging/alerts.yml")
	mustRun(t, "", "promtool", "test", "rules", "testdata/alerts_test.yml")
	for _, word := range strings.FieldsFunc(logFile("../../packaging/alerts.yml").String(), func(r rune) bool { return r != '_' && (r < 'a' || r > 'z') }) {
		if strings.HasPrefix(word, "pagergw_") && !strings.Contains(metrics, "# TYPE "+word+" ") {
			t.Errorf("a rule uses %s, which the gateway does not report", word)
		}
	}
}

func TestProbeAndTrace(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{Login: "ward", Password: "hunter2"}
	_, device := simtest.Modem(t, carrier)
	s := newSite(t, modemAt(device), "name,ixo,via,login,password,soft_parity", pigeon("modem,,hunter2,yes"),
		"dove,,snpp://"+simtest.Listen(t, carrier.SNPP)+",ward,hunter2", "crow,,snpp://"+simtest.Listen(t, carrier.SNPP)+",ward,wrong-one")
	s.command("check --probe", 69, "[1/3] pigeon via modem on "+device+" ... ok in", "[3/3] crow via snpp://", "FAILED: login refused", "1 of 3 failed", "!gateway  ")
	s.command("check --trace", 69, "gateway  ATDT18005551234<CR>", "<ESC>PG1***<CR>", "carrier  550 Cannot log in with ward ***", "!hunter2", "!wrong-one")
	if pages := carrier.Pages(); len(pages) > 0 {
		t.Errorf("a probe paged: %v", pages)
	}
	log := background(t, exec.Command(binary(t), "serve", "--trace", "--config", s.config))
	s.address.Store(new(await(t, log, `msg=listening smtp=(\S+)\n`)))
	s.expect("SEND", "dove-1", "hello", "250")
	await(t, log, `(?s)msg=wire route="dove via \S+ data="gateway  LOGI ward \*\*\*<CR><LF>".*MESS monitor: hello.*221 Goodbye`)
}
