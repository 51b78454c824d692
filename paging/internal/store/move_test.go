package store

import (
	"fmt"
	"testing"

	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/internal/step"
	"github.com/pagergw/pagergw/paging"
)

// filledQueue returns an SQLite queue with rows in every table. It has five pages, of which the last three are pending.
// Their texts start with tag.
func filledQueue(t *testing.T, tag string) rig {
	r := startRig(t, sqliteOptions(t))
	r.limitRate(100)
	done := page("1", tag+"done")
	done.Fingerprint, done.Ask = "\xff", &paging.Ask{Reply: paging.YesNo}
	r.add(done)
	r.add(done)
	r.sendAll()
	first := withCutFallback(page("1", tag+"first"), "2", tag+" for the fallback")
	first.FullText = tag + " in full"
	r.add(withFollowUps("the mail", first, page("1", tag+"second"))...)
	must(t, r.do(func(t *tx) { t.addSteps(newStepPlan(1, ""), []*step.Step{{Names: []string{"lee"}}}) }))
	must(t, r.do(func(t *tx) { t.saveHeartbeat("nagios", heartbeatRow{last: t.now}) }))
	must(t, r.RecordCarriers(carriersOf("a,1,x")))
	must(t, r.do(func(t *tx) {
		t.exec(`INSERT INTO escalations (message, code, state, round, sender, recipient, login, opened) VALUES (1, ?, 'unacknowledged', 1, '', '', '', 1)`, tag)
		t.exec(`INSERT INTO ack_waits (page, message, pager, who, span, round, state, done) VALUES (1, 1, 'a-1', 'dana', 1, 1, 'unanswered', 1)`)
	}))
	r.announceOutage()
	must(t, r.do(func(t *tx) {
		t.exec(`INSERT INTO input_troubles (place, input, trouble, told) VALUES ('here', 'panel', 1, 1)`)
	}))
	must(t, r.do(func(t *tx) { t.useKey(requestKey(tag), []Record{t.loadPage(1)}) }))
	r.fillStormTables()
	r.addOrdersToMove()
	return r
}

func (r rig) moveTo(to rig) Moved {
	r.t.Helper()
	moved, err := r.MoveTo(r.t.Context(), to.Store)
	must(r.t, err)
	return moved
}

func TestMoves(t *testing.T) {
	server := simtest.StartPostgres(t)
	for name, test := range map[string]func(t *testing.T, to rig){
		"all or nothing, and once":   aMoveCopiesEveryRowOnce,
		"two queues into one":        twoQueuesAreMerged,
		"full texts when IDs change": aMoveKeepsFullTextsWhenIDsChange,
		"parents when IDs change":    aMoveKeepsParentsWhenIDsChange,
	} {
		t.Run(name, func(t *testing.T) { test(t, openRig(t, postgresOptions(server.NewDatabase(), "gw"))) })
	}
}

func aMoveCopiesEveryRowOnce(t *testing.T, to rig) {
	from := filledQueue(t, "a")
	must(t, from.do(func(t *tx) { t.exec(`ALTER TABLE outages ADD COLUMN stray TEXT`) }))
	_, err := from.MoveTo(t.Context(), to.Store)
	check(to, "a move with a bad last table fails", err != nil, true)
	must(t, from.do(func(t *tx) { t.exec(`ALTER TABLE outages DROP COLUMN stray`) }))

	check(to, "the move after that", from.moveTo(to), Moved{Pages: 5, Pending: 3})
	tables := dump(t, from.db, `SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT IN ('health', 'sqlite_sequence')`)
	for _, table := range tables {
		name := table["name"]
		query := "SELECT * FROM " + name + " ORDER BY 1"
		want := dump(t, from.db, query)
		check(to, name+" has something to move", len(want) > 0, true)
		check(to, name, fmt.Sprint(dump(t, to.db, query)), fmt.Sprint(want))
	}
	check(to, "moving it again is noticed", from.moveTo(to).AlreadyMoved, true)
	check(to, "pages", to.count("pages"), 5)
}

func twoQueuesAreMerged(t *testing.T, to rig) {
	filledQueue(t, "a").moveTo(to)
	check(to, "the second move", filledQueue(t, "b").moveTo(to), Moved{Pages: 5, Pending: 3, Offset: 5})

	to.start()
	check(to, "the next ID", to.add(page("9", "new")), 11)
	onWire := to.next()
	check(to, "sent while the merged lane's head is on the wire", to.sendAll(), "new")
	to.settle(onWire, paging.Refused, 0)
	check(to, "the rest", to.sendAll(), "asecond for2 down bfirst bsecond down")
	check(to, "the page in the notice", to.errand().Endings[0].ID, 3)
	check(to, "full texts", to.fullTexts(3, 8, 12), "a in full|b in full|a for the fallback")
}

func aMoveKeepsFullTextsWhenIDsChange(t *testing.T, to rig) {
	to.start()
	to.add(withCutFallback(cut("1", "here"), "2", "here for the fallback"))
	from := startRig(t, sqliteOptions(t))
	from.add(withCutFallback(cut("3", "moved"), "4", "moved for the fallback"))
	from.moveTo(to)
	to.settle(to.next(), paging.Refused, 0)
	to.settle(to.next(), paging.Refused, 0)
	added := to.add(cut("5", "new"))
	check(to, "full texts", to.fullTexts(1, 2, 3, 4, added), "here|moved|here for the fallback|moved for the fallback|new")
}

func aMoveKeepsParentsWhenIDsChange(t *testing.T, to rig) {
	to.start()
	to.add(page("9", "here"))
	from := startRig(t, sqliteOptions(t))
	from.add(withFallback(pageFor("dana", "1"), "2"))
	from.settle(from.next(), paging.Refused, 0)

	from.moveTo(to)
	to.checkCauses("1: door in 1", "2: door in 2 for dana", "3: fallback of 2 in 2")
	check(to, "fallbacks", to.fallbacksOf(2), "[3]")
}
