package store

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// Those of these that take a rig are part of the conformance suite.

const alertWindowLength = 10 * time.Minute

func (r rig) limitAlerts(perAlert, perPager int) {
	policy := testPolicy
	policy.AlertLimit, policy.AlertWindow, policy.RateLimit = perAlert, alertWindowLength, perPager
	r.SetPolicy(policy)
}

// news is a page for pager 1, of an alert that a rule has named.
func news(key, text string) paging.Page {
	p := page("1", text)
	p.LateParts, p.Alert = p.Parts, &paging.Alert{Key: key, ByRule: true, MaxChars: 160}
	return p
}

// addNews submits a page for each word, and returns the last one's ID.
func (r rig) addNews(key, texts string) (last paging.PageID) {
	for text := range strings.FieldsSeq(texts) {
		last = r.add(news(key, text))
	}
	return last
}

func urgent(p paging.Page) paging.Page {
	p.Priority = paging.High
	return p
}

func quietForEightHours(p paging.Page) paging.Page {
	p.Release, p.Alert.Quiet = time.Now().Add(8*time.Hour), true
	return p
}

var anyStamp = regexp.MustCompile(`\[\d\d:\d\d\] `)

// sendAllStamped is like sendAll, with "@" for each time stamp.
func (r rig) sendAllStamped() string { return anyStamp.ReplaceAllString(r.sendAll(), "@") }

// fillStormTables leaves a row in each table that storms use. They are about the first page, which has ended.
func (r rig) fillStormTables() {
	must(r.t, r.do(func(t *tx) {
		t.exec(`INSERT INTO alerts VALUES ('a', '1', 'key', 1, 1, 0)`)
		t.exec(`INSERT INTO folds VALUES (1, '1', 'key', 2, 0, 80, -1, 0, 2)`)
		t.exec(`INSERT INTO fold_successors VALUES (2, 1)`)
		t.exec(`INSERT INTO held_back VALUES (1, 'key', 'title', 1, 1)`)
	}))
}

func aStormIsFolded(r rig) {
	r.limitAlerts(2, 0)
	folded := r.addNews("a", "a1 a2 a3")
	r.addNews("a", "a4 a5")
	r.addNews("b", "b1")
	check(r, "sent at once", r.sendAllStamped(), "a1 a2 b1")
	check(r, "a folded page", r.show(folded).State, paging.StateSuppressed)
	check(r, "its reason", strings.HasPrefix(r.show(folded).Reason, "folded into page"), true)

	r.pass(alertWindowLength)
	r.addNews("a", "a6") // before the store has acted on the window's end
	check(r, "sent at the window's end", r.sendAllStamped(), "@a6 (last of 4)")
	r.addNews("a", "a7")
	check(r, "sent while the storm goes on", r.sendAll(), "")
	r.pass(alertWindowLength)
	check(r, "sent at the next window's end", r.sendAllStamped(), "@a7")

	r.pass(alertWindowLength)
	r.addNews("a", "a8 a9")
	check(r, "sent after a calm window", r.sendAll(), "a8 a9")
	r.pass(2 * alertWindowLength)
	r.prune(time.Hour)
	check(r, "rows left", r.count("alerts")+r.count("folds")+r.count("fold_successors"), 0)
}

func somePagesAlwaysPass(r rig) {
	r.limitAlerts(1, 0)
	r.addNews("a", "first")
	check(r, "sent", r.sendAll(), "first")
	question := news("a", "question")
	question.Ask = &paging.Ask{Reply: paging.FreeText}
	for _, p := range []paging.Page{inMode(paging.RealTime, news("a", "now")), question, urgent(news("a", "rise"))} {
		r.add(p)
		check(r, "sent past the limit", r.sendAll(), p.Parts[0])
	}
	r.addNews("a", "ordinary")
	r.add(urgent(news("a", "no-rise")))
	check(r, "sent while it flaps between priorities", r.sendAll(), "")

	later := news("a", "reminder")
	later.Release = time.Now().Add(time.Minute)
	r.add(later)
	r.pass(2 * time.Minute)
	check(r, "sent at the time that its sender chose", r.sendAll(), "reminder")
}

func aFoldNeverGoesAfterANewerPage(r rig) {
	r.limitAlerts(1, 0)
	stages := map[string]func() *Claim{
		"held":    func() *Claim { return nil },
		"waiting": func() *Claim { r.pass(alertWindowLength); r.survey(); return nil },
		"sending": func() *Claim { r.pass(alertWindowLength); return r.next() },
	}
	for stage, reach := range stages {
		r.addNews(stage, "first")
		r.sendAll()
		old := r.add(withFallback(news(stage, "old"), "2"))
		onWire := reach()
		r.add(urgent(news(stage, "new")))
		if onWire != nil {
			r.settle(onWire, paging.Deferred, 0)
		}
		r.pass(time.Minute)
		check(r, "sent, with the fold "+stage, r.sendAll(), "new")
		check(r, "the fold", r.show(old).State, paging.StateSuppressed)
	}

	// The carrier is down for two windows, and the second fold is the more urgent.
	r.add(urgent(news("a", "first")))
	r.sendAll()
	r.addNews("a", "old")
	r.pass(alertWindowLength)
	r.survey()
	must(r.t, r.do(func(t *tx) { t.exec(`UPDATE alerts SET priority = 1`) }))
	r.add(urgent(news("a", "new")))
	r.pass(alertWindowLength)
	check(r, "sent after the outage", r.sendAllStamped(), "@new")
}

func aFoldOutlivesAFailedRealTimePage(r rig) {
	r.limitAlerts(1, 0)
	r.addNews("a", "first old")
	r.sendAll()
	r.add(inMode(paging.RealTime, news("a", "refused")))
	r.settle(r.next(), paging.Refused, 0)
	r.pass(alertWindowLength)
	check(r, "sent", r.sendAllStamped(), "@old")

	r.addNews("a", "older")
	r.add(inMode(paging.RealTime, news("a", "now")))
	check(r, "sent", r.sendAll(), "now")
	r.pass(alertWindowLength)
	check(r, "sent at the window's end", r.sendAll(), "")
}

func aFoldKeepsItsFallbacks(r rig) {
	r.limitAlerts(1, 0)
	r.addNews("a", "first")
	r.sendAll()
	r.add(withFallback(news("a", "old"), "2"))
	latest := withFallback(news("a", "latest"), "3")
	latest.Fallbacks[0].LateParts = latest.Fallbacks[0].Parts
	r.add(latest)
	r.pass(alertWindowLength)
	r.settle(r.next(), paging.Refused, 0)
	check(r, "sent", r.sendAllStamped(), "@for3")
	check(r, "plans left", r.count("plans"), 0)
}

func relatedAlertsStayInOrder(r rig) {
	r.limitAlerts(1, 0)
	add := func(key string, words uint64, text string) {
		p := news(key, text)
		p.Alert.ByRule, p.Alert.Words = false, words
		r.add(p)
	}
	const ups, disk = 0b0011 | 1<<63, 0b1100
	add("lost", ups, "lost1")
	add("lost", ups, "lost2")
	add("disk", disk, "disk")
	check(r, "sent with another alert", r.sendAllStamped(), "lost1 disk")
	add("back", ups, "back1")
	check(r, "sent with what may be the recovery", r.sendAllStamped(), "@lost2 back1")

	r.pass(time.Minute)
	add("back", ups, "back2")
	add("lost", ups, "lost3")
	r.pass(alertWindowLength)
	check(r, "sent at the window's end", r.sendAllStamped(), "@back2 @lost3")

	add("lost", ups, "lost4")
	named := news("named", "back3")
	named.Alert.Words = ups
	r.add(named)
	check(r, "sent with a recovery that a rule has named", r.sendAllStamped(), "@lost4 back3")
}

func foldsGoAheadOfWhatMayBeNewer(r rig) {
	guessed := func(key, text string) paging.Page {
		p := news(key, text)
		p.Alert.ByRule = false
		return p
	}
	r.add(quietForEightHours(guessed("db1/full", "db1-warning")))
	r.add(quietForEightHours(guessed("db2/full", "db2-warning")))
	r.add(guessed("db1/free", "db1-ok"))
	check(r, "sent in the night", r.sendAllStamped(), "@db1-warning db1-ok")
	r.pass(8*time.Hour + time.Minute)
	check(r, "sent in the morning", r.sendAllStamped(), "@db2-warning")

	r.limitAlerts(1, 0)
	r.add(guessed("mains", "mains1"))
	r.add(guessed("mains", "mains2"))
	r.sendAll()
	r.add(urgent(guessed("battery", "battery")))
	check(r, "sent with a more urgent page", r.sendAllStamped(), "@mains2 battery")

	flap := func(key string, words uint64) {
		p := guessed(key, key)
		p.Alert.Words = words
		r.add(p)
	}
	flap("lost", 0b01)
	r.pass(time.Minute)
	flap("restored", 0b10)
	r.sendAll()
	flap("restored", 0b10)
	flap("lost", 0b01)
	r.pass(alertWindowLength - time.Minute)
	check(r, "sent at the first window's end", r.sendAllStamped(), "@restored @lost")

	r.addNews("a", "a1 a2")
	r.sendAll()
	r.limitAlerts(0, 0)
	r.add(page("1", "a3"))
	check(r, "sent once folding is off", r.sendAllStamped(), "@a2 a3")
}

func quietHoursFoldByAlert(r rig) {
	for _, p := range []paging.Page{news("a", "a1"), news("b", "b1"), news("a", "a2"), news("c", "c1")} {
		r.add(quietForEightHours(p))
	}
	r.add(urgent(news("c", "c2")))
	check(r, "sent in the night", r.sendAll(), "c2")
	r.pass(8*time.Hour + time.Minute)
	check(r, "sent in the morning", r.sendAllStamped(), "@b1 @a2 (last of 2)")

	// The person was last paged before quiet hours began, and is still owed the true state.
	r.limitAlerts(1, 0)
	r.addNews("d", "d1 d2")
	r.sendAll()
	r.add(quietForEightHours(news("d", "d3")))
	r.pass(alertWindowLength)
	check(r, "sent at the window's end", r.sendAllStamped(), "@d3 (last of 2)")
}

func bothLimitsWorkTogether(r rig) {
	r.limitAlerts(5, 2)
	r.addNews("a", "a1 a2 a3 a4")
	r.addNews("b", "b1")
	r.addNews("c", "c1 c2")
	r.addNews("d", "d1")
	check(r, "sent at once", r.sendAll(), "a1 a2 b1")
	r.pass(alertWindowLength)
	sent := r.sendAllStamped()
	check(r, "the latest is in "+sent, strings.Contains(sent, "@a4 (last of 2)"), true)
	check(r, "the summary is in "+sent, strings.Contains(sent, "3 pages held back by the rate limit: d1; c2 (2x)"), true)
	check(r, "titles left", r.count("held_back"), 0)
}

func TestAStormFollowsARename(t *testing.T) {
	r := startRig(t, sqliteOptionsAt(InMemory))
	r.load("a,1,")
	r.limitAlerts(1, 0)
	r.addNews("a", "a1 a2")
	r.load("b,1,")
	r.addNews("a", "a3")
	check(r, "sent at once", r.sendAll(), "a1")
	r.pass(alertWindowLength)
	check(r, "sent after the window", r.sendAllStamped(), "@a3 (last of 2)")
}

func TestACountFitsThePager(t *testing.T) {
	const long = "Chiller 4 in the north plant room has tripped on high head pressure" // 67 characters
	for _, c := range []struct {
		part, day string
		pages     int
		maxChars  int
		want      string
	}{
		{long, "", 12, 80, long + " (last of 12)"},
		{long, "", 12, 79, long + " (12x)"},
		{long, "Fri", 12, 90, long + " (Fri, last of 12)"},
		{long, "Fri", 1, 80, long + " (Fri)"},
		{long, "", 1, 80, long},
		{long, "", 12, 67, "Chiller 4 in the north plant room has tripped on high head... (12x)"},
		{long + ". Call 555-0100", "", 12, 82, "Chiller 4 in the north plant room has tripped on high head... 555-0100 (12x)"},
		{long + ". Call 555-0100 or 555-0101", "", 12, 94, long + ". Call 555-0100 or 555-0101"},
		{"Chiller 4 has tripped", "", 12, 24, "Chiller 4 has tripped"},
		{"5550100", "", 12, 80, "5550100"},
	} {
		got, isCut := withCount(c.part, c.pages, c.day, c.maxChars)
		if got != c.want || isCut != strings.Contains(c.want, "...") {
			t.Errorf("in %d characters: got %q and cut %v, want %q", c.maxChars, got, isCut, c.want)
		}
	}
}

func TestTheSummaryNamesTheRarestThatFit(t *testing.T) {
	rarest := []heldAlert{{"db1/RAID is CRITICAL", 1}, {"The chiller in the north plant room has tripped on high head pressure again", 2}, {"web1/HTTP is OK", 290}}
	for limit, want := range map[int]string{
		200: "293 pages held back by the rate limit: db1/RAID is CRITICAL; The chiller in the north plant room has tripped on high head... (2x); web1/HTTP is OK (290x)",
		120: "293 pages held back by the rate limit: db1/RAID is CRITICAL; The chiller in the north plant room... (2x); and 290 more",
		72:  "293 held back: db1/RAID is CRITICAL; and 292 more",
		32:  "293 held back",
	} {
		got := summaryText(293, rarest, limit)
		if got != want || len(got) > limit {
			t.Errorf("in %d characters: got %q, want %q", limit, got, want)
		}
	}
}
