package store

import (
	"slices"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/paging"
)

func TestLeftoversArePruned(t *testing.T) {
	t.Run("sqlite", func(t *testing.T) { leftoversArePruned(startAckRig(t, sqliteOptions(t))) })
	t.Run("postgres", func(t *testing.T) {
		leftoversArePruned(startAckRig(t, postgresOptions(simtest.StartPostgres(t).NewDatabase(), "gw")))
	})
}

// leaveLeftovers leaves a red message with its notice, a heartbeat, and the outages of a listed and a dialled carrier.
func (r ackRig) leaveLeftovers() {
	r.add(ackMessage("kim")...)
	r.expectAfter(0, "kim")
	for range 2 {
		r.after(ackWithin)
		r.sendAll()
	}
	r.expectState(1, "NOT acknowledged")
	must(r.t, r.do(func(t *tx) {
		t.saveHeartbeat("removed", heartbeatRow{checked: t.now})
		t.exec(`INSERT INTO outages VALUES ('b', ?1), ('+15550100', ?1)`, t.now)
	}))
}

func leftoversArePruned(r ackRig) {
	r.leaveLeftovers()
	expectAfter := func(d time.Duration, want int) {
		r.t.Helper()
		r.pass(d)
		must(r.t, r.do(func(t *tx) {
			t.exec(`UPDATE escalations SET gave_up = gave_up - ?`, d)
			t.exec(`UPDATE heartbeats SET checked = checked - ?`, d)
			t.exec(`UPDATE outages SET since = since - ?`, d)
			t.saveHeartbeat("listed", heartbeatRow{checked: t.now})
		}))
		r.prune(time.Hour)
		for _, rows := range []string{
			"escalations", "ack_waits WHERE page = 1", "outbox", "sources", "heartbeats WHERE name = 'removed'", "outages WHERE carrier <> 'b'",
		} {
			check(r.rig, rows, r.count(rows), want)
		}
	}
	expectAfter(leastPatience-time.Hour, 1)
	expectAfter(2*time.Hour, 0)
	check(r.rig, "listed heartbeats", r.count("heartbeats"), 1)
	check(r.rig, "outages of listed carriers", r.count("outages"), 1)
}

// A table that is added without a way to empty it fails this test, once busyQueue gives it a row.
func TestNoTableGrowsForEver(t *testing.T) {
	o := withAckRoster(sqliteOptions(t))
	first := busyQueue(t, o)
	for range 5 {
		first.after(time.Hour)
		for c := first.next(); c != nil; c = first.next() {
			first.settle(c, paging.Refused, 0)
		}
	}
	must(t, first.EndOverride(1, "kim"))
	must(t, first.Close())

	o.Wall = func() time.Time { return time.Now().AddDate(1, 0, 0) }
	r := startRig(t, o)
	r.exhaustRoutes()
	for range 2 { // the first makes some mail due
		r.prune(time.Hour)
		r.pass(2 * leastPatience)
	}
	// These have a row for each table, or for each carrier or input that a config has listed.
	bounded := []string{"sqlite_sequence", "health", "carriers", "outages", "input_troubles"}
	for _, table := range dump(t, r.db, sqliteCatalog.tables) {
		name := table["name"]
		if !slices.Contains(bounded, name) {
			check(r, "rows left in "+name, r.count(name), 0)
		}
	}
}
