package e2e

import (
	"fmt"
	"strings"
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
