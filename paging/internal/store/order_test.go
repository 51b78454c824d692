package store

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/paging"
)

// These are part of the conformance suite: turns, stuck pages and the limit on the queue's length.

// group makes a sender's pages for count pagers, whose PINs start at first.
func group(sender, text string, first, count int) []paging.Page {
	pages := make([]paging.Page, count)
	for i := range pages {
		pages[i] = sentBy(sender, page(fmt.Sprint(first+i), text))
	}
	return pages
}

func messagesTakeTurns(r rig) {
	r.add(group("s", "a", 10, 4)...)
	r.add(group("s", "b", 20, 2)...)
	r.add(page("30", "c1 c2"))
	check(r, "sent", r.sendAll(), "a b c1 c2 a b a a")
}

func sendersTakeTurns(r rig) {
	for n := range 4 {
		r.add(group("zeta", fmt.Sprint("z", n), n, 1)...)
	}
	r.add(group("", "nobody", 3, 1)...)
	r.add(group("alpha", "a", 2, 2)...)
	check(r, "sent", r.sendAll(), "z0 nobody a z1 a z2 z3")
}

func everySenderGetsATurnInEachRound(r rig) {
	const senders = maxLookAhead + 10
	for _, text := range []string{"first", "second"} {
		pages := make([]paging.Page, senders)
		for n := range pages {
			pages[n] = sentBy(fmt.Sprint(n), page("1", text))
		}
		r.add(pages...)
	}
	check(r, "sent", r.sendAll()+" ", strings.Repeat("first ", senders)+strings.Repeat("second ", senders))
}

func aPageHurriesTheBroadcastAheadOfIt(r rig) {
	must(r.t, r.do(func(t *tx) { // as when the two arrive at once
		t.addMessage(group("s", "all", 10, 8), ledger.CauseDoor)
		t.addMessage(group("s", "one", 17, 1), ledger.CauseDoor)
	}))
	check(r, "sent", r.sendAll(), "all all all one all all all all all")
}

func aPagerHasOnePageOnTheWire(r rig) {
	urgent := page("1", "urgent")
	urgent.Priority = paging.High
	r.add(page("1", "first"))
	onWire := r.next()
	r.add(urgent, page("1", "second"), sentBy("other", page("1", "other")), page("2", "elsewhere"))
	check(r, "sent beside it", r.sendAll(), "elsewhere")
	for _, f := range r.survey().Fronts {
		c, err := r.Claim(f.Group, "route", "line")
		must(r.t, err)
		check(r, "a claim that ignores the survey", c, nil)
	}
	r.pass(pagerHold)
	check(r, "sent once it seems to be stuck on the wire", r.sendAll(), "urgent other")
	r.settle(onWire, paging.Sent, 0)
	check(r, "sent after it", r.sendAll(), "second")
}

// With several calls, a sender's turn can come while its pager is held.
func aSenderKeepsItsTurnWhileItsPagerIsHeld(r rig) {
	r.add(group("storm", "all", 10, 5)...)
	r.add(sentBy("storm", page("1", "s1")), sentBy("storm", page("1", "s2")))
	r.settle(r.next(), paging.Sent, 0)
	onWire := r.next()
	check(r, "on the wire", onWire.Text, "s1")
	r.add(sentBy("nurse", page("1", "nurse")))
	r.settle(r.next(), paging.Sent, 0)
	r.settle(onWire, paging.Sent, 0)
	check(r, "next", r.next().Text, "nurse")
}

// The planner gives a route to the group that has waited longest.
func groupsTakeTurnsOnARoute(r rig) {
	r.add(group("desk", "all", 10, 3)...)
	r.add(group("ward", "blue", 20, 1)...)
	r.settle(r.next(), paging.Sent, 0)
	r.settle(r.next(), paging.Deferred, r.RouteBit(0))
	r.settle(r.next(), paging.Sent, 0)
	fronts := r.survey().Fronts
	check(r, "groups", len(fronts), 2)
	check(r, "the page that a route has failed is next", fronts[1].Wait < fronts[0].Wait, true)
}

// failRound has the next page deferred by every route, and returns its text.
func (r rig) failRound() string {
	r.t.Helper()
	c := r.next()
	r.settle(c, paging.Deferred, r.RouteBit(0))
	must(r.t, r.RoutesExhausted(Group{Carrier: "a", Class: queuedNormal, Tried: r.RouteBit(0)}, func(int) time.Duration { return time.Minute }))
	return c.Text
}

// failTwice leaves the next page stuck.
func (r rig) failTwice() {
	r.t.Helper()
	r.failRound()
	r.pass(time.Minute)
	r.failRound()
}

func aStuckPageIsPassedAndStamped(r rig) {
	stuck := r.add(page("1", "stuck"), page("1", "a1 a2"), page("1", "b"))
	r.failTwice()
	for _, want := range []string{"a1", "a2"} {
		c := r.next()
		check(r, "the page that passes", c.Text, want)
		r.settle(c, paging.Sent, 0)
	}
	stamped := r.show(stuck).Received.UTC().Format("[15:04] stuck")
	check(r, "tried again, in case the carrier has just come back", r.failRound(), stamped)
	check(r, "sent during its rest", r.sendAll(), "b")
	r.add(page("1", "c"))
	check(r, "a new page", r.sendAll(), "c")
	r.pass(stuckRest)
	check(r, "sent in the end", r.sendAll(), stamped)
}

func aLaneThatAllFailsStaysInOrder(r rig) {
	r.add(page("1", "a"), page("1", "b"), page("1", "c"))
	r.failTwice()
	check(r, "tried", r.failRound()+r.failRound()+r.failRound(), "bac")
	r.add(page("1", "d"))
	check(r, "sent during the rest", r.sendAll(), "")
	r.pass(restOnArrival)
	check(r, "sent", r.sendAll(), "a b c d")
}

func cancellingLeavesALaneOneHead(r rig) {
	stuck := r.add(page("1", "stuck"), page("1", "a"), page("1", "b"), page("1", "c"))
	r.failTwice()
	must(r.t, r.Cancel(stuck+1, "dana"))
	check(r, "heads once the passing page is cancelled", r.count("pages WHERE due IS NOT NULL"), 1)
	r.failRound()
	must(r.t, r.Cancel(stuck, "dana"))
	check(r, "heads once the stuck page is cancelled", r.count("pages WHERE due IS NOT NULL"), 1)
	check(r, "sent", r.sendAll(), "b c")
}

func (r rig) limitLength(pages int) {
	policy := testPolicy
	policy.Length = pages
	r.SetPolicy(policy)
}

func (r rig) refuses(pages ...paging.Page) bool {
	r.t.Helper()
	_, err := r.Add(pages)
	if errors.Is(err, paging.ErrFull) {
		return true
	}
	must(r.t, err)
	return false
}

func theQueueHasALimit(r rig) {
	r.limitLength(5)
	first := group("s", "x", 0, 3)
	for i := range first {
		first[i].Fingerprint = "same"
	}
	r.add(first...)
	check(r, "a message that would overfill it", r.refuses(group("t", "x", 0, 3)...), true)
	check(r, "pages stored", r.count("pages"), 3)
	check(r, "a repeat", r.refuses(first...), false)
	check(r, "a message that fills it", r.refuses(group("t", "x", 0, 2)...), false)
	check(r, "a page that may be queued", r.refuses(inMode(paging.RealTimeOrQueued, page("1", "x"))), true)
	check(r, "a real-time page", r.refuses(inMode(paging.RealTime, page("1", "x"))), false)
	r.sendAll()
	check(r, "more than the limit, when it is empty", r.refuses(group("u", "x", 0, 9)...), false)
	check(r, "the next page", r.refuses(page("1", "x")), true)
}

func TestGatewaysShareTheLimitAndThePagers(t *testing.T) {
	url := simtest.StartPostgres(t).NewDatabase()
	gateways := []rig{startRig(t, postgresOptions(url, "a")), startRig(t, postgresOptions(url, "b"))}
	var workers sync.WaitGroup
	for n := range 20 {
		r := gateways[n%2]
		r.limitLength(25)
		workers.Go(func() { r.refuses(group(fmt.Sprint(n), "x", 0, 2)...) })
	}
	workers.Wait()
	check(gateways[0], "pages taken", gateways[0].count("pages"), 24)

	for n := range 20 {
		workers.Go(func() {
			if _, err := gateways[n%2].Claim(Group{Carrier: "a", Class: queuedNormal}, "route", "line"); err != nil {
				t.Error(err)
			}
		})
	}
	workers.Wait()
	check(gateways[0], "pages on the wire, for two pagers", gateways[0].count("pages WHERE state = 'sending'"), 2)
}

// In format 2, only the oldest of a pager's pages was due, whoever had sent the rest.
func TestMigrationGivesEachSenderALane(t *testing.T) {
	const backlog = `INSERT INTO pages (id, carrier, pager, sender, recipient, text, options, mode, priority, state, outcome, reason,
			received, released, expires, class, due, alarm)
		SELECT 100 + n, 'a', '1', substr(words, 1, 1), '', words, '', '', 0, 'waiting', 'deferred', '',
			received, received + n, expires, 3, CASE n WHEN 1 THEN received END, expires
		FROM pages, (SELECT 1 AS n, 's1' AS words UNION SELECT 2, 's2' UNION SELECT 3, 's3' UNION SELECT 4, 't1' UNION SELECT 5, 't2') backlog
		WHERE id = 7`
	checkOrder := func(r rig) {
		r.rewind()
		var sent []string
		for range 5 {
			c, err := r.Claim(Group{Carrier: "a", Class: queuedNormal}, "route", "line")
			must(t, err)
			r.settle(c, paging.Sent, 0)
			sent = append(sent, c.Text)
		}
		check(r, "sent", strings.Join(sent, " "), "s1 t1 s2 t2 s3")
	}
	for _, name := range []string{"format1", "format2"} {
		path := unpackSQLite(t, name)
		_, err := connect(t, "sqlite", path).Exec(backlog)
		must(t, err)
		checkOrder(startRig(t, sqliteOptionsAt(path)))
	}
	url := restorePostgres(t, simtest.StartPostgres(t), "format2")
	_, err := connect(t, "pgx", url).Exec(backlog)
	must(t, err)
	checkOrder(startRig(t, postgresOptions(url, "gw")))
}

// A sort, or a seek that leaves out a column, would make a claim cost more as the queue grows.
func TestSQLiteSeeksToEachTurn(t *testing.T) {
	r := startRig(t, sqliteOptions(t))
	messagesTakeTurns(r)
	var plans []string
	must(t, r.do(func(t *tx) {
		for query := range t.statements {
			if !strings.HasPrefix(query, "SELECT") || !strings.Contains(query, "pages_turn") {
				continue
			}
			var step string
			ones := []any{1, 1, 1, 1, 1, 1, 1, 1}
			t.query("EXPLAIN QUERY PLAN "+query, ones[:strings.Count(query, "?")]...).
				scanEach(func() { plans = append(plans, step) }, new(any), new(any), new(any), &step)
		}
	}))
	all := strings.Join(plans, "\n")
	check(r, "a sort in\n"+all, strings.Contains(all, "TEMP B-TREE"), false)
	check(r, "a seek to the next message in\n"+all, strings.Contains(all, "sender=? AND due=? AND <expr>>?"), true)
}
