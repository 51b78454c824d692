package store

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/paging"
)

func TestMessagesAndOperators(t *testing.T) {
	tests := map[string]func(*testing.T, Options){
		"a message has its fallbacks and retries": aMessageHasItsFallbacksAndRetries,
		"a sender's tries are linked":             aSendersTriesAreLinked,
		"verdicts":                                verdictsTellUnsentFromUnsure,
		"a retry acts on the state that was seen": aRetryActsOnTheStateThatWasSeen,
		"a retry follows its person":              aRetryFollowsItsPerson,
		"several pages are cancelled":             severalPagesAreCancelled,
		"a whole message is cancelled":            aWholeMessageIsCancelled,
		"a third try can be acknowledged":         aThirdTryCanBeAcknowledged,
		"actions are listed and pruned":           actionsAreListedAndPruned,
	}
	t.Run("sqlite", func(t *testing.T) {
		for name, test := range tests {
			t.Run(name, func(t *testing.T) { test(t, sqliteOptions(t)) })
		}
	})
	t.Run("postgres", func(t *testing.T) {
		server := simtest.StartPostgres(t)
		for name, test := range tests {
			t.Run(name, func(t *testing.T) { test(t, postgresOptions(server.NewDatabase(), "gw")) })
		}
	})
}

// messageOf returns the IDs of all the pages of a page's message.
func (r rig) messageOf(id paging.PageID) string {
	r.t.Helper()
	record, err := r.Message(r.t.Context(), id)
	must(r.t, err)
	return idsOf(record.Pages)
}

func idsOf(pages []ledger.Page) string {
	var ids []paging.PageID
	for _, p := range pages {
		ids = append(ids, p.ID)
	}
	slices.Sort(ids)
	return fmt.Sprint(ids)
}

// actions returns what a filter picks, oldest first, as "BY KIND PAGE DETAIL".
func (r rig) actions(f ledger.ActionFilter) []string {
	r.t.Helper()
	f.Limit = 100
	list, err := r.Actions(r.t.Context(), f)
	must(r.t, err)
	var lines []string
	for _, a := range slices.Backward(list.Actions) {
		lines = append(lines, strings.TrimSpace(fmt.Sprint(a.By, " ", a.Kind, " ", a.Page, " ", a.Detail)))
	}
	return lines
}

func (r rig) checkActions(want ...string) {
	r.t.Helper()
	check(r, "actions", strings.Join(r.actions(ledger.ActionFilter{}), " | "), strings.Join(want, " | "))
}

func aMessageHasItsFallbacksAndRetries(t *testing.T, o Options) {
	r := startRig(t, o)
	first := withFallback(page("1", "a"), "2")
	first.User = "lab"
	r.add(first, page("3", "a"))
	r.settle(r.next(), paging.Refused, 0)
	r.sendAll()
	r.add(page("1", "another"))
	r.sendAll()
	second, err := r.Retry(ledger.Retry{Page: 1, By: "boss", Login: "boss"})
	must(t, err)
	r.settle(r.next(), paging.Refused, 0)
	third := r.retry(second)

	for _, id := range []paging.PageID{1, 2, 3, second, third} {
		check(r, fmt.Sprint("the message of page ", id), r.messageOf(id), "[1 2 3 5 6]")
	}
	check(r, "the other message", r.messageOf(4), "[4]")
	check(r, "when the fallback fell due", r.show(3).FellDue, r.show(1).Finished)
	for id, want := range map[paging.PageID]string{1: "lab//lab", second: "boss/boss/lab", third: "/me/lab"} {
		p := r.show(id)
		check(r, "the user, the operator and the owner", p.User+"/"+p.RetriedBy+"/"+p.Owner, want)
	}
	_, err = r.Message(t.Context(), 99)
	check(r, "no such message", err, ledger.ErrNoPage)
}

func aSendersTriesAreLinked(t *testing.T, o Options) {
	r := startRig(t, o)
	try := func(p paging.Page, outcome paging.Outcome) paging.PageID {
		id := r.add(inMode(paging.RealTime, p))
		r.settle(r.next(), outcome, 0)
		return id
	}
	freezer, boiler := page("1", "freezer"), page("1", "boiler")
	try(freezer, paging.Refused)
	try(boiler, paging.Refused)
	try(freezer, paging.Unknown)
	check(r, "three tries, with another alert between", r.messageOf(try(freezer, paging.Sent)), "[1 3 4]")
	check(r, "the same words after they were sent", r.messageOf(try(freezer, paging.Sent)), "[5]")
	_, err := r.Retry(ledger.Retry{Page: 3, By: "me"})
	check(r, "an operator's retry as well", fmt.Sprint(err), "page 3 has been retried already, as page 4")

	stranger := boiler
	stranger.User = "plant"
	check(r, "another login's page", r.messageOf(try(stranger, paging.Sent)), "[6]")
	r.pass(resendWindow)
	check(r, "the same words hours later", r.messageOf(try(boiler, paging.Sent)), "[7]")

	mail := page("2", "cut one way")
	mail.Fingerprint = "x"
	try(mail, paging.Refused)
	mail.Parts = []string{"cut another way"}
	check(r, "a mail that is known by its fingerprint", r.messageOf(try(mail, paging.Sent)), "[8 9]")

	r.sendAll()
	result := page("3", "Call-the-lab")
	result.IsEdited = true
	try(result, paging.Refused)
	check(r, "the same words from a template", r.messageOf(try(result, paging.Sent)), "[11]")

	callback := page("4", "5550142")
	callback.FullText = "Bed 1 has fallen, call 555-0142"
	try(callback, paging.Refused)
	other := callback
	other.FullText = "Bed 2 has fallen, call 555-0142"
	check(r, "the same digits for other words", r.messageOf(try(other, paging.Sent)), "[13]")
	check(r, "the same digits for the same words", r.messageOf(try(callback, paging.Sent)), "[12 14]")
}

func verdictsTellUnsentFromUnsure(t *testing.T, o Options) {
	r := startRig(t, o)
	after := func(p paging.Page, outcomes ...paging.Outcome) paging.PageID {
		id := r.add(p)
		for _, outcome := range outcomes {
			r.settle(r.next(), outcome, 0)
		}
		return id
	}
	expect := func(what string, id paging.PageID, want ledger.Verdict) {
		t.Helper()
		p := r.show(id)
		check(r, what, p.Verdict, want)
		check(r, what+": its reason says that it may have arrived", strings.Contains(p.Reason, "may have arrived"), want == ledger.VerdictMayHaveArrived)
	}
	expect("refused", after(page("1", "a"), paging.Refused), ledger.VerdictNotSent)
	expect("refused after no answer", after(page("1", "b"), paging.Unknown, paging.Refused), ledger.VerdictMayHaveArrived)
	expect("sent after no answer", after(page("1", "c"), paging.Unknown, paging.Sent), ledger.VerdictSent)
	long := page("1", "d")
	long.Parts, long.LateParts = []string{"one", "two"}, nil
	expect("half sent", after(long, paging.Sent, paging.Refused), ledger.VerdictPartlySent)

	for outcome, want := range map[paging.Outcome]ledger.Verdict{paging.Deferred: ledger.VerdictNotSent, paging.Unknown: ledger.VerdictMayHaveArrived} {
		cancelled := after(page("1", "e"), outcome, paging.Deferred)
		check(r, "while it waits, it is unsure", r.show(cancelled).Verdict.IsUnsure(), outcome == paging.Unknown)
		must(t, r.Cancel(cancelled, "me"))
		expect("cancelled after "+outcome.String(), cancelled, want)

		expired := after(page("1", "f"), outcome)
		r.pass(2 * testPolicy.Expire)
		r.survey()
		expect("expired after "+outcome.String(), expired, want)
	}
}

func aRetryActsOnTheStateThatWasSeen(t *testing.T, o Options) {
	r := startRig(t, o)
	id := r.add(page("1", "a"))
	now := ledger.Retry{Page: id, By: "ann", IfState: paging.StateWaiting}
	for range 2 {
		_, err := r.Retry(now)
		must(t, err)
	}
	must(t, r.Cancel(id, "bob"))
	_, err := r.Retry(now)
	check(r, "a retry of what is no longer waiting is a conflict", errors.As(err, new(ledger.Conflict)), true)
	check(r, "sent", r.sendAll(), "")
	r.checkActions("ann retry now 1 to a-1", "bob cancel 1 for a-1")
}

func aRetryFollowsItsPerson(t *testing.T, o Options) {
	r := startStandingRig(t, o)
	retryTo := func(id paging.PageID, pager string) (paging.PageID, error) {
		return r.Retry(ledger.Retry{Page: id, By: "ann", Destination: &ledger.Destination{Pager: ledger.ParsePager(pager), Person: "dana"}})
	}
	failed := r.add(pageFor("dana", "1"))
	r.settle(r.next(), paging.Refused, 0)
	_, err := retryTo(failed, "gone-1")
	check(r.rig, "a pager that can be sent nothing", fmt.Sprint(err), "page 1 cannot go to gone-1: no such carrier")
	retry, err := retryTo(failed, "a-2")
	must(t, err)
	check(r.rig, "the two pages' pagers", r.place(failed)+" "+r.place(retry), "a-1 a-2")

	same, err := retryTo(retry, "a-3")
	must(t, err)
	check(r.rig, "a waiting page is moved, and not copied", same, retry)
	check(r.rig, "sent", r.sendAll(), "to-dana>2>3")
	r.checkActions("ann retry 1 to dana (a-2), in place of a-1", "ann retry now 2 to dana (a-3), in place of a-2")
}

func severalPagesAreCancelled(t *testing.T, o Options) {
	r := startRig(t, o)
	for _, text := range []string{"a", "b", "c", "d"} {
		r.add(withFallback(page("1", text), "2"))
	}
	onWire := r.next()
	done, err := r.CancelPages(t.Context(), []paging.PageID{1, 2, 3, 99}, "ann")
	must(t, err)
	check(r, "cancelled", idsOf(done.Pages), "[2 3]")
	check(r, "refused", fmt.Sprint(done.Refused), "[{1 page 1 is on the wire} {99 there is no such page on record; look up its ID in the list of pages}]")
	r.settle(onWire, paging.Sent, 0)
	check(r, "sent", r.sendAll(), "d")
}

func aWholeMessageIsCancelled(t *testing.T, o Options) {
	r := startAckRig(t, o)
	r.add(ackMessage("dana", "sam", "pat")...)
	r.settle(r.next(), paging.Sent, 0)
	r.settle(r.next(), paging.Refused, 0)
	r.retry(2)
	r.add(page("9", "other"))

	done, err := r.CancelMessage(t.Context(), 2, "ann")
	must(t, err)
	check(r.rig, "cancelled", idsOf(done.Pages), "[3 4]")
	check(r.rig, "the escalation", r.show(1).Ack.String(), "Escalation cancelled by ann")
	check(r.rig, "the sender is told", strings.Contains(r.errand().Endings[0].Reason, "The message was cancelled by ann."), true)
	r.after(2 * ackWithin)
	check(r.rig, "sent, with nobody escalated to", r.sendAll(), r.show(5).Text)

	done, err = r.CancelMessage(t.Context(), 4, "ann")
	must(t, err)
	check(r.rig, "a second time", fmt.Sprint(done), "{[] [] false}")
}

func aThirdTryCanBeAcknowledged(t *testing.T, o Options) {
	r := startAckRig(t, o)
	id := r.add(ackMessage("sam")...)
	for range 2 {
		r.settle(r.next(), paging.Refused, 0)
		id = r.retry(id)
	}
	code, _, err := r.AckMeans(t.Context(), id)
	must(t, err)
	check(r.rig, "its code", code, ack.Code(r.show(1).Ack.Code))
	_, err = r.Acknowledge(code, "sam")
	must(t, err)
	_, err = r.Acknowledge(code, "somebody later")
	must(t, err)
	r.checkActions("me retry 1 to sam (a-sam)", "me retry 2 to sam (a-sam)", "sam acknowledge 1")
}

func actionsAreListedAndPruned(t *testing.T, o Options) {
	r := startStandingRig(t, o)
	must(t, r.EndOverride(r.override(swapOf("a-1", "a-2", 0)), "bob"))
	silence, err := r.AddSilence(ledger.Silence{Term: termFor(time.Hour), Subject: "db1"})
	must(t, err)
	must(t, r.EndSilence(silence, "bob"))
	check(r.rig, "to end it again fails", r.EndSilence(silence, "cy") != nil, true)
	all := r.actions(ledger.ActionFilter{})
	check(r.rig, "how many", len(all), 4)
	check(r.rig, "an override's end", all[1], "bob end override 0 a-2 is the spare for a-1, until it is ended: why")
	check(r.rig, "a silence", strings.HasPrefix(all[2], `ann add silence 0 subject "db1", until `), true)

	must(t, r.do(func(t *tx) { t.exec(`UPDATE actions SET done = done - ?`, 2*time.Hour) }))
	must(t, r.RecordAction(ledger.Action{Kind: ledger.ActionReload, By: "cy"}))
	anHourAgo := time.Now().Add(-time.Hour)
	check(r.rig, "since", fmt.Sprint(r.actions(ledger.ActionFilter{Period: ledger.Period{Since: anHourAgo}})), "[cy reload 0]")
	check(r.rig, "until", len(r.actions(ledger.ActionFilter{Period: ledger.Period{Until: anHourAgo}})), 4)
	newest, err := r.Actions(t.Context(), ledger.ActionFilter{Limit: 2})
	must(t, err)
	check(r.rig, "after the newest two", len(r.actions(ledger.ActionFilter{Before: newest.Next})), 3)

	r.prune(time.Hour)
	r.checkActions("cy reload 0")
}
