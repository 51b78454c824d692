package store

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/paging"
)

// A standingRig is a store with a follower, and a wall clock for orders that the test can put forward.
type standingRig struct {
	rig
	followed *atomic.Pointer[ledger.Standing]
	ahead    *atomic.Int64
}

func (r standingRig) Follow(s ledger.Standing) { r.followed.Store(&s) }

// Readdress adds the new pager to the text. The carrier "gone" can be sent nothing.
func (standingRig) Readdress(p paging.Page, to paging.Pager) paging.Page {
	if to.Carrier == "gone" {
		p.Stop, p.StopReason = paging.StateFailed, "no such carrier"
	}
	p.To, p.Alert = to, &paging.Alert{MaxChars: 80}
	p.Parts[0] += ">" + to.ID
	return p
}

func startStandingRig(t *testing.T, o Options) standingRig {
	r := standingRig{followed: &atomic.Pointer[ledger.Standing]{}, ahead: &atomic.Int64{}}
	r.followed.Store(&ledger.Standing{})
	o.Follower, o.Wall = r, time.Now
	r.rig = openRig(t, o)
	r.Wall = func() time.Time { return time.Now().Add(time.Duration(r.ahead.Load())) } // the queue's own clock keeps the first
	r.start()
	return r
}

// advance makes time pass for the orders, and has the writer look at them as it soon would.
func (r standingRig) advance(d time.Duration) {
	r.ahead.Add(int64(d))
	r.markStandingStale()
	r.catchUpWithStanding()
}

// termFor returns a term from now. A length of 0 has no end.
func termFor(length time.Duration) ledger.Term {
	now := time.Now()
	term := ledger.Term{From: now, Made: now, MadeBy: "ann", Reason: "why"}
	if length > 0 {
		term.Until = now.Add(length)
	}
	return term
}

func swapOf(lost, spare string, length time.Duration) ledger.Override {
	pager := func(s string) paging.Pager {
		carrier, id, _ := strings.Cut(s, "-")
		return paging.Pager{Carrier: paging.Carrier(carrier), ID: id}
	}
	return ledger.Override{Term: termFor(length), Kind: ledger.Swap, Name: lost, To: spare, Lost: pager(lost), Spare: pager(spare)}
}

func (r rig) override(o ledger.Override) ledger.OrderID {
	r.t.Helper()
	id, err := r.AddOverride(o)
	must(r.t, err)
	return id
}

func (r rig) addOrdersToMove() {
	r.override(swapOf("x-1", "x-2", 0))
	_, err := r.AddSilence(ledger.Silence{Term: termFor(time.Hour), Subject: "db1"})
	must(r.t, err)
}

func (r rig) place(id paging.PageID) string {
	p := r.show(id)
	return strings.TrimSuffix(p.To+" for "+p.Replaces, " for ")
}

func TestStandingOrders(t *testing.T) {
	server := simtest.StartPostgres(t)
	for name, test := range map[string]func(standingRig){
		"orders are kept, ended and pruned": ordersAreKeptEndedAndPruned,
		"pending pages follow a swap":       pendingPagesFollowASwap,
		"pages go back when a swap ends":    pagesGoBackWhenASwapEnds,
		"a lost pager is never claimed for": aLostPagerIsNeverClaimedFor,
		"a spare is lost too":               aSpareIsLostToo,
		"a retry follows a swap":            aRetryFollowsASwap,
		"a spare that can take nothing":     aSpareThatCanTakeNothing,
		"a swap follows a rename":           aSwapFollowsARename,
		"a folded page keeps its count":     aFoldedPageKeepsItsCount,
		"a page keeps its wait":             aSwappedPageKeepsItsWait,
		"a long queue is moved":             aLongQueueIsMoved,
	} {
		t.Run("sqlite/"+name, func(t *testing.T) { test(startStandingRig(t, sqliteOptions(t))) })
		t.Run("postgres/"+name, func(t *testing.T) { test(startStandingRig(t, postgresOptions(server.NewDatabase(), "gw"))) })
	}
}

func aFoldedPageKeepsItsCount(r standingRig) {
	r.limitAlerts(1, 0)
	last := r.addNews("a", "a1 a2 a3")
	check(r.rig, "sent at once", r.sendAll(), "a1")
	r.override(swapOf("a-1", "a-9", 0))
	r.advance(0)
	check(r.rig, "the folded page", r.place(last), "a-9 for a-1")
	r.pass(alertWindowLength)
	check(r.rig, "it has its count", strings.HasSuffix(r.sendAll(), " (last of 2)"), true)
}

func ordersAreKeptEndedAndPruned(r standingRig) {
	cover := r.override(ledger.Override{Term: termFor(time.Hour), Kind: ledger.Cover, Name: "dana", To: "lee"})
	r.override(swapOf("a-1", "a-9", 0))
	silence, err := r.AddSilence(ledger.Silence{Term: termFor(2 * time.Hour), Subject: "db1"})
	must(r.t, err)
	counts := func() string { return fmt.Sprint(len(r.followed.Load().Overrides), len(r.followed.Load().Silences)) }
	check(r.rig, "in effect once added", counts(), "2 1")

	must(r.t, r.EndSilence(silence, "bob"))
	check(r.rig, "after an end", counts(), "2 0")
	check(r.rig, "a second end is a conflict", errors.As(r.EndSilence(silence, "cy"), new(ledger.Conflict)), true)
	check(r.rig, "an unknown ID", r.EndOverride(99, "cy"), ledger.ErrNoOrder)
	r.advance(time.Hour)
	check(r.rig, "after the cover has run out", counts(), "1 0")
	check(r.rig, "ending that is a conflict", errors.As(r.EndOverride(cover, "cy"), new(ledger.Conflict)), true)

	all, err := r.Standing(r.t.Context(), true)
	must(r.t, err)
	check(r.rig, "the record", all.Silences[0].MadeBy+" "+all.Silences[0].EndedBy+" "+all.Overrides[0].String(), "ann bob lee covers for dana")
	r.prune(time.Minute)
	check(r.rig, "silences soon after", r.count("silences"), 1)
	must(r.t, r.do(func(t *tx) { t.deleteOldOrders(-2 * time.Hour) }))
	check(r.rig, "orders much later", fmt.Sprint(r.count("overrides"), r.count("silences")), "1 0")
}

func heldFor(d time.Duration, p paging.Page) paging.Page {
	p.Release = time.Now().Add(d)
	return p
}

func pendingPagesFollowASwap(r standingRig) {
	first := page("1", "first")
	first.Parts = append(first.Parts, "rest")
	r.add(first)
	r.settle(r.next(), paging.Sent, 0)
	r.add(page("1", "second"))
	held := r.add(heldFor(time.Minute, page("1", "held")))
	other := r.add(heldFor(time.Hour, page("2", "other")))
	r.override(swapOf("a-1", "b-9", 0))

	check(r.rig, "the held page", r.place(held), "b-9 for a-1")
	check(r.rig, "another pager's page", r.place(other), "a-2")
	check(r.rig, "the spare gets every part, in order", r.sendAll(), "first>9 rest second>9")
	r.pass(time.Minute)
	check(r.rig, "once released", r.sendAll(), "held>9")
}

func pagesGoBackWhenASwapEnds(r standingRig) {
	waiting := r.add(page("1", "waiting"))
	late := r.add(heldFor(2*time.Hour, page("1", "late")))
	r.override(swapOf("a-1", "b-9", time.Hour))
	check(r.rig, "during the swap", r.place(waiting), "b-9 for a-1")
	check(r.rig, "a page held until after it", r.place(late), "a-1")
	r.advance(time.Hour)
	check(r.rig, "after the swap", r.place(waiting), "a-1")

	r.advance(-time.Hour)
	must(r.t, r.EndOverride(1, "bob"))
	check(r.rig, "after an early end", r.place(waiting), "a-1")
}

func aLostPagerIsNeverClaimedFor(r standingRig) {
	r.add(page("1", "busy"))
	onWire := r.next()
	r.override(swapOf("a-1", "a-9", 0))
	r.settle(onWire, paging.Deferred, 0)
	r.add(page("1", "raced"))
	if c := r.next(); c != nil {
		check(r.rig, "the pager claimed for", c.PagerID, "9")
		r.settle(c, paging.Deferred, 0)
	}
	check(r.rig, "sent", r.sendAll(), "busy>9 raced>9")
}

func aSpareIsLostToo(r standingRig) {
	id := r.add(page("1", "x"))
	r.override(swapOf("a-1", "a-8", 0))
	r.override(swapOf("a-8", "a-9", 0))
	check(r.rig, "the page", r.place(id), "a-9 for a-1")
	_, err := r.AddOverride(swapOf("a-9", "a-1", 0))
	check(r.rig, "a circle is a conflict", errors.As(err, new(ledger.Conflict)), true)
	r.override(swapOf("a-1", "a-7", 0))
	check(r.rig, "the newer swap wins", r.place(id), "a-7 for a-1")
}

func aRetryFollowsASwap(r standingRig) {
	p := page("1", "x")
	p.Person, p.CoveringFor = "lee", "dana"
	id := r.add(p)
	r.settle(r.next(), paging.Refused, 0)
	r.override(swapOf("a-1", "a-9", 0))
	retry, err := r.Retry(ledger.Retry{Page: id, By: "ann"})
	must(r.t, err)
	check(r.rig, "the failed page", r.place(id), "a-1")
	check(r.rig, "the retry", r.place(retry)+" "+r.show(retry).Person+" "+r.show(retry).CoveringFor, "a-9 for a-1 lee dana")
}

func aSpareThatCanTakeNothing(r standingRig) {
	p := page("1", "x")
	p.Fallbacks = []*paging.Page{new(page("2", "fallback"))}
	id := r.add(p)
	r.override(swapOf("a-1", "gone-9", 0))
	check(r.rig, "the page", string(r.show(id).State)+": "+r.show(id).Reason, "failed: no such carrier")
	check(r.rig, "sent", r.sendAll(), "fallback")
}

func aSwapFollowsARename(r standingRig) {
	id := r.add(page("1", "x"))
	r.override(swapOf("a-1", "a-9", 0))
	must(r.t, r.do(func(t *tx) { t.renameCarrier("a", "c") }))
	r.catchUpWithStanding()
	check(r.rig, "the page", r.place(id), "c-9 for c-1")
	check(r.rig, "the swap", r.followed.Load().Overrides[0].Spare.String(), "c-9")
}

// The next round finds the page by its wait's pager, and would otherwise queue a second one for the spare.
func aSwappedPageKeepsItsWait(r standingRig) {
	r.add(ackMessage("kim")...)
	r.override(swapOf("a-kim", "a-9", 0))
	check(r.rig, "waits for the spare", r.count("ack_waits WHERE pager = 'a-9'"), 1)
}

func aLongQueueIsMoved(r standingRig) {
	var pages []paging.Page
	for range maxSweep + 10 {
		pages = append(pages, heldFor(time.Hour, page("1", "x")))
	}
	r.add(pages...)
	r.override(swapOf("a-1", "a-9", 0))
	// The flag is set before the pages move, so only a job of the writer's can trust it.
	for isDone := false; !isDone; {
		r.survey()
		must(r.t, r.do(func(*tx) { isDone = r.standingIsFresh.Load() }))
	}
	check(r.rig, "pages left behind", r.count("pages WHERE pager = '1'"), 0)
}
