package alert

import (
	"strings"
	"testing"
)

// guess takes a subject, and then the lines of a body, with "|" between.
func guess(message string) Identity {
	lines := strings.Split(message, "|")
	return Guess([]string{"monitor@example.com"}, lines[0], lines[1:], strings.HasPrefix(message, "Re:"))
}

func TestTheSameAlert(t *testing.T) {
	for _, pair := range [][2]string{
		{"PROBLEM Service Alert: web1/HTTP is CRITICAL|Host: web1|Connection refused", "RECOVERY Service Alert: web1/HTTP is OK|Host: web1|HTTP/1.1 200"},
		{"PROBLEM Service Alert: mail/Load is WARNING|Host: mail|load 9", "RECOVERY Service Alert: mail/Load is OK|Host: mail|load 1"},
		{"PROBLEM Host Alert: gw is DOWN", "RECOVERY Host Alert: gw is UP"},
		{"[PROBLEM] disk on db1 is WARNING!", "[RECOVERY] disk on db1 is OK!"},
		{"Problem: Link is flaky|Host: sw1|Original problem ID: 17", "Resolved in 1h 5m 2s: Link is flaky|Host: sw1|Original problem ID: 18"},
		{"[FIRING:1] VolumeFilling (nas3:9100 critical)", "[RESOLVED] VolumeFilling (nas3:9100 critical)"},
		{"[FIRING:1, RESOLVED:2] Cold room", "[FIRING:3] Cold room"},
		{"monit alert -- Connection failed nginx", "monit alert -- Connection succeeded nginx"},
		{"Bed 12 alarm|Leads are off at 02:14:07", "Bed 12 alarm|Leads are off at 02:14:50"},
		{"Door 14 OPEN|Door 14 OPEN at 02:10", "Door 14 CLOSED"},
		{"db1 failed|Replication stopped at 02:10.", "db1 failed|Replication stopped at 02:14."},
		{"Ward 7 Patient Portal is DOWN|Host: portal|No route", "Ward 7 Patient Portal is UP|Host: portal|200 in 4 ms"},
		{"lab5/Memory WARN -> CRIT|RAM is short", "lab5/Memory CRIT -> OK|Plenty"},
		{"[FIRING:1] Slow|instance = api1|severity = critical|summary = it is slow", "[RESOLVED] Slow|instance = api1|severity = warning"},
		{"Resource limit matched web4|loadavg (1min) of 9.1 matches", "Resource limit matched web4|loadavg (1min) of 7.5 matches"},
		{"Exists nginx|process is running with pid 4411", "Exists nginx|process is running with pid 4502"},
		{"High temp in freezer 4", "High temp in freezer 4 cleared"},
		{"UPS event|Time: 02:14|On battery", "UPS event|Time: 02:19|On battery"},
		{"db1 disk at 91%", "db1 disk at 97 %"},
		{"Freezer 2 HIGH -61.5 C", "Freezer 2 normal -79.0 C"},
		{"Boiler 3 pressure low: 11 psi", "Boiler 3 pressure OK: 38 psi"},
		{"web1 load 5.1, 4.0, 3.2", "web1 load 0.3, 1.1, 2.0"},
		{"queue on mx1 is 412", "queue on mx1 is 7"},
		{"web1 down at 03:14:07", "web1 up at 03:15:59"},
		{"Tue Mar 3 02:14:07 EST 2026 pump 3 failed", "Wed Mar 4 11:00:00 EST 2026 pump 3 running"},
		{"2026-03-03T02:14:07Z web1 down", "2026-03-04T09:00:00Z WEB1 up"},
		{"web1 down 3/12/26 9:05 PM", "web1 down 3/13/26 1:00 AM"},
		{"|web1 is down|no route", "|web1 is up|all well"},
		{"UPS event|Time: 02:14:07|On battery, 11 min left", "UPS event|Time: 02:19:00|On battery, 6 min left"},
	} {
		if guess(pair[0]).Key != guess(pair[1]).Key {
			t.Errorf("%q and %q are taken for different alerts", pair[0], pair[1])
		}
	}
}

func TestDifferentAlerts(t *testing.T) {
	for _, pair := range [][2]string{
		{"web1 is DOWN", "web2 is DOWN"},
		{"Alarm bed 12", "Alarm bed 14"},
		{"Alarm bed 12A", "Alarm bed 12B"},
		{"Alarm bed 12 A", "Alarm bed 14 A"},
		{"Alarm on 4C", "Alarm on 5C"},
		{"Alarm in Ward A", "Alarm in Ward B"},
		{"Alarm in room 2.14", "Alarm in room 2.15"},
		{"Alarm in theatre 2.14", "Alarm in theatre 2.15"},
		{"Fall in 512", "Fall in 514"},
		{"Resolved: 512 door", "Resolved: 514 door"},
		{"/dev/sda failed", "/dev/sdb failed"},
		{"10.0.0.1 is down", "10.0.0.2 is down"},
		{"source is 10.0.0.1", "source is 10.0.0.2"},
		{"fe80::1 is down", "fe80::2 is down"},
		{"db1:5432 down", "db1:5433 down"},
		{"Ethernet 1/0/24 down", "Ethernet 1/0/25 down"},
		{"CT 2 down", "CT 3 down"},
		{"down: CT 2 10:15", "down: CT 3 10:15"},
		{"Failed: Boiler 12 Mar 3 10:15", "Failed: Boiler 14 Mar 3 10:15"},
		{"Alarm Office 2014 10:15", "Alarm Office 2015 10:15"},
		{"Room 12 fire", "Room 12 leak"},
		{"High Street pump failed", "Low Street pump failed"},
		{"NodeDown on db1", "DiskFull on db1"},
		{"Critical result MRN 55512345", "Critical result MRN 55512346"},
		{"Lab is down, call 555-0100", "Lab is down, call 555-0101"},
		{"db1 is down|Call 555-0100", "db1 is down|Call 555-0101"},
		{"Problem: Replication lag|Host: sql7", "Problem: Replication lag|Host: sql8"},
		{"Critical potassium 6.8 mmol/L|Patient: Ann Lee", "Critical potassium 6.9 mmol/L|Patient: Bo Kim"},
		{"Critical potassium|Ward: 4C", "Critical potassium|Ward: 5C"},
		{"Low BP|Please see bed 12", "Low BP|Please see bed 14"},
		{"CRITICAL RESULT|Ann Lee, sodium", "CRITICAL RESULT|Bo Kim, sodium"},
		{"Plant alarm|Wet well is high", "Plant alarm|Chlorine is high"},
		{"nas2: Alerts|Pool tank is degraded", "nas2: Alerts|Fan is degraded"},
		{"Report|" + strings.Repeat("same|", studiedLines) + "one", "Report|" + strings.Repeat("same|", studiedLines) + "two"},
		{"load " + strings.Repeat("1.5 ", 50_000) + "web1", "load " + strings.Repeat("1.5 ", 50_000) + "web2"},
		{"|5550100", "|5550101"},
		{"db1 failed|The backup could not finish.", "db1 failed|The array lost a disk."},
		{"db1 problem|The backup could not finish.", "db1 problem|The array lost a disk."},
		{"Bed 12 alarm|Leads are off", "Bed 12 alarm|Asystole"},
		{"Door alarm building 2|Pharmacy door forced", "Door alarm building 2|Nursery door forced"},
		{"Alarm from site 12|Site: North|Description: Chlorine leak", "Alarm from site 12|Site: North|Description: Door ajar"},
		{"UPS ups1 WARNING|Host: ups1|Replace the battery", "UPS ups1 WARNING|Host: ups1|The output is overloaded"},
		{"Resource limit matched web4|Host: web4|loadavg of 9.1", "Resource limit matched web4|Host: web4|mem usage of 97.1%"},
		{"[FIRING:1] Backlog (mq1)|queue = orders", "[FIRING:1] Backlog (mq1)|queue = results"},
		{"Printer is down|The one in pharmacy", "Printer is down|The one in theatres"},
		{"Re: web1 is down|I am on it", "Re: web1 is down|I need you here"},
		{"Meeting|Moved to 14:00", "Meeting|Moved to 15:30"},
		{"Critical potassium|Ann Ray has 6.8", "Critical potassium|Bo Li has 6.8"},
		{"Critical HbA1c|Ray, Ann 14%", "Critical HbA1c|Li, Bo 15%"},
		{"Critical result|Potassium 6.8 mmol/L", "Critical result|Potassium 2.1 mmol/L"},
		{"Glucose 1.8mmol/L", "Glucose 31.0mmol/L"},
		{"Critical result|Patient: Ann Low", "Critical result|Patient: Ann High"},
		{"pO2 is LOW|Pt: RAY", "pO2 is LOW|Pt: LI"},
		{"-80C freezer alarm", "-20C freezer alarm"},
		{"Tripped: 11kV feeder", "Tripped: 33kV feeder"},
		{"High pressure pump 2 tripped", "Low pressure pump 2 tripped"},
		{"Link down on sw4|Gi0/1 went down", "Link down on sw4|Gi0/2 went down"},
		{"Problem: Space is short|Host: fs1|Item: /var", "Problem: Space is short|Host: fs1|Item: /home"},
		{"Room 12 call|Priority: normal", "Room 12 call|Priority: emergency"},
		{"Dose|Give 5 mg", "Dose|Give 50 mg"},
		{"Emergency door 2 open", "Door 2 open"},
	} {
		if guess(pair[0]).Key == guess(pair[1]).Key {
			t.Errorf("%.80q and %.80q are taken for one alert", pair[0], pair[1])
		}
	}
	if Guess([]string{"ups1"}, "power failed", nil, false).Key == Guess([]string{"ups2"}, "power failed", nil, false).Key {
		t.Error("two senders have one alert")
	}
}

func TestRelated(t *testing.T) {
	for _, c := range []struct {
		a, b    string
		related bool
	}{
		{"UPS event|On battery", "UPS event|Mains is back", true},
		{"Alarm|Door open", "Alarm|Door shut", true},
		{"[Patient Portal] [Down] connect ECONNREFUSED 192.0.2.30:443", "[Patient Portal] [Up] 200 - OK", true},
		{"monit alert -- Does not exist lis-feed", "monit alert -- Exists lis-feed", true},
		{"PROBLEM Service Alert: web1/HTTP is CRITICAL", "PROBLEM Service Alert: db1/RAID is CRITICAL", false},
	} {
		if Related(guess(c.a).Words, guess(c.b).Words) != c.related {
			t.Errorf("%q and %q: want related to be %v", c.a, c.b, c.related)
		}
	}
}

func TestSameTopic(t *testing.T) {
	warning := guess("WARNING: disk|Host: db1|Nearly full").Key
	if !SameTopic(warning, guess("Cleared: disk|Host: db1|Plenty of room").Key) {
		t.Error("a warning and its recovery have different topics")
	}
	if SameTopic(warning, guess("WARNING: disk|Host: db2|Nearly full").Key) || SameTopic(Named("a"), Named("b")) {
		t.Error("two hosts, or two named alerts, have one topic")
	}
}

func TestANameIgnoresCaseAndSpacing(t *testing.T) {
	if Named("Web1  HTTP") != Named("web1 http") || Named("web1 up") == Named("web1 down") {
		t.Error("a rule's name must count word for word, in any letter case")
	}
}

func FuzzGuess(f *testing.F) {
	f.Add("Resolved in 5m: [FIRING:1] Tue Mar 3 02:14 load 5.1, 4.0|Host: a b|call 555-0100")
	f.Fuzz(func(t *testing.T, message string) {
		first, again := guess(message), guess(message)
		if first != again || first.Key == "" {
			t.Errorf("%q has no steady key", message)
		}
	})
}

func BenchmarkGuess(b *testing.B) {
	body := []string{"***** Nagios *****", "Notification Type: PROBLEM", "Service: Archive Volume", "Host: pacs-db2", "Address: 192.0.2.41",
		"State: CRITICAL", "Date/Time: Tue Mar 3 02:14:07 EST 2026", "Additional Info:", "/srv/archive is 98% full, 412 MB left"}
	for b.Loop() {
		Guess([]string{"nagios@example.com"}, "PROBLEM Service Alert: pacs-db2/Archive Volume is CRITICAL", body, false)
	}
}
