package e2e

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

func TestOneFailureShowsInALargeGroup(t *testing.T) {
	t.Parallel()
	s := newSite(t, "pagers = 'pagers.csv'\n"+withConsole, pigeon("snpp://"+simtest.Listen(t, (&sim.Carrier{Unknown: []string{"404"}}).SNPP)))
	group := "name,to\nall,pigeon-404"
	for n := range 1000 {
		group += fmt.Sprint(" pigeon-", 1000+n)
	}
	writeFile(t, s.dir, "pagers.csv", group)
	v := s.start().visitor()
	v.expect("POST /send to=all&text=Evacuate", 303)
	screen := v.expect("GET /sent?first=1&last=1001", 200, "Only 1000 of 1001 pages went")
	if strings.Index(screen, "badge failed") > strings.Index(screen, "badge sent") {
		t.Error("the failure is not listed first")
	}
}

func TestUnsentListsWhatTheOverviewCounts(t *testing.T) {
	_, device := simtest.Modem(t, &sim.Carrier{})
	s, carrier, v := consoleSite(t, "access.dial = ['1415']\n"+modemAt(device))
	carrier.Misbehave(sim.DropAtAck, 1)
	v.expect(`POST /api/v1/pages {"to": "dana", "text": "in doubt", "wait": true}`, 502, `"state": "unconfirmed"`)
	v.expect(`POST /api/v1/pages {"to": "pager-numeric@14155550100.iddd.tpc.int", "text": "424242", "wait": true}`, 200, `"state": "unconfirmed"`)
	v.expect("GET /", 200, "Not sent</span><b>1<")
	v.expect("GET /pages?state=unsent", 200, "in doubt", "!424242")
	s.signal(syscall.SIGTERM)
	s.command("queue list --state unsent", 0, "in doubt", "!424242")
}
