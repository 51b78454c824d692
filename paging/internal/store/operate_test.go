package store

import (
	"errors"
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// These are part of the conformance suite: what an operator can do and see, and for how long.

func (r rig) retry(id paging.PageID) paging.PageID {
	r.t.Helper()
	next, err := r.Retry(ledger.Retry{Page: id, By: "me"})
	must(r.t, err)
	return next
}

func anOperatorCancelsAndRetries(r rig) {
	cancelled := r.add(withFallback(page("1", "a"), "2"))
	deferred := r.add(page("1", "b"))
	must(r.t, r.Cancel(cancelled, "me"))
	onWire := r.next()
	check(r, "cancelling a page on the wire is a conflict", errors.As(r.Cancel(deferred, "me"), new(ledger.Conflict)), true)

	r.settle(onWire, paging.Deferred, r.RouteBit(0))
	r.exhaustRoutes()
	check(r, "the ID of a waiting page's retry", r.retry(deferred), deferred)
	check(r, "sent, with no fallback for the cancelled page", r.sendAll(), "b")

	r.pass(time.Hour)
	next := r.retry(cancelled)
	check(r, "an old page's retry", r.sendAll(), r.show(cancelled).Received.UTC().Format("[15:04] a"))
	check(r, "the old page's state", r.show(cancelled).State, paging.StateCancelled)
	check(r, "what it was retried as", r.show(cancelled).RetriedAs, next)

	check(r, "cancelling no page", r.Cancel(99, "me"), ledger.ErrNoPage)
	must(r.t, r.CheckWritable())
}

func historyIsSearchedAndCounted(r rig) {
	mine := page("3", "50%")
	mine.User = "lab"
	r.add(page("1", "Freezer"), page("2", "boiler"), mine)
	r.settle(r.next(), paging.Sent, 0)
	r.settle(r.next(), paging.Refused, 0)

	for wantIDs, f := range map[string]ledger.Filter{
		"[1]":   {Words: []ledger.Word{{Spellings: []string{"FREEZ"}}, {Spellings: []string{"a-1"}}}},
		"[2]":   {States: []paging.State{paging.StateFailed, paging.StateExpired}},
		"[3]":   {User: "lab", Words: []ledger.Word{{Spellings: []string{"%"}}}},
		"[2 1]": {Before: 3},
	} {
		f.Limit = 10
		list, err := r.History(r.t.Context(), f)
		must(r.t, err)
		var ids []paging.PageID
		for _, p := range list.Pages {
			ids = append(ids, p.ID)
		}
		check(r, fmt.Sprintf("%+v", f), fmt.Sprint(ids), wantIDs)
	}

	backlogs, _, err := r.Backlogs(r.t.Context())
	must(r.t, err)
	check(r, "backlog", backlogs[0], ledger.Backlog{Carrier: "a", Waiting: 1, Oldest: r.show(3).Received})

	start := time.Now().Add(-90 * time.Minute)
	hours, err := r.HourlyTotals(r.t.Context(), "", start, 2)
	must(r.t, err)
	check(r, "the hour before", hours[0], ledger.Hour{Start: start})
	check(r, "this hour", hours[1], ledger.Hour{Start: start.Add(time.Hour), Sent: 1, Unsent: 1, Took: r.show(1).Took()})

	hours, err = r.HourlyTotals(r.t.Context(), "lab", start, 2)
	must(r.t, err)
	check(r, "the lab's hour", hours[1], ledger.Hour{Start: start.Add(time.Hour)})
	for login, want := range map[string]int{"lab": 1, "plant": 0} {
		backlogs, err = r.BacklogsOf(r.t.Context(), login)
		must(r.t, err)
		check(r, "the backlogs of "+login, len(backlogs), want)
	}
}

func pruningErasesAndThenDeletes(r rig) {
	sent, pending := r.add(page("1", "secret")), r.add(page("1", "pending"))
	c := r.next()
	c.Trace = "secret"
	r.settle(c, paging.Sent, 0)
	r.pass(time.Minute)

	r.prune(time.Hour)
	check(r, "the sent page's text", r.show(sent).Text, "")
	check(r, "its trace", r.show(sent).Attempts[0].Trace, "")
	check(r, "the pending page's text", r.show(pending).Text, "pending")

	r.prune(time.Minute)
	check(r, "pages left", r.count("pages"), 1)
	check(r, "attempts left", r.count("attempts"), 0)
}
