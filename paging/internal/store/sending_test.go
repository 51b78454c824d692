package store

import (
	"math"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// These are part of the conformance suite: how a stored page is scheduled, claimed and settled.

func pagesGoInOrder(r rig) {
	urgent := page("3", "urgent")
	urgent.Priority = paging.High
	r.add(page("1", "a1 a2"), page("1", "b"), page("2", "c"), urgent, inMode(paging.RealTime, page("4", "now")))
	check(r, "pending", r.Pending(), 5)
	check(r, "sent", r.sendAll(), "now urgent a1 a2 c b")

	r.add(urgent)
	c := r.next()
	check(r, "the priority that the carrier is told", c.Priority, paging.High)
	r.settle(c, paging.Sent, 0)
	check(r, "pending", r.Pending(), 0)
}

func aSkippedRouteIsNoAttempt(r rig) {
	id := r.add(page("1", "a"))
	front := r.survey().Fronts[0]
	check(r, "the first page's pager", front.PagerID, "1")
	check(r, "the error", r.SkipRoute(front, r.RouteBit(1)), nil)
	check(r, "routes tried", r.survey().Fronts[0].Tried, r.RouteBit(1))
	check(r, "attempts", len(r.show(id).Attempts), 0)
	check(r, "earlier failures", r.next().Failures, 0)
}

func aFailedAttemptIsRetried(r rig) {
	id := r.add(page("1", "a"), page("1", "b"))
	first := r.next()
	check(r, "a claim on the page behind one on the wire", r.next(), nil)
	r.settle(first, paging.Unknown, r.RouteBit(0))
	check(r, "routes tried", r.survey().Fronts[0].Tried, r.RouteBit(0))
	r.exhaustRoutes()
	check(r, "sent during the page's pause", r.sendAll(), "")

	r.pass(time.Minute)
	second := r.next()
	check(r, "earlier failures", second.Failures, 1)
	r.settle(first, paging.Sent, 0)
	check(r, "the state after a stale claim is settled", r.show(id).State, paging.StateSending)
	second.Trace = "gateway  <STX>"
	r.settle(second, paging.Refused, 0)

	p := r.show(id)
	check(r, "the final state", p.State, paging.StateFailed)
	check(r, "the first attempt's outcome", p.Attempts[0].Outcome, "unknown")
	check(r, "the second attempt's answer", p.Attempts[1].Answer, "says refused")
	check(r, "the second attempt's trace", p.Attempts[1].Trace, "gateway  <STX>")
	check(r, "sent next", r.sendAll(), "b")
}

func onlyASentPageBecomesUnconfirmed(r rig) {
	failed, sent := r.add(page("1", "a")), r.add(page("1", "b"))
	r.settle(r.next(), paging.Refused, 0)
	r.sendAll()
	finished := r.show(sent).Finished

	must(r.t, r.MarkUnconfirmed([]paging.PageID{failed, sent}, "taken back"))
	check(r, "the failed page", r.show(failed).State, paging.StateFailed)
	check(r, "the sent page", r.show(sent).State, paging.StateUnconfirmed)
	check(r, "its reason", r.show(sent).Reason, "taken back")
	check(r, "when it finished", r.show(sent).Finished, finished)
	check(r, "pending", r.Pending(), 0)
}

// The survey must not overflow when it looks for the group after one that has every bit set.
func aPageCanHaveTriedEveryRoute(r rig) {
	r.add(page("1", "a"))
	r.settle(r.next(), paging.Deferred, math.MaxInt64)
	check(r, "fronts", len(r.survey().Fronts), 1)
}

func hasEnded(r Record) bool { return !r.State.Pending() }

func realTimePagesAreGivenUp(r rig) {
	id := r.add(inMode(paging.RealTime, page("1", "a")), inMode(paging.RealTimeOrQueued, page("2", "stays")))
	for range 2 { // a reason is recorded only once
		must(r.t, r.RouteFailed("a", 0, "busy"))
	}
	must(r.t, r.RouteFailed("a", r.RouteBit(0), "down"))
	r.exhaustRoutes()
	ended, err := r.Await(r.t.Context(), id, hasEnded)
	must(r.t, err)
	check(r, "receipt", ended.Receipt, paging.Receipt{ID: id, State: paging.StateFailed, Reason: "busy; down"})

	withdrawn := r.add(inMode(paging.RealTime, page("3", "c")))
	timedOut := r.add(inMode(paging.RealTime, page("4", "d")))
	must(r.t, r.Withdraw([]paging.PageID{withdrawn}, "left"))
	r.pass(testPolicy.SendTimeout)
	check(r, "sent", r.sendAll(), "stays")
	check(r, "the page that was withdrawn", r.show(withdrawn).State, paging.StateCancelled)
	check(r, "the page that timed out", r.show(timedOut).State, paging.StateCancelled)
}

func pagesAreHeldStampedAndExpired(r rig) {
	held := page("1", "held")
	held.Release = time.Now().Add(3 * time.Hour)
	old := r.add(page("2", "old"), held)
	r.pass(90 * time.Minute)
	late := r.add(page("3", "late"))
	r.pass(6 * time.Minute)
	check(r, "sent", r.sendAll(), r.show(late).Received.UTC().Format("[15:04] late"))
	check(r, "the old page", r.show(old).State, paging.StateExpired)
	r.pass(85 * time.Minute)
	check(r, "sent on release", r.sendAll(), "held")
}
