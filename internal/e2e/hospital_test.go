package e2e

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// This file makes up a hospital's day, for the tests that look at every screen.

const hospitalPagers = `name,to,when,fallback,full_name,department
dana,pigeon-98765,,,Dana Müller,Blood Bank
lee,pigeon-98766,,,Lee Okafor,Intensive Care
priya,pigeon-98767,,lee,Priya Nair,Cardiology
sam,pigeon-98768,,,Sam García,Facilities
noor,ward-12,,,Noor Haddad,4 West
tomas,ward-40417,,,Tomás Reyes,Pharmacy
icu,lee priya,,,,Intensive Care
oncall,dana,08:00-18:00,sam,,
oncall,lee,18:00-08:00,sam,,
`

// A hospital is a running site with a day of history.
type hospital struct {
	*site
	web     visitor
	carrier *sim.Carrier
}

// startHospital leaves everything in order. Its first messages are pages 241 to 246.
// bitRate is that of its TAP lines, or 0 for no delay.
func startHospital(t *testing.T, bitRate int) hospital {
	t.Helper()
	carrier := &sim.Carrier{Unknown: []string{"40417"}, BitRate: bitRate}
	_, device := simtest.Modem(t, carrier)
	s := newSite(t, "hostname = 'gw1.example.com'\ntimezone = 'America/Chicago'\npagers = 'pagers.csv'\nqueue.ack_rounds = 1\n"+withConsole+
		"[[heartbeat]]\nname = 'nagios'\nwithin = '15m'\nto = 'oncall'\n"+fmt.Sprintf("[[modem]]\nname = 'line1'\ndevice = %q\n", device),
		pigeon("tap://"+simtest.Listen(t, carrier.TAP)), pigeon("modem"), "ward,,tap://"+simtest.Listen(t, carrier.TAP))
	writeFile(t, s.dir, "pagers.csv", hospitalPagers)
	s.start().addHistory(240, "abs(random()) % 1000 * 86.4")
	h := hospital{s, s.visitor(), carrier}
	h.web.expect(`POST /api/v1/pages {"to": "lee", "text": "Come to bay 7", "wait": true}`, 200)
	for _, mail := range []struct{ from, to, text string }{
		{"bms", "sam", "From: BMS <bms@example.com>\nSubject: Pump 3 tripped\n\nChilled water, plant room 2. Standby pump is running."},
		{"rx", "tomas", "From: Pharmacy <rx@example.com>\nSubject: Order ready for 4 West"},
		{"calls", "noor", "From: Nurse call <calls@example.com>\nSubject: Bay 7 needs assistance"},
		{"lab", "priya", "From: Lab <lab@example.com>\nSubject: Troponin result for bed 12\n\nCall the lab on 555-0142."},
		{"temp", "dana", "From: Blood Bank <temp@example.com>\nSubject: HIGH TEMP: freezer ULT-07\n\nReading: -61.5 C, limit -70 C\nCall the lab on 555-0142."},
	} {
		reply := postMail(s.smtp(), mail.text, "MAIL FROM:<"+mail.from+"@example.com>", "RCPT TO:<"+mail.to+"@pager.example.com>")
		expectAnswer(t, reply, "250")
		s.drain()
	}
	h.web.expect("POST /api/v1/heartbeats/nagios", 204)
	h.web.expect(`POST /api/v1/overrides {"name": "noor", "to": "lee", "for": "9h", "reason": "off sick"}`, 201)
	return h
}

// crowd gives the hospital a bad night, with many of everything.
func (h hospital) crowd() {
	h.t.Helper()
	var heartbeats strings.Builder
	for _, name := range strings.Fields("zabbix fire-panel nurse-call freezers boilers generators medical-gases lifts") {
		fmt.Fprintf(&heartbeats, "[[heartbeat]]\nname = %q\nwithin = '1s'\nto = 'sam'\n", name)
	}
	h.reconfigure("[[modem]]", heartbeats.String()+"[[modem]]")
	for n := range 12 {
		within := []string{"1h", "1h", "1s"}[n%3]
		h.web.expect(fmt.Sprintf(`POST /api/v1/pages {"to": "priya", "text": "Potassium 6.%d for bed %d. Call the lab on 555-0142.", "ack": %q}`, n, n+1, within), 202)
		h.web.expect(fmt.Sprintf(`POST /api/v1/silences {"subject": "storage-array-%d", "for": "%dh", "reason": "new disks"}`, n, n+1), 201)
	}
	for _, name := range []string{"dana", "tomas", "oncall"} {
		h.web.expect(fmt.Sprintf(`POST /api/v1/overrides {"name": %q, "to": "sam", "for": "3h"}`, name), 201)
	}
	h.web.await("GET /", 200, "4 NOT acknowledged", "8 heartbeats have stopped")
	h.spoilPagers()
}

// spoilPagers has a reload fail.
func (s *site) spoilPagers() {
	s.t.Helper()
	writeFile(s.t, s.dir, "pagers.csv", "name,to\ndana,no-such-carrier-1\n")
	_ = s.cmd.Process.Signal(syscall.SIGHUP)
}

// everyScreen gives the address of each of a hospital's screens, by a name for its picture.
func everyScreen() map[string]string {
	return map[string]string{
		"overview": "/", "history": "/pages", "pending": "/pages?state=pending", "page": "/pages/246", "failed": "/pages/243",
		"send": "/send?to=oncall&text=Come+to+bay+7", "sent": "/sent?first=241&last=241",
		"preview": "/preview?to=dana&text=Subject:+On+battery%0A%0AHi,%0A11+min+left",
		"duty":    "/duty", "overrides": "/overrides", "silences": "/silences", "acks": "/acks", "heartbeats": "/heartbeats",
		"message": "/messages/246", "cancel": "/pages/cancel?id=244&id=245", "activity": "/actions",
		"week": "/duty/oncall", "unknown": "/no-such-screen",
	}
}
