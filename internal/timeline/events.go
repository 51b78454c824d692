package timeline

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// events returns the time line. One transaction gives many events the same time, and those stay
// in the order in which they are listed here: a page's end comes before the fallback that it led to.
func (s story) events() []ledger.Event {
	var events []ledger.Event
	for _, p := range s.Pages {
		events = append(events, slices.Concat(s.beginning(p), attempts(p), ending(p), reply(p))...)
	}
	for _, a := range s.Actions {
		if a.Kind == ledger.ActionRetryNow { // the pages and escalations themselves tell of other actions
			events = append(events, ledger.Event{At: a.At, Kind: ledger.EventRetry, Page: a.Page, Words: "Hurried by " + a.By, Detail: a.Detail})
		}
	}
	for _, e := range s.Escalations {
		events = append(events, endOfEscalation(e)...)
	}
	slices.SortStableFunc(events, func(a, b ledger.Event) int { return a.At.Compare(b.At) })
	return events
}

// beginning says how a page came to be. Pages that were submitted together share one event.
func (s story) beginning(p ledger.Page) []ledger.Event {
	e := ledger.Event{At: p.Received, Page: p.ID}
	switch p.Cause {
	case ledger.CauseRetry:
		e.Kind, e.Words = ledger.EventRetry, "Retried by "+cmp.Or(p.RetriedBy, "an operator")+", to "+whoAndWhere(p)
	case ledger.CauseFallback:
		e.At, e.Kind, e.Words = fellDue(p), ledger.EventFallback, "Fell back on "+whoAndWhere(p)
		parent, isOnRecord := s.byID[p.Parent]
		if isOnRecord {
			e.Detail = "in place of " + parent.Who()
		}
	case ledger.CauseEscalation:
		e.At, e.Kind, e.Words = p.Released, ledger.EventEscalation, "Escalated to "+whoAndWhere(p)
		wait, isOnRecord := s.waits[p.Parent]
		if isOnRecord {
			e.Detail = cmp.Or(s.byID[p.Parent].Who(), wait.Who) + " " + wait.Words()
		}
	default:
		return s.submission(p)
	}
	return []ledger.Event{e}
}

// fellDue returns when a fallback was queued. An earlier version did not store that, and then its first sign of life stands in.
func fellDue(p ledger.Page) time.Time {
	if p.FellDue.IsZero() && len(p.Attempts) > 0 {
		return p.Attempts[0].Started
	}
	return cmp.Or(p.FellDue, p.Finished, p.Released)
}

// submission returns the event for the pages that came with p, if p is the first of them.
func (s story) submission(p ledger.Page) []ledger.Event {
	cameTogether := func(other ledger.Page) bool { return other.Message == p.Message && other.Cause == p.Cause }
	first := slices.IndexFunc(s.Pages, cameTogether)
	if s.Pages[first].ID != p.ID {
		return nil
	}
	var recipients []string
	for _, other := range s.Pages[first:] {
		if cameTogether(other) && other.Recipient != "" && !slices.Contains(recipients, other.Recipient) {
			recipients = append(recipients, other.Recipient)
		}
	}
	var details []string
	if recipients != nil {
		details = append(details, "for "+strings.Join(recipients, ", "))
	}
	if p.Door != "" {
		details = append(details, "by "+string(p.Door))
	}
	if p.User != "" {
		details = append(details, "logged in as "+p.User)
	}
	e := ledger.Event{At: p.Received, Kind: ledger.EventReceived, Words: "Received from " + cmp.Or(p.From, "an unnamed sender"), Detail: strings.Join(details, ", ")}
	if first > 0 {
		e.Kind, e.Words = ledger.EventResent, "Sent again by "+cmp.Or(p.From, "its sender")
	}
	return []ledger.Event{e}
}

// attempts tells of the transmissions that came to nothing, or are under way. A run of them that ended alike is one event.
func attempts(p ledger.Page) []ledger.Event {
	var events []ledger.Event
	var run int
	for i, a := range p.Attempts {
		isLast := i == len(p.Attempts)-1
		endedThePage := isLast && (p.State == paging.StateFailed && strings.Contains(p.Reason, a.Answer) || p.State == paging.StateUnconfirmed)
		if endedThePage || a.Outcome == ledger.Outcome(paging.Sent) {
			run = 0
			continue
		}
		isLikeTheLast := run > 0 && a.Outcome == p.Attempts[i-1].Outcome && a.Answer == p.Attempts[i-1].Answer
		if isLikeTheLast {
			run++
			events[len(events)-1].Words = fmt.Sprintf("%s, %d times", attemptWords(p, a), run)
			continue
		}
		run = 1
		events = append(events, ledger.Event{At: a.Started, Kind: ledger.EventAttempt, Page: p.ID, Words: attemptWords(p, a), Detail: a.Answer})
	}
	return events
}

func attemptWords(p ledger.Page, a ledger.Attempt) string {
	switch a.Outcome {
	case ledger.Pending:
		return p.Who() + ": on the wire"
	case ledger.Outcome(paging.Unknown):
		return p.Who() + ": no answer from the carrier, so it may have arrived"
	}
	return p.Who() + ": the carrier did not take it"
}

func ending(p ledger.Page) []ledger.Event {
	if p.State.Pending() {
		return nil
	}
	e := ledger.Event{At: p.Finished, Kind: ledger.EventEnded, Page: p.ID, Detail: p.Reason, Tone: p.Tone()}
	verdict := p.Verdict
	if verdict == ledger.VerdictUndelivered { // the reply tells of that, when it came
		verdict, e.Tone = ledger.VerdictSent, ledger.Neutral
	}
	e.Words = whoAndWhere(p) + ": " + verdict.Label()
	return []ledger.Event{e}
}

// reply gives the latest news of a two-way page, which is all that is kept.
func reply(p ledger.Page) []ledger.Event {
	news := []paging.Progress{paging.Delivered, paging.Read, paging.Answered, paging.Undelivered}
	if p.Reply == nil || !slices.Contains(news, p.Reply.Progress) {
		return nil
	}
	e := ledger.Event{At: p.Reply.Changed, Kind: ledger.EventReply, Page: p.ID, Words: p.Who() + ": " + p.Reply.String(), Tone: p.Tone()}
	return []ledger.Event{e}
}

func endOfEscalation(e ledger.Escalation) []ledger.Event {
	var events []ledger.Event
	if !e.GaveUp.IsZero() {
		events = append(events, ledger.Event{
			At: e.GaveUp, Kind: ledger.EventAck, Words: "Nobody acknowledged it, and the gateway gave up", Detail: e.Account(), Tone: ledger.Bad,
		})
	}
	if !e.Closed.IsZero() {
		closing := ledger.Event{At: e.Closed, Kind: ledger.EventAck, Words: e.String()}
		if e.State != ledger.CalledOff {
			closing.Tone = ledger.Good
		}
		events = append(events, closing)
	}
	return events
}
