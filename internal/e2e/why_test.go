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
	v.expect("GET /send?to=all", 200, "For 1001 pagers")
	v.expect("POST /send to=all&text=Evacuate", 303)
	screen := v.expect("GET /sent?first=1&last=1001", 200, "Only 1000 of 1001 pages sent")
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

func TestAPageSaysWhyItWaitsAndWhoWasPagedInstead(t *testing.T) {
	for _, engine := range []string{"sqlite", "postgres"} {
		t.Run(engine, func(t *testing.T) {
			t.Parallel()
			settings := "pagers = 'pagers.csv'\n" + withConsole
			if engine == "postgres" {
				settings += fmt.Sprintf("queue.database = %q\n", simtest.StartPostgres(t).NewDatabase())
			}
			s := newSite(t, settings+modemAt("unplugged"), pigeon("modem"), "ward,,tap://"+simtest.Listen(t, (&sim.Carrier{Unknown: []string{"404"}}).TAP))
			writeFile(t, s.dir, "pagers.csv", "name,to,fallback\ngone,ward-404,pigeon-1")
			v := s.start().visitor()
			s.expect("MAIL", "gone", "Subject: first", "250")
			v.await("GET /api/v1/pages/2", 200, "fallback for page 1", `!"behind"`)
			s.expect("MAIL", "pigeon-1", "Subject: second", "250")

			const cause = "pigeon via modem: no modem is plugged in"
			v.expect("GET /pages?q=second", 200, cause)
			s.command("queue list second", 0, cause)
			v.expect("GET /pages/3", 200, cause, `Waits for</dt><dd><a href="/pages/2">`)
			s.command("queue show 3", 0, cause, "Waits for  page 2", "!Fallback")
			// The cause is the fallback's, so page 1 has it only under its message.
			screen := v.expect("GET /pages/1", 200, `Fallback</dt><dd><a href="/pages/2">`, cause)
			ownPart, _, _ := strings.Cut(screen, `id="whole"`)
			if strings.Contains(ownPart, cause) {
				t.Errorf("page 1 is blamed on the modem:\n%s", ownPart)
			}
			s.command("queue show 1", 0, "Fallback   page 2")
		})
	}
}
