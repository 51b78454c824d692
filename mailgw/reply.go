package mailgw

import (
	"fmt"
	"slices"
	"strings"

	"github.com/emersion/go-smtp"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// maxReplyLine leaves room for the codes within RFC 5321's 512 bytes.
const maxReplyLine = 490

// A status is a reply code, with RFC 3463's enhanced code.
type status struct {
	code     int
	enhanced string
}

// reply puts the enhanced code on every line, and keeps anybody's text from starting another.
func (s status) reply(lines ...string) *smtp.SMTPError {
	for i, line := range lines {
		lines[i] = s.enhanced + " " + text.Cut(text.Fold(line), maxReplyLine)
	}
	return &smtp.SMTPError{Code: s.code, EnhancedCode: smtp.NoEnhancedCode, Message: strings.Join(lines, "\n")}
}

// inOneLine joins the lines of a reply, for a device that would take the second for the reply to its next command.
func inOneLine(reply *smtp.SMTPError) *smtp.SMTPError {
	enhanced, lines, _ := strings.Cut(reply.Message, " ")
	return status{reply.Code, enhanced}.reply(strings.ReplaceAll(lines, "\n"+enhanced, ";"))
}

var (
	loginRequired = status{530, "5.7.0"}
	brokenOff     = status{451, "4.4.2"}
)

// refusals is this door's reply to each refusal, at MAIL, RCPT, DATA and VRFY alike.
var refusals = [intake.ReasonCount]status{
	intake.NotAllowed:        {554, "5.7.1"},
	intake.BadAddress:        {550, "5.1.3"},
	intake.UnknownRecipient:  {550, "5.1.1"},
	intake.ForeignDomain:     {550, "5.7.1"},
	intake.Forbidden:         {550, "5.7.1"},
	intake.OffDuty:           {450, "4.2.1"},
	intake.GroupTooLarge:     {550, "5.5.3"},
	intake.TooManyRecipients: {452, "4.5.3"},
	intake.TooLarge:          {552, "5.3.4"},
	intake.Throttled:         {451, "4.7.1"},
	intake.QueueFull:         {452, "4.3.1"},
	intake.NotStored:         {451, "4.3.0"},
}

func refusalReply(r *intake.Refusal) *smtp.SMTPError {
	words := r.Error()
	switch {
	case r.Reason == intake.TooManyRecipients:
		words = "Too many recipients; send the rest in another message"
	case r.Reason == intake.TooLarge:
		words = "The message is " + words
	case r.Reason.IsAboutAddress():
		words = "<" + r.Address + "> " + words
	}
	return refusals[r.Reason].reply(words)
}

var (
	accepted    = status{250, "2.0.0"}
	notSentNow  = status{451, "4.4.1"}
	unanswered  = status{451, "4.4.2"}
	stillQueued = status{451, "4.4.7"}
	refused     = status{550, "5.1.1"}
	tooLong     = status{550, "5.2.3"}
	unsendable  = status{550, "5.6.0"}
	suppressed  = status{550, "5.7.1"}
)

// fates is the reply that a page of each fate would get by itself.
var fates = [intake.FateCount]struct {
	status status
	words  string
}{
	intake.Queued:           {accepted, "queued"},
	intake.Held:             {accepted, "queued"},
	intake.Recorded:         {accepted, "recorded, not sent"},
	intake.Unsendable:       {unsendable, "refused"},
	intake.FallbackQueued:   {accepted, "refused, so its fallback is queued"},
	intake.Noted:            {accepted, ""},
	intake.NotUnderstood:    {unsendable, ""},
	intake.Suppressed:       {suppressed, "suppressed"},
	intake.Sent:             {accepted, "sent"},
	intake.SentUnconfirmed:  {accepted, "sent, unconfirmed"},
	intake.Refused:          {refused, "refused"},
	intake.QueuedInstead:    {accepted, "queued, since it could not go now"},
	intake.QueuedUnanswered: {accepted, "queued, and may have arrived already"},
	intake.StillQueued:      {stillQueued, "not sent yet, and still queued from an earlier copy"},
	intake.Unanswered:       {unanswered, "may have arrived, but was not acknowledged"},
	intake.NotSentNow:       {notSentNow, "failed for now"},
}

// A reply about several pages has the first of these that any of them has. Queued mail is taken if any page is.
// Real-time mail succeeds only if all do, and fails for good only if every failure does.
var (
	queuedPrecedence   = []status{accepted, unsendable}
	realTimePrecedence = []status{unanswered, stillQueued, notSentNow, refused, tooLong, unsendable, suppressed, accepted}
)

// statusOf is the status of a page's fate, but does not blame the address for a text that was too long.
func statusOf(r intake.Result) status {
	if r.Fate == intake.Refused && overlong.WasRefused(r.Receipt) {
		return tooLong
	}
	return fates[r.Fate].status
}

// verdict is the reply to the data, with a line for each page in scope. If only some of them failed, a count comes first.
func verdict(results []intake.Result, scope []int) *smtp.SMTPError {
	precedence := realTimePrecedence
	if results[0].Page.Mode == paging.Queued {
		precedence = queuedPrecedence
	}
	lines, first := make([]string, len(scope)), len(precedence)-1
	inScope := make([]intake.Result, 0, 1)
	for i, place := range scope {
		r := results[place]
		inScope = append(inScope, r)
		first = min(first, slices.Index(precedence, statusOf(r)))
		lines[i] = describe(r)
	}
	if count := intake.PartialCount(inScope); count != "" {
		lines = slices.Insert(lines, 0, count)
	}
	return precedence[first].reply(lines...)
}

func describe(r intake.Result) string {
	if r.Fate.IsOfCommand() {
		return fmt.Sprintf("<%s> %s", r.Address, r.Reason)
	}
	line := fmt.Sprintf("<%s> page %d %s", r.Address, r.ID, fates[r.Fate].words)
	if r.Reason != "" {
		line += ": " + r.Reason
	}
	return line
}
