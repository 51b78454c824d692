package timeline

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

func minute(n int) time.Time { return time.Date(2027, time.January, 4, 3, n, 0, 0, time.UTC) }

// pageFor returns a page of message 1, which came at minute 0 and ended at the minute of its ID.
func pageFor(id paging.PageID, person string, state paging.State, outcome paging.Outcome) ledger.Page {
	return ledger.Page{
		ID: id, Message: 1, Cause: ledger.CauseDoor, From: "lab", Person: person, To: "a-" + person,
		State: state, Verdict: ledger.VerdictOf(state, outcome), Received: minute(0), Released: minute(0), Finished: minute(int(id)),
	}
}

func TestAFallbackComesAmongTheAttemptsThatLedToIt(t *testing.T) {
	dana, lee := pageFor(1, "dana", paging.StateSent, paging.Sent), pageFor(2, "lee", paging.StateSent, paging.Sent)
	for i, outcome := range []ledger.Outcome{"deferred", "deferred", "deferred", "unknown", "sent"} {
		dana.Attempts = append(dana.Attempts, ledger.Attempt{Started: minute(2 * i), Outcome: outcome})
	}
	dana.Finished = minute(8)
	lee.Cause, lee.Parent, lee.FellDue, lee.Finished = ledger.CauseFallback, 1, minute(5), minute(7)
	hurried := ledger.Action{At: minute(3), Kind: ledger.ActionRetryNow, By: "ann"}

	var got strings.Builder
	for _, e := range Tell(ledger.MessageRecord{Pages: []ledger.Page{lee, dana}, Actions: []ledger.Action{hurried}}).Timeline {
		fmt.Fprintln(&got, e.At.Minute(), e.Words)
	}
	const want = `0 Received from lab
0 dana: the carrier did not take it, 3 times
3 Hurried by ann
5 Fell back on lee (a-lee)
6 dana: no answer from the carrier, so it may have arrived
7 lee (a-lee): sent
8 dana (a-dana): sent
`
	if got.String() != want {
		t.Errorf("got\n%swant\n%s", &got, want)
	}
}

func TestTodaysHolderOfAPagerIsMarked(t *testing.T) {
	old := pageFor(1, "", paging.StateSent, paging.Sent)
	old.To, old.Holder, old.FullName = "a-1", "dana", "Dana Lee"
	m := Tell(ledger.MessageRecord{Pages: []ledger.Page{old}})
	got := m.People[0].Who + "; " + m.Timeline[1].Words
	const want = "Dana Lee (by pager); Dana Lee (who now has a-1): sent"
	if got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSummaries(t *testing.T) {
	sent, refused := pageFor(1, "dana", paging.StateSent, paging.Sent), pageFor(2, "lee", paging.StateFailed, paging.Refused)
	unsure := pageFor(1, "dana", paging.StateCancelled, paging.Unknown)
	retried := func(first ledger.Page, state paging.State, outcome paging.Outcome) []ledger.Page {
		retry := pageFor(9, "renamed", state, outcome)
		first.RetriedAs, retry.Parent, retry.Cause = retry.ID, first.ID, ledger.CauseRetry
		return []ledger.Page{first, retry}
	}
	for want, record := range map[string]ledger.MessageRecord{
		"good: The carrier took the page":                           {Pages: retried(refused, paging.StateSent, paging.Sent)},
		"bad: Not sent, and it will not be":                         {Pages: retried(refused, paging.StateFailed, paging.Refused)},
		"warn: It may have arrived, and it will not be tried again": {Pages: retried(unsure, paging.StateFailed, paging.Refused)},
		"warn: It may have arrived, and the gateway keeps trying":   {Pages: retried(unsure, paging.StateWaiting, paging.Deferred)},
		"warn: Sent to 1 of 2; 1 not sent":                          {Pages: []ledger.Page{sent, refused}},
		"warn: Sent to 0 of 2; 1 may have arrived; 1 not sent":      {Pages: []ledger.Page{unsure, refused}},
		"bad: NOT acknowledged. The carrier took the page": {
			Pages: []ledger.Page{sent}, Escalations: []ledger.Escalation{{State: ledger.Unacknowledged}},
		},
	} {
		m := Tell(record)
		got := string(m.Tone) + ": " + m.Summary
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
