package snppd

import (
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/overlong"
)

// The codes of SEND. Of several pages, the highest code stands for all: SEND
// succeeds only if all do, and fails for good only if every failure does.
const (
	succeeded     = 250
	failedForGood = 550
	failedForNow  = 554
)

// refusals is this door's reply to each refusal. Its text may hold {address} and {why}.
var refusals = [intake.ReasonCount]reply{
	intake.NotAllowed:        {code: 530, text: "Not Logged In: use LOGIn"},
	intake.BadAddress:        invalidPager,
	intake.UnknownRecipient:  invalidPager,
	intake.ForeignDomain:     invalidPager,
	intake.Forbidden:         invalidPager,
	intake.OffDuty:           {code: failedForNow, text: "Error, {address}: {why}; try again later"},
	intake.GroupTooLarge:     invalidPager,
	intake.TooManyRecipients: {code: 552, text: "Maximum Entries Exceeded"},
	intake.TooLarge:          {code: 421, text: "Message Too Large, Goodbye"},
	intake.Throttled:         notStored,
	intake.QueueFull:         notStored,
	intake.NotStored:         notStored,
}

var (
	invalidPager = reply{code: failedForGood, text: "Error, Invalid Pager ID {address}: {why}"}
	notStored    = reply{code: failedForNow, text: "Message Failed: {why}", draft: stopping.draft}
)

func refusalReply(r *intake.Refusal) reply {
	answer := refusals[r.Reason]
	answer.text = strings.NewReplacer("{address}", r.Address, "{why}", r.Error()).Replace(answer.text)
	return answer
}

// fates is the code that a page of each fate would get by itself.
var fates = [intake.FateCount]int{
	intake.Queued:           succeeded,
	intake.Held:             succeeded,
	intake.Recorded:         failedForGood,
	intake.Unsendable:       failedForGood,
	intake.FallbackQueued:   failedForGood,
	intake.Noted:            succeeded,
	intake.NotUnderstood:    failedForGood,
	intake.Suppressed:       failedForGood,
	intake.Sent:             succeeded,
	intake.SentUnconfirmed:  succeeded,
	intake.Refused:          failedForGood,
	intake.QueuedInstead:    succeeded,
	intake.QueuedUnanswered: succeeded,
	intake.StillQueued:      failedForNow,
	intake.Unanswered:       failedForNow,
	intake.NotSentNow:       failedForNow,
}

// verdict is the reply to SEND. It tells of the failures first, after a count if there are successes too.
func verdict(results []intake.Result) reply {
	var failures, successes []string
	code := succeeded
	for _, r := range results {
		code = max(code, fates[r.Fate])
		if fates[r.Fate] == succeeded {
			successes = append(successes, describe(r))
		} else {
			failures = append(failures, describe(r))
		}
	}
	told := strings.Join(append(failures, successes...), "; ")
	count := intake.PartialCount(results)
	switch {
	case count != "" && code == failedForNow:
		return reply{code: code, text: count + "; " + told, draft: stopping.draft + ": " + count + "; " + told}
	case count != "":
		return reply{code: code, text: count + "; " + told, draft: "!Error, " + count + "; " + told}
	case code == succeeded:
		return reply{code: code, text: "OK, " + told, draft: "+Page Sent" + cutWarning(results)}
	case code == failedForNow:
		return reply{code: code, text: "Message Failed: " + told, draft: stopping.draft + ": " + told}
	}
	return reply{code: code, text: "Failed: " + told, draft: "!Error, " + told}
}

// cutWarning is for a reply that does not give each page's reason. It is "" unless the carrier cut a page.
func cutWarning(results []intake.Result) string {
	for _, r := range results {
		if overlong.WasCut(r.Receipt) {
			return ", but " + overlong.CutPhrase
		}
	}
	return ""
}

func describe(r intake.Result) string {
	state := string(r.State)
	switch r.Fate {
	case intake.Noted, intake.NotUnderstood:
		return r.Address + " " + r.Reason
	case intake.Held:
		state = "held until " + r.Page.Release.Format("2006-01-02 15:04:05 -0700")
	case intake.Unanswered:
		state = "may have arrived, but was not acknowledged"
	default:
	}
	return strings.TrimSuffix(fmt.Sprintf("%s page %d %s: %s", r.Address, r.ID, state, r.Reason), ": ")
}
