package mailgw

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/emersion/go-smtp"
	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/text"
)

// maxReplyLine leaves room for the codes within RFC 5321's 512 bytes.
const maxReplyLine = 490

// newReply puts the enhanced code on every line, and keeps anybody's text from starting another.
func newReply(code int, enhanced smtp.EnhancedCode, lines ...string) *smtp.SMTPError {
	prefix := fmt.Sprintf("%d.%d.%d ", enhanced[0], enhanced[1], enhanced[2])
	for i, line := range lines {
		lines[i] = prefix + text.Cut(text.Fold(line), maxReplyLine)
	}
	return &smtp.SMTPError{Code: code, EnhancedCode: smtp.NoEnhancedCode, Message: strings.Join(lines, "\n")}
}

// refusal is the reply to a RCPT that the directory refused.
func refusal(address string, err error) error {
	enhanced := smtp.EnhancedCode{5, 1, 1}
	switch {
	case errors.Is(err, directory.ErrOffDuty):
		return newReply(450, smtp.EnhancedCode{4, 2, 1}, "<"+address+"> "+err.Error())
	case errors.Is(err, directory.ErrBadAddress):
		enhanced = smtp.EnhancedCode{5, 1, 3}
	case errors.Is(err, directory.ErrForeign), errors.Is(err, directory.ErrNoDial), errors.Is(err, access.ErrForbidden):
		enhanced = smtp.EnhancedCode{5, 7, 1}
	case errors.Is(err, access.ErrGroupTooLarge):
		enhanced = smtp.EnhancedCode{5, 5, 3}
	}
	return newReply(550, enhanced, "<"+address+"> "+err.Error())
}

// A status is the reply that one page would get by itself.
type status struct {
	code     int
	enhanced smtp.EnhancedCode
}

var (
	accepted    = status{250, smtp.EnhancedCode{2, 0, 0}}
	notSentNow  = status{451, smtp.EnhancedCode{4, 4, 1}}
	unanswered  = status{451, smtp.EnhancedCode{4, 4, 2}}
	stillQueued = status{451, smtp.EnhancedCode{4, 4, 7}}
	refused     = status{550, smtp.EnhancedCode{5, 1, 1}}
	unsendable  = status{550, smtp.EnhancedCode{5, 6, 0}}
	suppressed  = status{550, smtp.EnhancedCode{5, 7, 1}}
)

// verdict is the reply to the data, with a line for each page in scope. Queued mail is
// taken if any page is. Real-time mail succeeds only if all do, and fails for
// good only if every failure does.
func verdict(pages []paging.Page, receipts []paging.Receipt, scope []int) *smtp.SMTPError {
	lines, statuses := make([]string, len(scope)), make([]status, len(scope))
	for i, place := range scope {
		page, r := &pages[place], receipts[place]
		var words string
		statuses[i], words = judge(page, r)
		lines[i] = fmt.Sprintf("<%s> page %d %s", page.Recipient, r.ID, words)
		if r.Reason != "" {
			lines[i] += ": " + r.Reason
		}
	}
	order := []status{unanswered, stillQueued, notSentNow, refused, unsendable, suppressed, accepted}
	if pages[0].Mode == paging.Queued {
		order = []status{accepted, unsendable}
	}
	overall := order[slices.IndexFunc(order, func(s status) bool { return slices.Contains(statuses, s) })]
	return newReply(overall.code, overall.enhanced, lines...)
}

// refusedOutright reports whether the verdict on queued mail is bound to be a refusal.
func refusedOutright(pages []paging.Page, scope []int) bool {
	return !slices.ContainsFunc(scope, func(place int) bool {
		status, _ := judge(&pages[place], paging.Receipt{})
		return status != unsendable
	})
}

// judge is the one place where a page's fate becomes SMTP.
func judge(page *paging.Page, r paging.Receipt) (status, string) {
	switch {
	case page.Stop == paging.StateFailed && page.Mode == paging.Queued && len(page.Fallbacks) > 0:
		return accepted, "refused, so its fallback is queued"
	case page.Stop == paging.StateFailed:
		return unsendable, "refused"
	case page.Mode == paging.Queued && r.State == paging.StateSuppressed:
		return accepted, "recorded, not sent"
	case page.Mode == paging.Queued:
		return accepted, "queued"
	case page.Stop != "":
		return suppressed, "suppressed"
	case r.Outcome == paging.Sent && r.State == paging.StateUnconfirmed:
		return accepted, "sent, unconfirmed"
	case r.Outcome == paging.Sent:
		return accepted, "sent"
	case r.Outcome == paging.Refused:
		return refused, "refused"
	case page.Mode == paging.RealTimeOrQueued && r.State.Pending() && r.Outcome == paging.Unknown:
		return accepted, "queued, and may have arrived already"
	case page.Mode == paging.RealTimeOrQueued && r.State.Pending():
		return accepted, "queued, since it could not go now"
	case r.State.Pending():
		return stillQueued, "not sent yet, and still queued from an earlier copy"
	case r.Outcome == paging.Unknown:
		return unanswered, "may have arrived, but was not acknowledged"
	}
	return notSentNow, "failed for now"
}
