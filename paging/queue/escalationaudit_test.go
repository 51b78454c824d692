package queue

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// This file checks promise 8: a message that asks for acknowledgement ends with a person's, or with somebody told that none came.

// tick allows for the store's clock, which gains a nanosecond at each reading.
const tick = 100 * time.Microsecond

// A searchAudit is a search with its transmissions, in order, and its record.
type searchAudit struct {
	*search
	day    *escalationDay
	pages  []transmission
	record ledger.Escalation
}

func (d *escalationDay) checkPromise() {
	d.q.Stop() // from here on, nothing else touches what the world saw
	expect(d.world, "messages still escalating", d.openEscalations().Waiting, 0)
	codes := map[string]bool{}
	for _, s := range d.searches {
		if s.receipts == nil {
			continue
		}
		a := d.audit(s)
		if codes[a.record.Code] {
			a.fail("two messages have one code")
		}
		codes[a.record.Code] = true
		a.checkEnding()
		a.checkPages()
		a.checkTimes()
		a.checkRealTimeFailures()
	}
}

func (d *escalationDay) audit(s *search) searchAudit {
	a := searchAudit{search: s, day: d}
	for _, t := range d.sent {
		if d.searchFor(t.text) == s {
			a.pages = append(a.pages, t)
		}
	}
	page, err := d.store.Page(d.t.Context(), s.receipts[0].ID)
	if err != nil || page.Ack == nil {
		d.t.Fatalf("%s has no escalation on record: %v", s.name, err)
	}
	a.record = *page.Ack
	return a
}

func (a searchAudit) fail(problem string) {
	a.day.t.Helper()
	a.day.t.Errorf("%s\n%+v\nrecord: %#v\ntransmissions: %+v\nfallbacks: %v\noutages: %v", problem, *a.search, a.record, a.pages, a.day.fallbacks, a.day.outages)
}

// outageEnd returns the end of the outage that a time falls in, or the time itself.
func (a searchAudit) outageEnd(at time.Duration) time.Duration {
	for _, outage := range a.day.outages {
		if outage.start-tick <= at && at <= outage.end {
			at = outage.end
		}
	}
	return at
}

// checkEnding checks that the message was acknowledged, or that both its sender and the desk were told once that it was not.
func (a searchAudit) checkEnding() {
	anyTaken := slices.ContainsFunc(a.receipts, func(r paging.Receipt) bool {
		return r.Outcome == paging.Sent || r.State.Pending() && r.Outcome != paging.Unknown
	})
	deskWasPaged := slices.ContainsFunc(a.day.sent, func(t transmission) bool { return t.taken && t.text == "news of "+a.name })
	gaveUp := len(a.gaveUpAt) > 0
	if len(a.gaveUpAt) > 1 || len(a.mails) != len(a.gaveUpAt) || deskWasPaged != gaveUp {
		a.fail("the sender and the desk were not each told once")
	}
	yesMayBeLost := a.outageEnd(a.yesAt) != a.yesAt // it is heard again after the crash, unless the search has ended
	switch a.record.State {
	case ledger.Acknowledged:
		if a.phonedAt == 0 && a.yesAt == 0 {
			a.fail("it is acknowledged, but no person said so")
		}
	case ledger.Unacknowledged:
		if !gaveUp || a.phonedAt != 0 || a.yesAt != 0 && !yesMayBeLost {
			a.fail("nobody was told, or an acknowledgement was lost")
		}
		a.checkEverybodyWasTried()
	default:
		if a.mode == paging.Queued || anyTaken || len(a.steps) > 0 || gaveUp {
			a.fail("it ended with no acknowledgement, and its sender had not been told of a failure")
		}
	}
}

// checkEverybodyWasTried checks that each pager that the chains lead to had its turn once in every round.
func (a searchAudit) checkEverybodyWasTried() {
	if a.mode == paging.RealTime {
		return // a page that failed cuts its chain, which checkRealTimeFailures covers
	}
	chain := slices.Clone(a.recipients)
	for i := 0; i < len(chain); i++ {
		for _, next := range a.day.fallbacks[chain[i]] {
			if !slices.Contains(chain, next) {
				chain = append(chain, next)
			}
		}
	}
	for _, pager := range chain {
		if !slices.ContainsFunc(a.pages, func(t transmission) bool { return t.to.String() == pager }) && !a.wasRefusedInRealTime() {
			a.fail(pager + " was never paged")
		}
	}
	if a.record.Round != a.day.config.Limits.AckRounds && !a.wasRefusedInRealTime() {
		a.fail("it gave up before its last round")
	}
}

func (a searchAudit) wasRefusedInRealTime() bool {
	return a.mode != paging.Queued && slices.Contains(a.recipients, "a-"+refusedPIN)
}

// checkPages checks that every page ends in the code, and that nobody is woken too often, or after an acknowledgement.
func (a searchAudit) checkPages() {
	sent, seen := map[paging.Pager]int{}, map[paging.Pager]bool{}
	for _, t := range a.pages {
		if t.text != a.name+" Ack "+a.record.Code {
			a.fail("a page does not end in the code")
		}
		isFirstToAFallback := !seen[t.to] && !slices.Contains(a.recipients, t.to.String())
		if a.phonedAt != 0 && isFirstToAFallback && t.start > a.phonedAt {
			a.fail("a fallback was paged after the acknowledgement")
		}
		seen[t.to] = true
		wasRecorded := a.outageEnd(t.end) == t.end
		if t.outcome == paging.Sent && wasRecorded {
			sent[t.to]++
		}
		if sent[t.to] > a.day.config.Limits.AckRounds {
			a.fail(t.to.String() + " was paged more than once in a round")
		}
	}
}

// checkTimes checks that a person who did not answer had the whole time and no more, and that no step followed an acknowledgement.
func (a searchAudit) checkTimes() {
	for _, at := range a.gaveUpAt {
		if a.phonedAt != 0 && at > a.phonedAt {
			a.fail("it gave up after the acknowledgement")
		}
	}
	for _, s := range a.steps {
		if a.phonedAt != 0 && s.at > a.phonedAt {
			a.fail("a step was taken after the acknowledgement")
		}
		if !a.release.IsZero() && s.at < a.release.Sub(a.day.began)-tick {
			a.fail("a step was taken while the page was held")
		}
		pager, didNotAnswer := strings.CutSuffix(s.because, " did not answer")
		isOnTime := func(t transmission) bool {
			due := t.end + a.within
			return t.to.String() == pager && t.outcome == paging.Sent && s.at > due-tick && s.at < a.outageEnd(due)+tick
		}
		if didNotAnswer && !slices.ContainsFunc(a.pages, isOnTime) {
			a.fail(fmt.Sprintf("%s at %s, which is not when its time ran out", s.because, s.at))
		}
	}
}

// checkRealTimeFailures checks promise 2: no round and no chain leads back to a pager whose page was reported as failed.
func (a searchAudit) checkRealTimeFailures() {
	for i, told := range a.receipts {
		failed := !told.State.Pending() && told.Outcome != paging.Sent && told.Outcome != paging.Unknown
		startedAfter := func(t transmission) bool { return t.to.String() == a.recipients[i] && t.start > a.toldAt }
		if failed && slices.ContainsFunc(a.pages, startedAfter) {
			a.fail("a transmission started after its sender was told of failure")
		}
	}
}
