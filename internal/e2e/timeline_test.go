package e2e

import (
	"encoding/json"
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/app/control"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/refit"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// A timelineWard is a site with two carriers: pigeon refuses the PINs 404 and 405, and nothing answers for dove.
type timelineWard struct {
	*site
	carrier *sim.Carrier
	web     visitor
}

const timelinePagers = `name,to,fallback,full_name,type
dana,pigeon-1,,Dana Müller,
lee,pigeon-2,,Lee Okafor,
priya,pigeon-404,lee,Priya Nair,
sam,pigeon-405,,Sam García,
noor,dove-7,lee,Noor Haddad,
omar,dove-8,,,
icu,dana priya,,,
night,dana noor omar,,,
`

func startTimelineWard(t *testing.T, settings string) timelineWard {
	t.Helper()
	t.Parallel()
	carrier := &sim.Carrier{Unknown: []string{"404", "405"}}
	via := "tap://" + simtest.Listen(t, carrier.TAP)
	s := newSite(t, "pagers = 'pagers.csv'\nqueue.fallback_after = '1h'\n"+withConsole+settings,
		"name,via,max_chars,max_parts", "pigeon,"+via+",,", "wren,"+via+",30,1", "dove,tap://"+freeAddress(t)+",,")
	writeFile(t, s.dir, "pagers.csv", timelinePagers)
	return timelineWard{s.start(), carrier, s.visitor()}
}

// correct replaces words in pagers.csv, and has it reloaded.
func (w timelineWard) correct(old, corrected string) {
	w.t.Helper()
	writeFile(w.t, w.dir, "pagers.csv", strings.Replace(timelinePagers, old, corrected, 1))
	w.reconfigure()
}

func (w timelineWard) post(to, text string) {
	w.t.Helper()
	w.web.expect(fmt.Sprintf(`POST /api/v1/pages {"to": %q, "text": %q}`, to, text), 202)
}

func (w timelineWard) awaitState(id int, state string) {
	w.t.Helper()
	w.web.await(fmt.Sprint("GET /api/v1/pages/", id), 200, fmt.Sprintf("\n  \"state\": %q", state))
}

// expectTimeline compares the words of each event, through the API.
func (w timelineWard) expectTimeline(id int, want ...string) {
	w.t.Helper()
	var m ledger.Message
	err := json.Unmarshal([]byte(w.web.expect(fmt.Sprint("GET /api/v1/messages/", id), 200)), &m)
	var got []string
	for _, e := range m.Timeline {
		got = append(got, e.Words)
	}
	if err != nil || strings.Join(got, "\n") != strings.Join(want, "\n") {
		w.t.Errorf("the time line is\n%s\nwant\n%s\n%v", strings.Join(got, "\n"), strings.Join(want, "\n"), err)
	}
}

func TestAMessageIsOneThing(t *testing.T) {
	w := startTimelineWard(t, "")
	w.expect("MAIL", "priya", "X-Pager-Ack: 1h\nSubject: Freezer warm", "250")
	w.awaitState(2, "sent")
	w.command("queue retry 1", 0)
	w.awaitState(3, "failed")
	w.correct("pigeon-404", "pigeon-4")
	w.command("queue retry 3", 0, "pigeon-4 ")
	w.awaitState(4, "sent")
	w.command("ack "+decode[ledger.Page](t, w.web.expect("GET /api/v1/pages/1", 200)).Ack.Code, 0)

	for _, id := range []int{1, 2, 4} {
		w.expectTimeline(id,
			"Received from monitor@example.com",
			"Priya Nair (pigeon-404): not sent",
			"Escalated to Lee Okafor (pigeon-2)",
			"Lee Okafor (pigeon-2): sent",
			"Retried by "+control.Operator()+", to Priya Nair (pigeon-404)",
			"Priya Nair (pigeon-404): not sent",
			"Retried by "+control.Operator()+", to Priya Nair (pigeon-4)",
			"Priya Nair (pigeon-4): sent",
			"Acknowledged by "+control.Operator())
	}
	summary := "Acknowledged by " + control.Operator() + ". Sent to 2 of 2"
	for _, path := range []string{"/pages/1", "/messages/3"} {
		w.web.expect("GET "+path, 200, summary, "Priya Nair", "3 pages", "Escalated to Lee Okafor", `!badge bad`, `!data-tone="bad"`)
	}
	w.web.expect("GET /messages/99", 404)
	w.web.expect("GET /api/v1/pages?state=unsent&tries=last", 200, `"pages": []`)
	w.signal(syscall.SIGKILL)
	w.command("queue show 4", 0, "Retried by", "Attempt 1", "Message 1: "+summary, "Priya Nair  pigeon-4  1 3 4")
	w.command("queue show --message --json 4", 0, `"timeline"`, `"event": "escalation"`, "!Attempt")
}

func TestASendersOwnTriesAreOneMessage(t *testing.T) {
	w := startTimelineWard(t, "")
	for _, reply := range []string{"451", "451", "250"} {
		if reply == "451" {
			w.carrier.Misbehave(sim.Defer, 1)
		}
		w.expect("SEND", "dana", "Subject: Pump 3 tripped", reply)
	}
	const failed, again = "Dana Müller (pigeon-1): not sent", "Sent again by monitor@example.com"
	w.expectTimeline(3, "Received from monitor@example.com", failed, again, failed, again, "Dana Müller (pigeon-1): sent")
	w.web.expect("GET /api/v1/pages?state=unsent&tries=last", 200, `"pages": []`)
	w.web.expect("POST /api/v1/pages/2/retry", 409, "retried already, as page 3")
}

func TestDifferentMessagesThatARuleMakesAlikeStayApart(t *testing.T) {
	w := startTimelineWard(t, "[[rule]]\ntemplate = 'Call the lab'\n")
	w.carrier.Misbehave(sim.Defer, 1)
	w.expect("SEND", "dana", "Subject: Bed 1 potassium 6.8", "451")
	w.expect("SEND", "dana", "Subject: Bed 2 sodium 118", "250")
	w.command("queue show --message 1", 0, "Message 1: Not sent", "!Sent again")
	w.command("queue list --state unsent", 0, "Call the lab")
}

func TestARetryPagesThePersonsPresentPager(t *testing.T) {
	w := startTimelineWard(t, "[[rule]]\ndoors = '*'\nrecipient = 'pigeon-66'\nredact = 'MRN \\d+'\n")
	const text = "K 6.9 for MRN 4711 in bay 7, call the lab on 555-0142"
	id := 0
	// failThen has a page for sam fail, and then changes his row.
	failThen := func(row string) string {
		w.correct("", "")
		id = len(w.web.record()) + 1
		w.post("sam", text)
		w.awaitState(id, "failed")
		w.correct("sam,pigeon-405,,Sam García,\n", row)
		return fmt.Sprint("/pages/", id)
	}
	var sent []string
	for _, c := range []struct{ row, pin, shown string }{
		{"sam,pigeon-5,,Sam García,\n", "5", text},
		{"sam,pigeon-6,,Sam García,numeric\n", "6", "5550142"},
		{"sam,wren-7,,Sam García,\n", "7", "K 6.9 for MRN 4711... 555-0142"},
		{"sam,pigeon-66,,Sam García,\n", "66", refit.Withheld},
	} {
		page := failThen(c.row)
		w.web.expect("GET "+page, 200, "A retry goes to <b>Sam García (", "-"+c.pin+")</b>", "no longer pigeon-405", `<div class="lcd">`+c.shown+"</div>")
		w.web.expect("POST /api/v1"+page+"/retry?if_to=pigeon-405", 409, "would go to")
		w.web.expect("POST /api/v1"+page+"/retry", 200, `"person": "sam"`)
		sent = append(sent, c.pin+" "+c.shown)
		expectPages(t, w.carrier, sent...)
		w.drain()
	}

	page := failThen("pat,pigeon-405,,,\n")
	w.web.expect("GET "+page, 200, "sam is no longer in pagers.csv", `!id="retry"`)
	w.command(fmt.Sprint("queue retry ", id), 1, "sam is no longer in pagers.csv")

	w.post("omar", "still waiting")
	w.correct("dove-8", "pigeon-8")
	w.command(fmt.Sprint("queue retry --if-state waiting ", id+1), 0, "pigeon-8")
	expectPages(t, w.carrier, append(sent, "8 still waiting")...)
}

func TestARetryIsTheOperatorsAndTheSenderSeesIt(t *testing.T) {
	w := startTimelineWard(t, "")
	user := func(name, more string) string { return mustRun(t, "pw-"+name, binary(t), "passwd", name) + more + "\n" }
	w.reconfigure(withConsole, withConsole+user("boss", "operator = true")+user("lab", "recipients = ['pigeon-405', 'dove-*']")+user("plant", ""))
	boss, lab, plant := w.web.as("boss", "pw-boss"), w.web.as("lab", "pw-lab"), w.web.as("plant", "pw-plant")
	lab.expect(`POST /api/v1/pages {"to": "sam", "text": "potassium", "wait": true}`, 502)
	w.correct("pigeon-405", "pigeon-5")

	lab.expect("GET /pages/1", 200, "It cannot be retried", `!id="retry"`)
	lab.expect("POST /api/v1/pages/1/retry", 403)
	boss.expect("POST /api/v1/pages/1/retry", 200, `"user": "boss"`, `"retried_by": "boss"`)
	w.awaitState(2, "sent")
	for _, path := range []string{"/pages/2", "/messages/1", "/api/v1/messages/2"} {
		lab.expect("GET "+path, 200, "Retried by boss", "potassium")
		plant.expect("GET "+path, 404, "!potassium")
	}
	lab.expect("GET /api/v1/pages", 200, `"id": 2`)

	lab.expect(`POST /api/v1/pages {"to": "omar", "text": "sodium"}`, 202)
	plant.expect("POST /api/v1/messages/3/cancel", 404)
	plant.expect(`POST /api/v1/pages/cancel {"ids": [3]}`, 200, "no such page", "!sodium")
	plant.expect("GET /pages/cancel?id=3", 200, "!sodium")
	lab.expect(`POST /api/v1/pages/cancel {"ids": [3]}`, 200, "cancelled by lab")
	lab.expect("GET /actions", 403)
	lab.expect("GET /api/v1/actions?format=csv", 403)
	boss.expect("GET /api/v1/actions", 200, `"by": "boss"`, `"by": "lab"`)
}

func TestCancellingSeveralPagesOrAMessage(t *testing.T) {
	w := startTimelineWard(t, "")
	for n := range 4 {
		w.post("omar", fmt.Sprint("storm ", n))
	}
	w.command("queue cancel 1 #2 2", 0, "storm 0", "storm 1")
	w.command("queue cancel 2 3 99", 1, "storm 2", "NOT CANCELLED: 2: page 2 has ended", "NOT CANCELLED: 99", "2 of 3 pages could not")
	w.command("queue cancel 4 x", 64, `"x" is not a page's id`)
	w.command("queue retry --if-state waiting 3", 1, "page 3 is cancelled, and not waiting")
	w.command("queue retry --if-state pending 3", 1, "not a page's state")
	for _, body := range []string{``, `{"ids": []}`, `{"ids": ["4"]}`, `{"ids": [` + strings.Repeat("4,", 1000) + `4]}`} {
		w.web.expect("POST /api/v1/pages/cancel "+body, 400, `"error"`)
	}
	w.command("queue cancel --json 4", 0, "{\n  \"id\": 4")

	w.web.expect(`POST /api/v1/pages {"to": "night", "text": "bay 7", "ack": "1h"}`, 202)
	w.awaitState(5, "sent")
	w.signal(syscall.SIGKILL)
	w.command("queue cancel --message 5", 0, "dove-7", "dove-8", "!pigeon-1", "nobody more will be paged")
	w.command("queue cancel --message 6", 0, "Nothing was left")
	w.command("queue show --message 7", 0, "Escalation cancelled by "+control.Operator()+". Sent to 1 of 3; 2 not sent")
}

func TestACancelledPageThatMayHaveArrivedSaysSo(t *testing.T) {
	w := startTimelineWard(t, "")
	w.carrier.Misbehave(sim.DropAtAck, sim.Always)
	w.post("dana", "unsure")
	w.web.await("GET /pages/1", 200, "It may have arrived, and the gateway keeps trying")
	w.web.await("POST /api/v1/pages/1/cancel", 200, `"verdict": "may_have_arrived"`)
	w.web.expect("GET /pages/1", 200, "It may have arrived, and it will not be tried again", "may then show it twice", "!Not sent")
	w.command("queue show 1", 0, "It may have arrived, and it will not be tried again")

	w.post("omar", "sure")
	w.web.expect("POST /api/v1/pages/2/cancel", 200, `"verdict": "not_sent"`)
	w.web.expect("GET /pages/2", 200, "Not sent, and it will not be", "!may have arrived")
}

func TestWhatOperatorsDidIsListed(t *testing.T) {
	w := startTimelineWard(t, "")
	w.command("activity", 0, "Nothing is on record")
	w.post("omar", "MRN 4711")
	w.web.expect("POST /api/v1/pages/1/cancel", 200)
	w.command("queue retry 1", 0)
	w.command("override add dana --to lee --for 1h --reason sick", 0)
	w.command("override end 1", 0)
	w.web.expect(`POST /api/v1/silences {"subject": "<db1>", "for": "1h", "reason": "new disks"}`, 201)

	all := []string{"an operator at 127.0.0.1", "the command line", "omar (dove-8)", "lee covers for dana", "sick", "new disks", "!4711"}
	for _, path := range []string{"/actions", "/actions?since=today&format=csv", "/api/v1/actions?since=1h", "/api/v1/actions?format=csv"} {
		w.web.expect("GET "+path, 200, all...)
	}
	w.web.expect("GET /actions", 200, "&lt;db1&gt;", "!<db1>")
	w.web.expect("GET /api/v1/actions?until=2020-01-01", 200, `"actions": []`)
	w.web.expect("GET /api/v1/actions?limit=4", 200, `"next": 2`, "!cancel")
	w.web.expect("GET /actions?since=soon", 400, "is not a date", `value="soon"`)
	w.command("activity --since soon", 64, "is not a date")
	w.command("activity --until 2020-01", 0, "Nothing is on record")
	w.command("activity --limit 4", 0, "--before 2")
	w.command("activity --before 3", 0, "retry", "cancel", "!override")

	w.signal(syscall.SIGKILL)
	w.command("silence end 1", 0)
	w.command("activity", 0, all...)
	sheet := w.command("activity --csv --since yesterday", 0, "time,zone,by,action,page,message,detail\r\n", ",cancel,1,1,for omar (dove-8)\r\n")
	if rows := strings.Count(sheet, "\n"); rows != 7 {
		t.Errorf("%d rows:\n%s", rows, sheet)
	}
}
