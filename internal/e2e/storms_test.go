package e2e

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/paging"
)

// nagiosMail is the nth notification of a service, in the form of Nagios's sample command.
func nagiosMail(n int, host, service, state string) string {
	kind := "PROBLEM"
	if state == "OK" {
		kind = "RECOVERY"
	}
	at := time.Date(2027, 3, 3, 2, 0, n, 0, time.UTC).Format(time.UnixDate)
	return fmt.Sprintf(`From: nagios@mon1.example.com
Message-ID: <%[1]d@mon1.example.com>
Subject: ** %[2]s Service Alert: %[3]s/%[4]s is %[5]s **

***** Nagios *****

Notification Type: %[2]s

Service: %[4]s
Host: %[3]s
Address: 192.0.2.41
State: %[5]s

Date/Time: %[6]s

Additional Info:

%[5]s - check %[1]d took 0.%[1]d seconds
`, n, kind, host, service, state, at)
}

func flap(n int) string { return nagiosMail(n, "web1", "HTTP", []string{"OK", "CRITICAL"}[n%2]) }

// endWindows stands in for the wait until every window ends. The gateways must be stopped.
func (s *site) endWindows() {
	s.t.Helper()
	const hour = int64(time.Hour)
	s.alter(fmt.Sprintf(`UPDATE pages SET received = received - %[1]d, released = released - %[1]d, alarm = alarm - %[1]d WHERE state = 'held'`, hour))
	s.alter(fmt.Sprintf(`UPDATE alerts SET until = until - %d`, hour))
}

func expectMatches(t *testing.T, got []string, want ...pattern) {
	t.Helper()
	if !slices.EqualFunc(want, got, pattern.matches) {
		t.Fatalf("the pagers got\n%s\nwant %q", strings.Join(got, "\n"), want)
	}
}

// The window is an hour, so that a busy machine cannot stretch the storm over two.
const stormSettings = "queue.alert_limit = 5\nqueue.alert_window = '1h'\n"

func TestAFlappingCheckBuriesNothing(t *testing.T) {
	t.Parallel()
	const up, down, raid = "7 *web1/HTTP is OK*", "7 *web1/HTTP is CRITICAL*", "7 *db1/RAID is CRITICAL*"
	for name, c := range map[string]struct {
		settings string
		atOnce   []pattern
	}{
		"alone":                  {"", []pattern{down, up, down, up, down, raid}},
		"with the same rate":     {"queue.rate_limit = 5\n", []pattern{down, up, down, up, down, raid}},
		"with a yet lower limit": {"queue.rate_limit = 3\n", []pattern{down, up, down, raid}},
	} {
		t.Run(name, func(t *testing.T) {
			s, carrier := tapSite(t, stormSettings+"queue.rate_window = '1h'\n"+c.settings)
			for n := 1; n <= 300; n++ {
				s.expect("MAIL", "7", flap(n), "250")
				if n == 150 {
					s.expect("MAIL", "7", nagiosMail(0, "db1", "RAID", "CRITICAL"), "250", "queued")
					expectMatches(t, simtest.Await(t, carrier, len(c.atOnce)), c.atOnce...)
					eventually(t, "the pages to be recorded as sent", func() bool { return s.countPages("sent") == len(c.atOnce) })
					s.signal(syscall.SIGKILL)
					s.start()
				}
			}
			s.signal(syscall.SIGKILL)
			s.endWindows()
			s.start().drain()

			folded := 301 - len(c.atOnce)
			last := pattern(fmt.Sprintf("7 [*:*] *web1/HTTP is OK*%d*)", folded))
			expectMatches(t, simtest.Await(t, carrier, len(c.atOnce)+1), append(c.atOnce, last)...)
			onRecord := s.query(`SELECT id FROM pages WHERE state = 'suppressed' AND reason LIKE 'folded into page %'`)
			if len(onRecord) != folded-1 {
				t.Errorf("%d pages are on record as folded, want %d", len(onRecord), folded-1)
			}
		})
	}
}

func (s *site) countPages(state string) int {
	return len(s.query(fmt.Sprintf(`SELECT id FROM pages WHERE state = '%s'`, state)))
}

func TestAStormAtTwoGatewaysIsFoldedOnce(t *testing.T) {
	t.Parallel()
	database, carrier := simtest.StartPostgres(t).NewDatabase(), &sim.Carrier{}
	route := pigeon("tap://" + simtest.Listen(t, carrier.TAP))
	gateways := []*site{sharedSite(t, "a", database, stormSettings, route).start(), sharedSite(t, "b", database, stormSettings, route).start()}
	for n := 1; n <= 20; n++ {
		gateways[n%2].expect("MAIL", "7", flap(n), "250")
	}
	simtest.Await(t, carrier, 5)
	for _, s := range gateways {
		s.signal(syscall.SIGTERM)
	}
	gateways[0].endWindows()
	for _, s := range gateways {
		s.start()
	}
	gateways[0].drain()
	expectMatches(t, simtest.Await(t, carrier, 6)[5:], "7 [*:*] *web1/HTTP is OK*15*)")
}

// Each door has a pager of its own. SNPP and the console cannot queue a page for now, so theirs always pass.
func TestStormsAtEveryDoor(t *testing.T) {
	t.Parallel()
	s := startDoorSite(t, &sim.Carrier{}, "queue.alert_limit = 1\nqueue.alert_window = '1h'\n")
	var want []pattern
	for i, door := range testDoors {
		pin := fmt.Sprint(50 + i)
		send := func(mode sendMode, text string) {
			door.send(s.door(string(door.listener)), request{to: "pigeon-" + pin, mode: mode, text: text})
		}
		send(realTime, "Pump 3 failed at 02:00")
		send(realTime, "Pump 3 OK at 02:01")
		want = append(want, pattern(pin+" Pump 3 failed at 02:00"), pattern(pin+" Pump 3 OK at 02:01"))
		if slices.Contains(door.modes, queued) && door.listener != paging.DoorSNPP {
			send(queued, "Pump 3 failed at 02:02")
			send(queued, "Pump 3 OK at 02:03")
			want = append(want, pattern(pin+" [*:*] Pump 3 OK at 02:03 (last of 2)"))
		}
	}
	s.signal(syscall.SIGTERM)
	s.endWindows()
	s.start().drain()
	got := simtest.Await(t, s.carrier, len(want))
	slices.SortStableFunc(got, func(a, b string) int { return strings.Compare(a[:2], b[:2]) })
	expectMatches(t, got, want...)
}

// hoursAround returns a "when" for UTC that runs from some hours after now until some more.
func hoursAround(from, to time.Duration) string {
	now := time.Now().UTC()
	return now.Add(from*time.Hour).Format("15:04") + "-" + now.Add(to*time.Hour).Format("15:04")
}

func TestRulesByTheClockAtEveryDoor(t *testing.T) {
	settings := fmt.Sprintf(`
[[rule]]
doors = "*"
when = %[1]q
hold = true

[[rule]]
doors = "*"
body = "^urgent"
priority = "high"

[[rule]]
doors = "*"
body = "^excepted"
hold = false

[[rule]]
doors = "*"
body = "^night"
when = %[1]q
to = "desk"

[[rule]]
doors = "*"
when = %[2]q
drop = true
`, hoursAround(-1, 2), hoursAround(3, 5))
	runAtEveryDoor(t, []doorGroup{{name: "quiet hours", settings: settings, cases: []doorCase{
		{
			name: "a real-time page is not held", request: request{to: "dana", text: "Disk is filling"},
			reply: wasSent, paged: []pattern{"1 Disk is filling"}, record: sentToDana,
		},
		{
			name: "high priority is not held", request: request{mode: queued, to: "dana", text: "Urgent leak"},
			reply: wasQueued, paged: []pattern{"1 Urgent leak"}, record: sentToDana,
		},
		{
			name: "a later rule lifts the hold", request: request{mode: queued, to: "dana", text: "Excepted leak"},
			reply: wasQueued, paged: []pattern{"1 Excepted leak"}, record: sentToDana,
		},
		{
			name: "when goes with any action", request: request{to: "dana", text: "Night call"},
			reply: wasSent, paged: []pattern{"3 Night call"}, record: []pattern{"pigeon-3 for dana: sent"},
		},
	}}})
}

func TestQuietHoursKeepWarningsUntilMorning(t *testing.T) {
	s, carrier := tapSite(t, fmt.Sprintf("timezone = 'UTC'\n[[rule]]\nsubject = 'WARNING'\nwhen = %q\nhold = true\n", hoursAround(-2, 1)))
	for n, host := range []string{"web1", "web2", "web1", "web3"} {
		s.expect("MAIL", "7", nagiosMail(n, host, "Disk", "WARNING"), "250", "held for quiet hours")
	}
	s.expect("MAIL", "7", nagiosMail(9, "web3", "Disk", "CRITICAL"), "250")
	simtest.Await(t, carrier, 1)
	s.signal(syscall.SIGTERM)
	s.endWindows()
	s.start().drain()
	expectMatches(t, simtest.Await(t, carrier, 3),
		"7 *web3/Disk is CRITICAL*", "7 [*:*] *web2/Disk is WARNING*", "7 [*:*] *web1/Disk is WARNING* (*2*)")
}

func TestTheRateLimitSaysWhatItHeldBack(t *testing.T) {
	const rules = "[[rule]]\nredact = ['MRN \\d+']\n[[rule]]\nsubject = 'sodium'\ntemplate = 'Lab result ready'\n"
	s, carrier := tapSite(t, "queue.rate_limit = 1\nqueue.rate_window = '1h'\n"+rules)
	for n := 1; n <= 6; n++ {
		s.expect("MAIL", "7", flap(n), "250")
	}
	s.expect("MAIL", "7", "Subject: MRN 4711 fell: alarm\n\nnow", "250", "rate limit")
	s.expect("MAIL", "7", "Subject: Ann Lee sodium is low\n\nnow", "250", "rate limit")
	simtest.Await(t, carrier, 1)
	s.signal(syscall.SIGTERM)
	s.endWindows()
	s.start().drain()
	expectMatches(t, simtest.Await(t, carrier, 2)[1:],
		"7 7 pages held back by the rate limit: [redacted] fell: alarm; Lab result ready; RECOVERY Service Alert: web1/HTTP is OK (5x)")
	onDisk := readText(t, s.dir, "data", "pages.db") + readText(t, s.dir, "data", "pages.db-wal")
	if strings.Contains(onDisk, "MRN 4711") || strings.Contains(onDisk, "Ann Lee") {
		t.Error("what a rule hides is on disk")
	}
}

func TestARuleNamesTheAlert(t *testing.T) {
	s, _ := tapSite(t, "queue.alert_limit = 1\n[[rule]]\nalert = 'point {field:Point}'\n")
	s.expect("MAIL", "7", "Subject: Event 1001\n\nPoint: AHU-7\nValue: tripped", "250")
	s.expect("MAIL", "7", "Subject: Event 1002\n\nPoint: AHU-8\nValue: tripped", "250")
	s.expect("MAIL", "7", "Subject: Event 1003\n\nPoint: ahu-7\nValue: running", "250", "folded")
	s.expect("MAIL", "7", "Subject: Event 1004\n\nThe roof leaks", "250")
	s.expect("MAIL", "7", "Subject: Event 1005\n\nThe lift is stuck", "250")
	if held := s.countPages("held"); held != 1 {
		t.Errorf("%d pages are folded, want only the second for AHU-7", held)
	}
}

// alter runs a statement on the gateway's own database.
func (s *site) alter(statement string) {
	s.t.Helper()
	driver, source := "sqlite", "file:"+s.queueFile()+"?_pragma=busy_timeout(5000)"
	if s.database != "" {
		driver, source = "pgx", s.database
	}
	db, err := sql.Open(driver, source)
	must(s.t, err)
	defer func() { _ = db.Close() }()
	_, err = db.Exec(statement)
	must(s.t, err)
}

func TestAPageThatAsksForAcknowledgementIsNeitherFoldedNorHeld(t *testing.T) {
	const recovery = "[[rule]]\nsubject = 'is OK'\nalert = '{field:Host}'\nresolves = true\n"
	s, carrier := tapSite(t, fmt.Sprintf("timezone = 'UTC'\nqueue.alert_limit = 1\n[[rule]]\nwhen = %q\nhold = true\n%s", hoursAround(-2, 1), recovery))
	for n := range 3 {
		s.expect("MAIL", "7", "X-Pager-Ack: 5m\n"+nagiosMail(n, "db1", "RAID", "CRITICAL"), "250")
	}
	const asked = "7 *db1/RAID is CRITICAL*Ack *"
	expectMatches(t, simtest.Await(t, carrier, 3), asked, asked, asked)
	s.expect("MAIL", "7", nagiosMail(3, "db2", "RAID", "OK"), "250", "held for quiet hours")
}
