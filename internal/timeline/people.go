package timeline

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// people returns one addressee for each person, in the order in which they were first paged.
func (s story) people() []ledger.Addressee {
	var groups [][]ledger.Page
	placeOfName, placeOfPage := map[string]int{}, map[paging.PageID]int{}
	for _, p := range s.Pages {
		name := cmp.Or(p.Person, p.To)
		place, isKnown := placeOfName[name]
		if s.byID[p.Parent].RetriedAs == p.ID { // a retry is for the same person, whatever pager it went to
			place, isKnown = placeOfPage[p.Parent], true
		}
		if !isKnown {
			place = len(groups)
			groups = append(groups, nil)
		}
		placeOfName[name], placeOfPage[p.ID] = place, place
		groups[place] = append(groups[place], p)
	}
	people := make([]ledger.Addressee, len(groups))
	for i, pages := range groups {
		people[i] = s.addressee(pages)
	}
	return people
}

// bestFirst orders verdicts by how well they answer "did this person get it?".
var bestFirst = []ledger.Verdict{
	ledger.VerdictSent, ledger.VerdictUnconfirmed, ledger.VerdictPendingUnsure, ledger.VerdictPending, ledger.VerdictHeld,
	ledger.VerdictMayHaveArrived, ledger.VerdictPartlySent, ledger.VerdictUndelivered, ledger.VerdictNotSent, ledger.VerdictSuppressed,
}

// addressee sums up one person's pages. Of two that fared alike, the later speaks.
func (s story) addressee(pages []ledger.Page) ledger.Addressee {
	a := ledger.Addressee{Cause: pages[0].Cause}
	best := pages[0]
	for _, p := range pages {
		if slices.Index(bestFirst, p.Verdict) <= slices.Index(bestFirst, best.Verdict) {
			best = p
		}
		a.Pages = append(a.Pages, p.ID)
		a.Answer = cmp.Or(s.answerTo(p), a.Answer)
	}
	a.Who, a.Person, a.Page, a.To, a.Verdict, a.Reason = who(best), best.Person, best.ID, best.To, best.Verdict, best.Reason
	mayHaveArrived := func(p ledger.Page) bool { return p.Verdict == ledger.VerdictMayHaveArrived }
	if a.Verdict == ledger.VerdictPending && slices.ContainsFunc(pages, mayHaveArrived) {
		a.Verdict = ledger.VerdictPendingUnsure
	}
	return a
}

// answerTo says what a page's person did about it, or "" if there is nothing to say.
func (s story) answerTo(p ledger.Page) string {
	if p.Reply != nil && p.Reply.Progress == paging.Answered {
		return strings.TrimSuffix("answered: "+p.Reply.Answer, ": ")
	}
	wait := s.waits[p.ID]
	isAskedAndSilent := wait.State == ledger.Awaited && p.Verdict.WasSent()
	if isAskedAndSilent || slices.Contains([]ledger.WaitState{ledger.Unanswered, ledger.Declined, ledger.Accepted}, wait.State) {
		return wait.Words()
	}
	return ""
}

// summarise says how a message stands. A person's acknowledgement, or the lack of one, counts for more than what carriers said.
func summarise(people []ledger.Addressee, ack *ledger.Escalation) (string, ledger.Tone) {
	words, tone := summariseSending(people)
	if ack == nil {
		return words, tone
	}
	words = ack.String() + ". " + words
	switch {
	case ack.State == ledger.Acknowledged || ack.State == ledger.Resolved:
		return words, ledger.Good
	case ack.State == ledger.Unacknowledged || tone == ledger.Bad:
		return words, ledger.Bad
	}
	return words, ledger.Warn
}

func summariseSending(people []ledger.Addressee) (string, ledger.Tone) {
	if len(people) == 1 {
		return people[0].Verdict.Sentence(), people[0].Verdict.Tone()
	}
	counts, tones := map[ledger.Verdict]int{}, map[ledger.Tone]bool{}
	for _, a := range people {
		counts[a.Verdict]++
		tones[a.Verdict.Tone()] = true
	}
	parts := []string{fmt.Sprintf("Sent to %d of %d", counts[ledger.VerdictSent]+counts[ledger.VerdictUnconfirmed], len(people))}
	for _, verdict := range bestFirst {
		if !verdict.WasSent() && counts[verdict] > 0 {
			parts = append(parts, fmt.Sprint(counts[verdict], " ", verdict.Label()))
		}
	}
	words := strings.Join(parts, "; ")
	switch {
	case tones[ledger.Warn] || tones[ledger.Bad] && tones[ledger.Good]:
		return words, ledger.Warn
	case tones[ledger.Bad]:
		return words, ledger.Bad
	case tones[ledger.Good]:
		return words, ledger.Good
	}
	return words, ledger.Neutral
}
