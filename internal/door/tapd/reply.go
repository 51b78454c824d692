package tapd

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/paging/text"
)

const (
	prompt  = "ID="
	goAhead = "\x1B[p\r"
	// maxWords keeps a reply within t3 at 300 bit/s.
	maxWords = 200
)

// A verdict is the part of a reply that a client acts on.
type verdict string

const (
	taken     verdict = "\x06"     // ACK
	sendAgain verdict = "\x15"     // NAK
	refused   verdict = "\x1E"     // RS
	hangUp    verdict = "\x1B\x04" // ESC EOT
)

// A reply has one line of words at most, since HylaFAX gives up at the third line that it does not know.
type reply struct {
	// code is one of TAP 1.8's, or 0 for a reply with no words.
	code    int
	words   string
	verdict verdict
}

func (r reply) String() string {
	if r.code == 0 {
		return "\r" + string(r.verdict) + "\r"
	}
	// The words may quote the client or the carrier, and clients look for the prompt anywhere.
	words := strings.ReplaceAll(text.Cut(text.Fold(r.words), maxWords), prompt, "ID ")
	return fmt.Sprintf("%d %s\r%s\r", r.code, words, r.verdict)
}

var (
	loggedOn    = reply{110, "1.8", taken}
	blockTaken  = reply{verdict: taken}
	goodbye     = reply{115, "Goodbye", hangUp}
	stopping    = reply{115, "The gateway is stopping", hangUp}
	badLogon    = reply{507, "Log on with ESC PG1", sendAgain}
	badChecksum = reply{514, "Checksum error", sendAgain}
	badFormat   = reply{515, "A page is a pager ID, CR, the message, CR", refused}
)

// The codes for a page. Of several pages, the highest code stands for all.
const (
	sent         = 211
	cutAndSent   = 212
	accepted     = 213
	notNumeric   = 505
	notOffered   = 508
	illegalID    = 510
	noSubscriber = 511
	notNow       = 512
	tooLong      = 513
)

// refusals is this door's code for each refusal.
var refusals = [intake.ReasonCount]int{
	intake.NotAllowed:        notOffered,
	intake.BadAddress:        illegalID,
	intake.UnknownRecipient:  noSubscriber,
	intake.ForeignDomain:     noSubscriber,
	intake.Forbidden:         noSubscriber,
	intake.OffDuty:           notNow,
	intake.GroupTooLarge:     noSubscriber,
	intake.TooManyRecipients: noSubscriber,
	intake.TooLarge:          tooLong,
	intake.Throttled:         notNow,
	intake.QueueFull:         notNow,
	intake.NotStored:         notNow,
}

// fates is the code that a page of each fate would get by itself.
var fates = [intake.FateCount]int{
	intake.Queued:           accepted,
	intake.Held:             accepted,
	intake.Recorded:         accepted,
	intake.Unsendable:       notNumeric,
	intake.FallbackQueued:   notNumeric,
	intake.Noted:            sent,
	intake.NotUnderstood:    noSubscriber,
	intake.Suppressed:       noSubscriber,
	intake.Sent:             sent,
	intake.SentUnconfirmed:  sent,
	intake.Refused:          noSubscriber,
	intake.QueuedInstead:    accepted,
	intake.QueuedUnanswered: accepted,
	intake.StillQueued:      notNow,
	intake.Unanswered:       notNow,
	intake.NotSentNow:       notNow,
}

func replyOf(code int, words string) reply {
	switch {
	case code <= accepted:
		return reply{code, words, taken}
	case code == notOffered:
		return reply{code, words, hangUp}
	}
	return reply{code, words, refused}
}

func refusalReply(r *intake.Refusal) reply { return replyOf(refusals[r.Reason], r.Error()) }

func codeOf(r intake.Result) int {
	if r.Fate == intake.Sent && overlong.WasCut(r.Receipt) {
		return cutAndSent
	}
	return fates[r.Fate]
}

// resultReply tells of the page that fared worst, after a count if others were taken.
func resultReply(results []intake.Result) reply {
	worst := slices.MaxFunc(results, func(a, b intake.Result) int { return codeOf(a) - codeOf(b) })
	words := describe(worst)
	if count := intake.PartialCount(results); count != "" {
		words = count + ". " + words
	}
	return replyOf(codeOf(worst), words)
}

func describe(r intake.Result) string {
	state := string(r.State)
	switch r.Fate {
	case intake.Noted, intake.NotUnderstood:
		return r.Reason
	case intake.Queued:
		state = "queued"
	case intake.Unanswered:
		state = "may have arrived, but was not acknowledged"
	default:
	}
	return strings.TrimSuffix(fmt.Sprintf("Page %d %s: %s", r.ID, state, r.Reason), ": ")
}
