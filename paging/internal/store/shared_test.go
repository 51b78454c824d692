package store

import (
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/paging"
)

// sharedTests each get two started gateways on a queue of their own.
var sharedTests = map[string]func(a, b rig){
	"each page goes once, in order":          eachPageGoesOnceInOrder,
	"a page fails when every gateway failed": aPageFailsWhenEveryGatewayHasTried,
	"a lease runs out":                       aLeaseRunsOut,
	"a gateway freezes with the lock":        aGatewayFreezesWithTheLock,
	"routes are reserved":                    routesAreReserved,
	"an outage needs every gateway":          anOutageNeedsEveryGateway,
	"a claim's commit is lost":               aClaimsCommitIsLost,
	"results outlast the database":           resultsOutlastTheDatabase,
	"the first gateway back waits":           theFirstGatewayBackWaits,
	"slow work takes turns":                  slowWorkTakesTurns,
}

func TestASharedQueue(t *testing.T) {
	server := simtest.StartPostgres(t)
	for name, test := range sharedTests {
		t.Run(name, func(t *testing.T) {
			url := server.NewDatabase()
			test(startRig(t, postgresOptions(url, "a")), startRig(t, postgresOptions(url, "b")))
		})
	}
	t.Run("gateways start together", func(t *testing.T) { gatewaysStartTogether(t, postgresOptions(server.NewDatabase(), "gw")) })
	t.Run("a newer format is refused", func(t *testing.T) { aNewerFormatIsRefused(t, postgresOptions(server.NewDatabase(), "gw")) })
}

func gatewaysStartTogether(t *testing.T, o Options) {
	var starting sync.WaitGroup
	for range 5 {
		starting.Go(func() {
			s, err := Open(o)
			if err == nil {
				err = errors.Join(s.CheckWritable(), s.Close())
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	starting.Wait()
	r := startRig(t, o)
	check(r, "rows that record the format", r.count("pagergw_format"), 1)
}

func aNewerFormatIsRefused(t *testing.T, o Options) {
	r := startRig(t, o)
	must(t, r.do(func(t *tx) { t.exec(`UPDATE pagergw_format SET version = 99`) }))
	_, err := Open(o)
	if !errors.As(err, new(newerFormatError)) {
		t.Errorf("got %v, want an error about the format", err)
	}
}

func eachPageGoesOnceInOrder(a, b rig) {
	const pagers, each = 4, 25
	for n := range pagers * each {
		gateway := a
		if n%3 == 1 {
			gateway = b
		}
		gateway.add(page(fmt.Sprint(n%pagers), fmt.Sprint(n/pagers)))
	}
	var mu sync.Mutex
	got := map[string]string{}
	var sending sync.WaitGroup
	for _, r := range []rig{a, b, a, b} {
		sending.Go(func() {
			for r.count("pages WHERE finished IS NULL") > 0 {
				c := r.next()
				if c == nil {
					continue
				}
				mu.Lock()
				got[c.PagerID] += c.Text + " "
				mu.Unlock()
				r.settle(c, paging.Sent, 0)
			}
		})
	}
	sending.Wait()
	want := ""
	for n := range each {
		want += fmt.Sprint(n, " ")
	}
	for pager := range pagers {
		check(a, "one pager's pages", got[fmt.Sprint(pager)], want)
	}
}

func aPageFailsWhenEveryGatewayHasTried(a, b rig) {
	id := a.add(inMode(paging.RealTime, page("1", "x")))
	answer := make(chan Record)
	go func() {
		r, _ := a.Await(a.t.Context(), id, hasEnded)
		answer <- r
	}()
	must(a.t, a.RouteFailed("a", a.RouteBit(0), "no modem"))
	a.exhaustRoutes()
	check(a, "fronts for the gateway that has tried its routes", len(a.survey().Fronts), 0)
	b.settle(b.next(), paging.Deferred, b.RouteBit(0))
	b.exhaustRoutes()
	check(a, "the answer", (<-answer).Receipt, paging.Receipt{ID: id, State: paging.StateFailed, Reason: "no modem; says deferred"})
}

func aLeaseRunsOut(a, b rig) {
	queued := a.add(page("1", "queued"))
	stale := a.next()
	waited := a.add(inMode(paging.RealTime, page("2", "sent")), inMode(paging.RealTime, page("3", "unsent")), inMode(paging.RealTimeOrQueued, page("4", "kept")))
	a.next()
	ctx, unbind := stale.WithLease(a.t.Context())
	defer unbind()
	must(b.t, b.do(func(t *tx) { t.exec(`UPDATE gateways SET lease = 1 WHERE place = 'a'`) }))
	check(b, "sent by the other", b.sendAll(), "queued kept")
	check(b, "the real-time page that was on the wire", b.show(waited).State, paging.StateUnconfirmed)
	check(b, "the real-time page that was waiting", b.show(waited+1).State, paging.StateCancelled)
	a.settle(stale, paging.Refused, 0)
	check(a, "after a stale claim", a.show(queued).State, paging.StateSent)
	check(a, "it has stopped sending", ctx.Err() != nil, true)
	b.add(page("1", "again"))
	check(a, "once it has joined again", a.sendAll(), "again")
}

func aGatewayFreezesWithTheLock(a, b rig) {
	var added error
	err := a.do(func(t *tx) {
		t.addMessage([]paging.Page{page("1", "frozen")}, ledger.CauseDoor)
		_, added = b.Add([]paging.Page{page("1", "other")}) // returns only once the database has dropped a
	})
	must(b.t, added)
	check(a, "the frozen one's commit failed", err != nil, true)
	check(a, "sent", a.sendAll(), "other")
}

func routesAreReserved(a, b rig) {
	reserve := func(r rig) bool {
		ours, err := r.ReserveRoute("route")
		must(r.t, err)
		return ours
	}
	check(a, "a reserves a free route", reserve(a), true)
	check(b, "b reserves a's route", reserve(b), false)
	check(a, "a reserves its own route again", reserve(a), true)
	a.survey("route")
	check(b, "b sees that the route is a's", b.survey().Reserved["route"].Has(a.RouteBit(0)), true)
	a.survey()
	check(b, "b reserves the route once a has stopped calling", reserve(b), true)
}

func anOutageNeedsEveryGateway(a, b rig) {
	check(a, "announced when one gateway finds the carrier down", a.announceOutage(), false)
	check(b, "announced when both do", b.announceOutage(), true)
	check(a, "announced again", a.announceOutage(), false)
	check(b, "announced when one gateway finds it back", b.announceRecovery(), true)
	check(a, "announced when the other does", a.announceRecovery(), false)
}

func aClaimsCommitIsLost(a, b rig) {
	a.add(page("1", "x"))
	c := a.next()
	// The server is told to drop the connection, so the commit gets no answer.
	err := a.do(func(t *tx) {
		var backend int
		t.query(`SELECT pg_backend_pid()`).scan(&backend)
		t.fail(b.readRow(b.t.Context(), fmt.Sprintf(`SELECT pg_terminate_backend(%d, 60000)`, backend), new(bool)))
		t.claims = append(t.claims, c)
	})
	check(a, "unsure", errors.Is(err, paging.ErrUnsure), true)
	must(a.t, a.CheckWritable())
	check(b, "sent", b.sendAll(), "x")
}

// returnFromLongOutage has r join again, as if the database had been away for longer than any lease. The grace period then never ends.
func (r rig) returnFromLongOutage() {
	r.t.Helper()
	must(r.t, r.do(func(t *tx) {
		t.exec(`UPDATE gateways SET lease = 1`)
		r.member.reconnectedAt = time.Now().Add(time.Hour)
	}))
	must(r.t, r.CheckWritable())
}

func resultsOutlastTheDatabase(a, _ rig) {
	id := a.add(page("1", "whole"), page("2", "one two three"), page("3", "unanswered"))
	whole, part := a.next(), a.next()
	a.next()
	a.returnFromLongOutage()
	a.settle(whole, paging.Sent, 0)
	for range 2 { // as after a commit that was not answered
		a.settle(part, paging.Sent, 0)
	}
	check(a, "the page's state", a.show(id).State, paging.StateSent)
	check(a, "its attempt", a.show(id).Attempts[0].Outcome, "sent")
	a.pass(time.Minute)
	check(a, "sent", a.sendAll(), "two three unanswered")
}

func theFirstGatewayBackWaits(a, b rig) {
	check(a, "announced while b can reach the carrier", a.announceOutage(), false)
	b.member.stop() // so that it stays away
	b.member.workers.Wait()
	a.returnFromLongOutage()
	membership := a.survey().Membership
	check(a, "announced in the grace period", a.announceOutage(), false)
	must(a.t, a.do(func(*tx) { a.member.reconnectedAt = time.Time{} }))
	check(a, "the membership changes, so that the dispatcher announces again", a.survey().Membership != membership, true)
	check(a, "announced after the grace period", a.announceOutage(), true)
}

func slowWorkTakesTurns(a, _ rig) {
	a.add(page("1", "x"), page("2", "x"), page("3", "x"))
	a.pass(testPolicy.Expire)
	var again time.Duration
	must(a.t, a.do(func(t *tx) {
		t.lockedAt = t.lockedAt.Add(-2 * maxTurn)
		again = t.runDeadlines(func(paging.Carrier) string { return "" })
	}))
	check(a, "pages expired once the turn is over", a.count("pages WHERE state = 'expired'"), 1)
	check(a, "the rest are due at once", again <= 0, true)
}
