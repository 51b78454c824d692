package e2e

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

func TestAProbeTellsOfAnOutageBeforeAnyPage(t *testing.T) {
	t.Parallel()
	watched, other := &sim.Carrier{}, &sim.Carrier{}
	var requests atomic.Int32
	web := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { requests.Add(1) }))
	defer web.Close()
	_, device := simtest.Modem(t, other)
	s := newSite(t, "notify = 'dove-9'\n"+modemAt(device)+"[[webhook]]\nname = 'sms'\nurl = '"+web.URL+"/{id}/{text}'\n",
		"name,ixo,via,probe",
		pigeon("tap://"+simtest.Listen(t, watched.TAP))+",1s",
		"dove,,snpp://"+simtest.Listen(t, other.SNPP)+",1s",
		"crow,+1 800 555 4321,modem,1s",
		"wren,,wctp+"+web.URL+",1s",
		"sms,,webhook:sms,1s",
	).start()
	eventually(t, "every route to be up", func() bool {
		routes := decode[ledger.Status](t, s.command("status --json", 0)).Gateways[0].Routes
		return len(routes) == 5 && !slices.ContainsFunc(routes, func(r ledger.Route) bool { return r.State != ledger.Up })
	})
	if len(watched.Pages())+len(other.Pages()) > 0 || requests.Load() > 0 {
		t.Errorf("the probes paged %v and %v, and made %d requests", watched.Pages(), other.Pages(), requests.Load())
	}
	expectIn(t, s.log.String(), "up to 86400 calls a day")

	watched.Misbehave(sim.Down, sim.Always)
	if news := simtest.Await(t, other, 1)[0]; !strings.Contains(news, "Carrier pigeon is down") {
		t.Errorf("the news is %q", news)
	}
	s.command("status", 0, "NOT READY: carrier pigeon has no working route")
	watched.Misbehave(sim.Down, 0)
	s.command("reload", 0)
	if news := simtest.Await(t, other, 2)[1]; !strings.Contains(news, "Carrier pigeon is back") {
		t.Errorf("the news is %q", news)
	}
}

func TestAProbeTellsOfADeadSpareOnce(t *testing.T) {
	t.Parallel()
	first, spare := &sim.Carrier{}, &sim.Carrier{}
	_, device := simtest.Modem(t, first)
	spare.Misbehave(sim.Down, sim.Always)
	s := newSite(t, "notify = 'pigeon-9'\n"+modemAt(device)+"name = 'good'\n"+modemAt("unplugged")+"name = 'attic'\n", "name,ixo,via,probe",
		pigeon("snpp://"+simtest.Listen(t, first.SNPP))+",",
		pigeon("tap://"+simtest.Listen(t, spare.TAP))+",1s",
		pigeon("modem,1s"),
	).start()
	expectIn(t, strings.Join(simtest.Await(t, first, 2), "\n"), "Route pigeon via tap://", "Modem attic is down on ")

	s.drain()
	s.signal(syscall.SIGKILL)
	spare.Misbehave(sim.Down, 0)
	s.start()
	expectIn(t, simtest.Await(t, first, 3)[2], "Route pigeon via tap://", " is back on ")
}

func TestGatewaysThatShareAQueueEachProbeAndTellOnce(t *testing.T) {
	t.Parallel()
	database, watched, other := simtest.StartPostgres(t).NewDatabase(), &sim.Carrier{}, &sim.Carrier{}
	_, device := simtest.Modem(t, watched)
	routes := []string{"name,ixo,via,probe", pigeon("modem,1s"), "dove,,snpp://" + simtest.Listen(t, other.SNPP) + ","}
	fitted := sharedSite(t, "fitted", database, "notify = 'dove-9'\n"+modemAt(device), routes...).start()
	bare := sharedSite(t, "bare", database, "notify = 'dove-9'\n", routes...).start()
	await(t, bare.log, `route is down.*no modem`)
	eventually(t, "probes by the gateway that has the modem", func() bool { return watched.Calls() >= 2 })
	if pages := other.Pages(); len(pages) > 0 {
		t.Errorf("news while one gateway reaches the carrier: %v", pages)
	}

	watched.Misbehave(sim.Down, sim.Always)
	simtest.Await(t, other, 1)
	fitted.drain()
	if pages := other.Pages(); len(pages) != 1 || !strings.Contains(pages[0].Text, "Carrier pigeon is down") {
		t.Errorf("the news is %v", pages)
	}
}

func TestCheckWarnsOfWhatProbesCost(t *testing.T) {
	t.Parallel()
	s := newSite(t, modemAt("one")+"name = 'one'\n"+modemAt("two")+"name = 'two'\n", "name,ixo,via,probe",
		pigeon("modem,15m"), "crow,+1 800 555 4321,modem:one,1d", "dove,,snpp://127.0.0.1,5m", "wren,+1 800 555 9876,modem,Never")
	s.command("check", 0, "carriers.csv:2: probe: each probe is a telephone call", "up to 192 calls a day, since each of the 2 modems",
		"up to 1 call a day\n", "!carriers.csv:4", "!carriers.csv:5", "only the log would tell of an outage")
	writeFile(t, s.dir, "carriers.csv", "name,via,probe\ndove,snpp://127.0.0.1,5\n")
	s.command("check", 78, `carriers.csv:2: probe: "5" is not a time between probes`)
}
