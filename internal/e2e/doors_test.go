package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/paging"
)

// A doorCase is a request, and what must come of it at every door that has its mode.
type doorCase struct {
	name string
	request
	// fault, if set, is what the carrier does to the first transmission.
	fault sim.Fault
	// onlyAt, if set, limits the case to these doors.
	onlyAt []paging.Door

	reply verdict
	// paged is what the pagers get, each as "ID text", sorted.
	paged []pattern
	// record is the new pages on record, as [describe] gives them, sorted.
	record []pattern
	// fullText is what the record keeps of a message that was cut.
	fullText pattern
	// secret, if set, is a part of the request that must be neither paged nor recorded.
	secret string
}

// A doorGroup is the cases that share a config, and so a gateway.
type doorGroup struct {
	name     string
	settings string
	cases    []doorCase
}

// numericPager is PIN 0100 at pigeon.
const numericPager = "pager-numeric@14155550100.iddd.tpc.int"

var longText = "Pump 3 tripped. " + strings.Repeat("Then the pressure in the loop fell some more. ", 4) + "The spare is in bay 7."

// The names are those of doorPagers.
var doorGroups = []doorGroup{
	{name: "real-time", cases: []doorCase{
		{
			name: "a name", request: request{to: "dana", text: "Pump 3 tripped"},
			reply: wasSent, paged: []pattern{"1 Pump 3 tripped"}, record: []pattern{"pigeon-1 for dana: sent"},
		},
		{
			name: "every form of address", request: request{to: "pigeon-7 8 pager-alpha.9" + tpc, text: "Pump 3 tripped"},
			reply: wasSent, paged: []pattern{"7 Pump 3 tripped", "8 Pump 3 tripped", "9 Pump 3 tripped"},
			record: []pattern{"pigeon-7 for pigeon-7: sent", "pigeon-8 for 8: sent", "pigeon-9 for pager-alpha.9" + tpc + ": sent"},
		},
		{
			name: "a name at our domain, in any case", request: request{to: "DANA@pager.example.com", text: "Pump 3 tripped"},
			reply: wasSent, paged: []pattern{"1 Pump 3 tripped"}, record: []pattern{"pigeon-1 for DANA@pager.example.com: sent"},
		},
		{
			name: "text is folded", request: request{to: "dana", text: "Kühlraum at −61.5 °C"},
			reply: wasSent, paged: []pattern{"1 Kuhlraum at -61.5 C"}, record: []pattern{"pigeon-1 for dana: sent"},
		},
		{
			name: "long text is cut with a mark", request: request{to: "dana", text: longText},
			reply: wasSent, paged: []pattern{"1 Pump 3 tripped*...*"}, record: []pattern{"pigeon-1 for dana: sent"},
			fullText: "Pump 3 tripped.*The spare is in bay 7.",
		},
		{
			name: "a group with one pager twice", request: request{to: "ward", text: "Drill at noon"},
			reply: wasSent, paged: []pattern{"1 Drill at noon", "2 Drill at noon"},
			record: []pattern{"pigeon-1 for ward: sent", "pigeon-2 for ward: sent"},
		},
		{
			name: "two recipients with one pager", request: request{to: "dana pigeon-1", text: "Drill at noon"},
			reply: wasSent, paged: []pattern{"1 Drill at noon"}, record: []pattern{"pigeon-1 for dana: sent"},
		},
		{
			name: "a numeric pager", request: request{to: numericPager, text: "(415) 555-0177"},
			reply: wasSent, paged: []pattern{"0100 4155550177"}, record: []pattern{"pigeon-0100 for " + numericPager + ": sent"},
		},
		{
			name: "words for a numeric pager", request: request{to: numericPager, text: "Call the desk"},
			reply: notDigits, record: []pattern{"pigeon-0100 for " + numericPager + ": failed"},
		},
		{
			name: "the carrier refuses", request: request{to: "gone", text: "Pump 3 tripped"},
			reply: carrierRefused, record: []pattern{"pigeon-404 for gone: failed"},
		},
		{
			name: "the carrier refuses one of two", request: request{to: "dana gone", text: "Pump 3 tripped"},
			reply: carrierRefused, paged: []pattern{"1 Pump 3 tripped"},
			record: []pattern{"pigeon-1 for dana: sent", "pigeon-404 for gone: failed"},
		},
		{
			name: "the carrier defers", request: request{to: "dana", text: "Pump 3 tripped"}, fault: sim.Defer,
			reply: carrierDeferred, record: []pattern{"pigeon-1 for dana: failed"},
		},
		{
			name: "a failure starts no fallback", request: request{to: "oncall", text: "Pump 3 tripped"},
			reply: carrierRefused, record: []pattern{"pigeon-404 for oncall: failed"},
		},
		{
			name: "the fallback covers for nobody on duty", request: request{to: "covered", text: "Pump 3 tripped"},
			reply: wasSent, paged: []pattern{"2 Pump 3 tripped"}, record: []pattern{"pigeon-2 for covered: sent"},
		},
	}},

	{name: "recipients", cases: []doorCase{
		{name: "an unknown name", request: request{to: "nobody", text: "x"}, reply: unknownName},
		{name: "an unknown name after a good one", request: request{to: "dana nobody", text: "x"}, reply: unknownName},
		{name: "an unknown carrier", request: request{to: "pager.crow-1" + tpc, text: "x"}, reply: unknownName},
		{name: "nobody on duty", request: request{to: "away", text: "x"}, reply: offDuty},
		{name: "a foreign domain", request: request{to: "dana@example.org", text: "x"}, reply: foreignDomain},
		{name: "a number that may not be dialled", request: request{to: "pager.1@12125550100.iddd.tpc.int", text: "x"}, reply: forbidden},
		{name: "too large a group", request: request{to: "everyone", text: "x"}, reply: groupTooLarge},
		{name: "too many recipients", request: request{to: "1 2 3 4", text: "x"}, reply: tooManyRecipients},
		{
			name: "a user's own recipient", request: request{user: "lab", to: "dana", text: "Results are in"},
			reply: wasSent, paged: []pattern{"1 Results are in"}, record: []pattern{"pigeon-1 for dana: sent"},
		},
		{
			name: "a user's own recipient by PIN", request: request{user: "lab", to: "pigeon-1", text: "Results are in"},
			reply: wasSent, paged: []pattern{"1 Results are in"}, record: []pattern{"pigeon-1 for pigeon-1: sent"},
		},
		{name: "not a user's recipient", request: request{user: "lab", to: "desk", text: "x"}, reply: forbidden},
		{name: "not a user's recipient, by PIN", request: request{user: "lab", to: "pager.3" + tpc, text: "x"}, reply: forbidden},
		{name: "a group that is partly a user's", request: request{user: "lab", to: "ward", text: "x"}, reply: forbidden},
	}},

	{name: "queued", cases: []doorCase{
		{
			name: "a group", request: request{mode: queued, to: "ward", text: "Drill at noon"},
			reply: wasQueued, paged: []pattern{"1 Drill at noon", "2 Drill at noon"},
			record: []pattern{"pigeon-1 for ward: sent", "pigeon-2 for ward: sent"},
		},
		{
			name: "the carrier refuses", request: request{mode: queued, to: "gone", text: "Pump 3 tripped"},
			reply: wasQueued, record: []pattern{"pigeon-404 for gone: failed"},
		},
	}},

	{name: "keep trying", cases: []doorCase{
		{
			name: "the carrier defers", request: request{mode: keepTrying, to: "dana", text: "Pump 3 tripped"}, fault: sim.Defer,
			reply: stillTrying, paged: []pattern{"1 Pump 3 tripped"}, record: []pattern{"pigeon-1 for dana: sent"},
		},
	}},

	{name: "fallbacks", cases: []doorCase{
		{
			name: "a failure pages the fallback", request: request{mode: queued, to: "oncall", text: "Pump 3 tripped"},
			reply: wasQueued, paged: []pattern{"2 Pump 3 tripped"},
			record: []pattern{"pigeon-2 for fallback for page *: sent by the gateway", "pigeon-404 for oncall: failed"},
		},
		{
			name: "the role and then the person", request: request{mode: queued, to: "oncall gone", text: "Pump 3 tripped"},
			reply: wasQueued, paged: []pattern{"2 Pump 3 tripped"},
			record: []pattern{"pigeon-2 for fallback for page *: sent by the gateway", "pigeon-404 for oncall: failed"},
		},
		{
			name: "a user's recipients do not bind fallbacks", request: request{mode: queued, user: "lab", to: "oncall", text: "Results are in"},
			reply: wasQueued, paged: []pattern{"2 Results are in"},
			record: []pattern{"pigeon-2 for fallback for page *: sent by the gateway", "pigeon-404 for oncall: failed"},
		},
	}},

	{name: "fallbacks, whatever the order", cases: []doorCase{
		{
			name: "the person and then the role", request: request{mode: queued, to: "gone oncall", text: "Pump 3 tripped"},
			reply: wasQueued, paged: []pattern{"2 Pump 3 tripped"},
			record: []pattern{"pigeon-2 for fallback for page *: sent by the gateway", "pigeon-404 for gone: failed"},
		},
		{
			name: "the fallback is also a recipient", request: request{mode: queued, to: "oncall lee", text: "Pump 3 tripped"},
			reply: wasQueued, paged: []pattern{"2 Pump 3 tripped"},
			record: []pattern{"pigeon-2 for lee: sent", "pigeon-404 for oncall: failed"},
		},
	}},

	{name: "catch-all", settings: "catch_all = 'desk'", cases: []doorCase{
		{
			name: "an unknown name", request: request{to: "nobody", text: "Pump 3 tripped"},
			reply: wasSent, paged: []pattern{"3 For nobody: Pump 3 tripped"}, record: []pattern{"pigeon-3 for nobody: sent"},
		},
		{
			name: "nobody on duty", request: request{to: "away", text: "Pump 3 tripped"},
			reply: wasSent, paged: []pattern{"3 For away: Pump 3 tripped"}, record: []pattern{"pigeon-3 for away: sent"},
		},
		{name: "a foreign domain", request: request{to: "dana@example.org", text: "x"}, reply: foreignDomain},
		{name: "a user who may not page the catch-all", request: request{user: "lab", to: "nobody", text: "x"}, reply: forbidden},
	}},
}

// TestEveryDoor runs one table of cases through SMTP, LMTP, SNPP, the API, the console, TAP and lines,
// so that no door can come to treat a message differently from the others.
func TestEveryDoor(t *testing.T) { runAtEveryDoor(t, doorGroups) }

func runAtEveryDoor(t *testing.T, groups []doorGroup) {
	t.Parallel()
	for _, group := range groups {
		t.Run(group.name, func(t *testing.T) {
			t.Parallel()
			s := startDoorSite(t, &sim.Carrier{}, group.settings)
			for _, c := range group.cases {
				for _, door := range testDoors {
					if c.runsAt(door) {
						t.Run(c.name+"/"+door.name, func(t *testing.T) { c.run(t, s, door) })
					}
				}
			}
			runAtCableDoors(t, s, group.cases)
		})
	}
}

// The console cannot queue a page outright, so this is how it comes to need a fallback.
func TestAPageThatIsKeptHasItsFallbacksInEitherOrder(t *testing.T) {
	t.Parallel()
	for _, to := range []string{"gone oncall", "oncall gone"} {
		c := doorCase{
			request: request{mode: keepTrying, to: to, text: "Pump 3 tripped"}, fault: sim.Down,
			reply: stillTrying, paged: []pattern{"2 Pump 3 tripped"},
			record: []pattern{"pigeon-2 for fallback for page 1: sent by the gateway", "pigeon-404 for *: failed"},
		}
		for _, door := range testDoors {
			if !c.runsAt(door) {
				continue
			}
			t.Run(to+"/"+door.name, func(t *testing.T) {
				t.Parallel()
				// The fault needs a new call, so each run has a gateway of its own.
				c.run(t, startDoorSite(t, &sim.Carrier{}, ""), door)
			})
		}
	}
}

func TestVRFYRefusesAsRCPTDoes(t *testing.T) {
	t.Parallel()
	s := startDoorSite(t, &sim.Carrier{}, "")
	for address, want := range map[string]string{
		"dana@example.org":                 "550 5.7.1",
		"pager.1@12125550100.iddd.tpc.int": "550 5.7.1",
		"desk":                             "550 5.7.1",
		"nobody":                           "550 5.1.1",
		"pager.1@1800.iddd.tpc.int":        "550 5.1.3",
		"away":                             "450 4.2.1",
	} {
		for door, hello := range map[string]string{"smtp": "EHLO", "lmtp": "LHLO"} {
			s.call(door).play(greeted, hello+" test = 250", plainLogin("lab", doorPassword)+" = 235",
				"VRFY "+address+" = "+want, "EXPN "+address+" = "+want, "MAIL FROM:<> = 250", "RCPT TO:<"+address+"> = "+want)
		}
	}
}

// countedAs gives the reason under which the metrics count each verdict that is a refusal by the gateway.
var countedAs = map[verdict][]string{
	unknownName:       {"unknown_recipient"},
	offDuty:           {"off_duty"},
	foreignDomain:     {"relaying"},
	forbidden:         {"forbidden_recipient"},
	groupTooLarge:     {"too_many_recipients"},
	tooManyRecipients: {"too_many_recipients"},
}

func (c doorCase) runsAt(door testDoor) bool {
	return slices.Contains(door.modes, c.mode) && (c.onlyAt == nil || slices.Contains(c.onlyAt, door.listener))
}

func (c doorCase) run(t *testing.T, s doorSite, door testDoor) {
	if c.fault != "" {
		s.carrier.Misbehave(c.fault, 1)
	}
	got := s.try(t, door, c.request)
	if door.name == "console" && c.reply == notDigits {
		c.record = nil // the form goes back to its visitor
	}

	if want := door.replies[c.reply]; !want.matches(got.reply) {
		t.Errorf("the reply is %q\nwant %s: %q", got.reply, c.reply, want)
	}
	if want := countedAs[c.reply]; !slices.Equal(got.refusals, want) {
		t.Errorf("the metrics counted the refusals %q, want %q", got.refusals, want)
	}
	if !slices.EqualFunc(c.paged, got.paged, pattern.matches) {
		t.Errorf("the pagers got %q\nwant %q", got.paged, c.paged)
	}
	var record []string
	for _, page := range got.record {
		record = append(record, describe(page))
		c.checkPage(t, page, door, got.paged)
	}
	slices.Sort(record)
	if !slices.EqualFunc(c.record, record, pattern.matches) {
		t.Errorf("the record has %q\nwant %q", record, c.record)
	}
	if c.secret != "" {
		s.expectNoTrace(t, c.secret, got.record)
	}
}

// describe gives a page on record like "pigeon-1 for dana: sent". A fallback ends with "by the gateway".
func describe(page ledger.Page) string {
	description := fmt.Sprintf("%s for %s: %s", page.To, page.Recipient, page.State)
	if page.Door == paging.DoorGateway {
		description += " by the gateway"
	}
	return description
}

// checkPage checks that a page on record tells the truth about the request, and about what was paged.
func (c doorCase) checkPage(t *testing.T, page ledger.Page, door testDoor, paged []string) {
	t.Helper()
	if page.Door != door.listener && page.Door != paging.DoorGateway {
		t.Errorf("page %d came by %q, want %q", page.ID, page.Door, door.listener)
	}
	if page.User != c.user {
		t.Errorf("page %d is from the user %q, want %q", page.ID, page.User, c.user)
	}
	if c.mode != keepTrying && page.RealTime != (c.mode == realTime) {
		t.Errorf("page %d has realtime = %t", page.ID, page.RealTime)
	}
	if !c.fullText.matches(page.FullText) {
		t.Errorf("page %d has the full text %q, want %q", page.ID, page.FullText, c.fullText)
	}
	pin := strings.TrimPrefix(page.To, "pigeon-")
	if page.State == paging.StateSent && !slices.Contains(paged, pin+" "+page.Text) {
		t.Errorf("page %d is on record as %q, which its pager did not get", page.ID, page.Text)
	}
}
