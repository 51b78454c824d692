package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/paging"
	"golang.org/x/crypto/bcrypt"
)

// doorPagers is the pagers.csv of the door tests. The carrier does not know PIN 404,
// and SOMEDAY becomes a day of the week that is not near.
const doorPagers = `name,to,when,fallback
dana,pigeon-1,,
lee,pigeon-2,,
desk,pigeon-3,,
ward,dana lee pigeon-1,,
everyone,dana lee desk pigeon-4,,
gone,pigeon-404,,
oncall,gone,,lee
away,dana,SOMEDAY,
covered,dana,SOMEDAY,lee
`

const doorSettings = `pagers = 'pagers.csv'
timezone = 'UTC'
lmtp.listen = '127.0.0.1:0'
snpp.listen = '127.0.0.1:0'
http.listen = '127.0.0.1:0'
tap.listen = '127.0.0.1:0'
tap.realtime = false
limits = {recipients = 3, group_size = 3}
`

// A doorSite is a gateway with every door open, and its carrier.
type doorSite struct {
	*site
	carrier *sim.Carrier
}

// startDoorSite starts a gateway whose pagers show 80 characters. Its user, lab, may page only dana and oncall.
func startDoorSite(t *testing.T, carrier *sim.Carrier, settings string) doorSite {
	t.Helper()
	hash, err := bcrypt.GenerateFromPassword([]byte(doorPassword), bcrypt.MinCost)
	if err != nil {
		t.Fatal(err)
	}
	user := fmt.Sprintf("\n[[user]]\nname = 'lab'\npassword = %q\nrecipients = ['dana', 'oncall']\n", hash)
	carrier.Unknown = []string{"404"}
	route := pigeon("snpp://"+simtest.Listen(t, carrier.SNPP)) + ",80,1,1415555,4,yes"
	s := newSite(t, doorSettings+settings+user, "name,ixo,via,max_chars,max_parts,prefixes,id_digits,two_way", route)
	someday := time.Now().UTC().AddDate(0, 0, 3).Format("Mon")
	writeFile(t, s.dir, "pagers.csv", strings.ReplaceAll(doorPagers, "SOMEDAY", someday))
	return doorSite{s.start(), carrier}
}

// An aftermath is all that came of one request.
type aftermath struct {
	reply string
	// paged holds what the pagers got, each as "ID text", sorted.
	paged []string
	// record holds the new pages on record, oldest first.
	record []ledger.Page
	// refusals holds the reason for each refusal that the metrics counted.
	refusals []string
}

// try makes a request at a door, and waits until all of its pages have ended.
func (s doorSite) try(t *testing.T, door testDoor, r request) aftermath {
	t.Helper()
	// A hold is in whole seconds. On a busy machine it may be over before it is read,
	// which makes the page real-time. The request is then made again with a longer one.
	for r.holdFor = 1200 * time.Millisecond; ; r.holdFor *= 2 {
		got := s.tryOnce(t, door, r)
		missedHold := door.listener == paging.DoorSNPP && r.mode == queued && len(got.record) > 0 && got.record[0].RealTime
		if !missedHold || r.holdFor > simtest.Patience/4 {
			return got
		}
	}
}

func (s doorSite) tryOnce(t *testing.T, door testDoor, r request) aftermath {
	t.Helper()
	operator := s.operator(t)
	pagedBefore, recordedBefore, refusedBefore := len(s.carrier.Pages()), len(operator.record()), operator.refusals()

	var address string
	if door.listener != paging.DoorLines { // it has no listener
		address = s.door(string(door.listener))
	}
	got := aftermath{reply: door.send(address, r)}
	eventually(t, "every page to end", func() bool {
		pages := operator.record()
		anyPending := slices.ContainsFunc(pages, func(p ledger.Page) bool { return p.State.Pending() })
		// A list is not a snapshot. It may show that a page has failed, and lack the fallback that the failure added.
		return !anyPending && len(operator.record()) == len(pages)
	})

	for _, p := range s.carrier.Pages()[pagedBefore:] {
		got.paged = append(got.paged, p.ID+" "+p.Text)
	}
	slices.Sort(got.paged)
	for _, p := range operator.record()[recordedBefore:] {
		got.record = append(got.record, decode[ledger.Page](t, operator.expect(fmt.Sprint("GET /api/v1/pages/", p.ID), 200)))
	}
	for reason, count := range operator.refusals() {
		got.refusals = append(got.refusals, slices.Repeat([]string{reason}, count-refusedBefore[reason])...)
	}
	return got
}

// expectNoTrace looks for a secret in all that the carrier got, in every view of these pages, and in the gateway's files.
func (s doorSite) expectNoTrace(t *testing.T, secret string, pages []ledger.Page) {
	t.Helper()
	operator := s.operator(t)
	places := map[string]string{"what the carrier got": fmt.Sprint(s.carrier.Pages())}
	for _, page := range pages {
		id := fmt.Sprint(page.ID)
		places["the API's page "+id] = operator.expect("GET /api/v1/pages/"+id, 200)
		places["the console's page "+id] = operator.expect("GET /pages/"+id, 200)
		places["queue show "+id] = mustRun(t, "", binary(t), "queue", "show", id, "--config", s.config)
	}
	for _, name := range []string{"pages.db", "pages.db-wal"} {
		places[name] = readText(t, s.dir, "data", name)
	}
	for place, content := range places {
		if at := strings.Index(content, secret); at >= 0 {
			t.Errorf("the secret is in %s: %q", place, content[max(0, at-60):at+len(secret)])
		}
	}
}

// operator returns a visitor who may see every page, and whose failures are t's.
func (s doorSite) operator(t *testing.T) visitor {
	v := s.visitor()
	v.t = t
	t.Cleanup(v.client.CloseIdleConnections)
	return v
}

// record returns every page on record, oldest first.
func (v visitor) record() []ledger.Page {
	v.t.Helper()
	pages := decode[ledger.List](v.t, v.expect("GET /api/v1/pages?limit=1000", 200)).Pages
	slices.Reverse(pages)
	return pages
}

// refusals returns the metrics' count of refusals for each reason.
func (v visitor) refusals() map[string]int {
	v.t.Helper()
	counts := map[string]int{}
	for line := range strings.Lines(v.expect("GET /metrics", 200)) {
		var reason string
		var count int
		if _, err := fmt.Sscanf(line, "pagergw_refusals_total{reason=%q} %d", &reason, &count); err == nil {
			counts[reason] = count
		}
	}
	return counts
}
