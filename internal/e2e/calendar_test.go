package e2e

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// dailyRota is a calendar with one summary, every day since 2020.
func dailyRota(summary string) *string {
	return new("BEGIN:VCALENDAR\r\nBEGIN:VEVENT\r\nSUMMARY:" + summary + "\r\nDTSTART;VALUE=DATE:20200106\r\nRRULE:FREQ=DAILY\r\nEND:VEVENT\r\nEND:VCALENDAR\r\n")
}

func rosterSite(t *testing.T, rows string) (*site, *sim.Carrier) {
	t.Helper()
	t.Parallel()
	carrier := &sim.Carrier{}
	s := newSite(t, "pagers = 'pagers.csv'\ntimezone = 'UTC'\nhttp.listen = '127.0.0.1:0'\n", pigeon("tap://"+simtest.Listen(t, carrier.TAP)))
	writeFile(t, s.dir, "pagers.csv", "name,to,when,fallback,full_name\ndana,pigeon-1,,,Dana Wu\nlee,pigeon-2,,,Lee Park\ndesk,pigeon-3\n"+rows)
	return s, carrier
}

func TestACalendarAtAURL(t *testing.T) {
	const secret = "private-4f9a"
	var text atomic.Pointer[string] // with none, the server never answers
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if answer := text.Load(); answer != nil && strings.Contains(r.URL.Path, secret) {
			_, _ = io.WriteString(w, *answer)
		} else {
			<-r.Context().Done()
		}
	}))
	t.Cleanup(server.Close)
	s, carrier := rosterSite(t, "oncall,calendar:"+server.URL+"/"+secret+"/basic.ics,,desk\n")
	var shown strings.Builder
	publish := func(rota *string) {
		text.Store(rota)
		_ = s.cmd.Process.Signal(syscall.SIGHUP)
	}

	web := s.start().visitor()
	web.expect("GET /readyz", 503, "the calendar of oncall")
	s.expect("SEND", "oncall", "no copy", "250")

	publish(dailyRota("On Call - Dana Wu - Wards"))
	web.await("GET /duty", 200, "<b>Dana Wu</b> <small>pigeon-1<")
	web.await("GET /readyz", 200)
	s.expect("SEND", "oncall", "fetched", "250")
	shown.WriteString(s.command("check", 0, "oncall  "+server.URL+"/...  dana"))

	publish(new("BEGIN:VCALENDAR\nBEGIN:VEVENT\nDTSTART:Monday\nEND:VEVENT\nEND:VCALENDAR\n"))
	web.await("GET /readyz", 503, "line 3: DTSTART")
	shown.WriteString(s.command("status", 0, "NOT READY: the calendar of oncall", "stays in force: line 3"))
	s.expect("SEND", "oncall", "bad feed", "250")

	text.Store(nil)
	s.signal(syscall.SIGKILL)
	shown.WriteString(s.log.String())
	web = s.start().visitor()
	s.expect("SEND", "oncall", "dead feed", "250")

	publish(dailyRota("Dana Smith"))
	web.await("GET /readyz", 503, `names nobody known in "Dana Smith"`)
	web.await("GET /api/v1/status", 200, `"warnings"`)
	s.expect("SEND", "oncall", "a stranger", "250")
	expectPages(t, carrier, "3 monitor: no copy", "1 monitor: fetched", "1 monitor: bad feed", "1 monitor: dead feed", "3 monitor: a stranger")

	text.Store(dailyRota("Lee"))
	shown.WriteString(s.command("check", 0, "/...  lee") + web.expect("GET /api/v1/status", 200) + web.expect("GET /", 200) + s.log.String())
	if strings.Contains(shown.String(), secret) {
		t.Errorf("the URL is shown:\n%s", &shown)
	}
}

func TestACalendarFileAndADatedRow(t *testing.T) {
	today := time.Now().UTC()
	s, carrier := rosterSite(t, fmt.Sprintf("oncall,calendar:rota.ics\nswapped,calendar:rota.ics\nswapped,desk,%s to %s\n",
		today.AddDate(0, 0, -1).Format(time.DateOnly), today.AddDate(0, 0, 1).Format(time.DateOnly)))
	s.command("check", 78, "pagers.csv:5: to:", "rota.ics: no such file")
	writeFile(t, s.dir, "rota.ics", *dailyRota("dana"))
	web := s.start().visitor()
	s.expect("SEND", "oncall", "first", "250")
	s.expect("SEND", "swapped", "swap", "250")

	writeFile(t, s.dir, "rota.ics", *dailyRota("Park, Lee"))
	await(t, s.log, `msg="calendar read"`)
	s.expect("SEND", "oncall", "edited", "250")

	writeFile(t, s.dir, "rota.ics", "BEGIN:VCALENDAR\nBEGIN:VEVENT\n")
	web.await("GET /readyz", 503, "line 2: the calendar is cut short")
	s.command("check", 78, "rota.ics: line 2")
	s.signal(syscall.SIGKILL)
	s.start().expect("SEND", "oncall", "broken", "250")
	expectPages(t, carrier, "1 monitor: first", "3 monitor: swap", "2 monitor: edited", "2 monitor: broken")
}
