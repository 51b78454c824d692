package intake

import (
	"slices"
	"strings"
	"sync"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/paging"
)

// An echo is a message that a mailed page has caused: a forward of it, or a reply to it. It may page
// a pager, but is never mailed, or a mailbox that forwards to the gateway would be paged for ever.

// Mailing says how a gateway sends pages by mail.
type Mailing struct {
	// ReturnAddresses are those from which it sends them.
	ReturnAddresses []string
	// Carriers holds those that have no other kind of route.
	Carriers []paging.Carrier
}

// hideLinks keeps a forwarded link to acknowledge out of the record, the log and other people's pages.
var hideLinks = sync.OnceValue(func() rules.Rule {
	pattern, _ := rules.ParsePattern(ack.TokenPattern) // it is a constant, which a test uses
	return rules.Rule{Name: "the rule that hides a link to acknowledge", Redact: []*rules.Pattern{pattern}}
})

// noteEcho marks the message if it is an echo.
func (d *drafter) noteEcho() {
	if d.intake.Mailing == nil {
		return
	}
	isMarked := slices.ContainsFunc(d.message.Body.Lines(), isOfMailedPage)
	isReturned := slices.ContainsFunc(d.recipients, func(r resolved) bool {
		return slices.ContainsFunc(d.intake.Mailing.ReturnAddresses, func(ours string) bool { return strings.EqualFold(ours, r.Address) })
	})
	d.message.IsEcho = isMarked || isReturned
	if d.message.IsEcho {
		d.rules = append(d.rules, hideLinks())
	}
}

// isOfMailedPage reports whether a line is a mailbox's last, or the header that a bounce or a forward quotes from any mailed page.
func isOfMailedPage(line string) bool {
	return strings.Contains(line, message.MailedMark) || strings.Contains(line, "X-Pagergw-Copy:")
}

// stopEcho suppresses a page that would mail an echo.
func (d *drafter) stopEcho(page *paging.Page) {
	isByMail := d.intake.Mailing != nil && slices.Contains(d.intake.Mailing.Carriers, page.To.Carrier)
	if d.message.IsEcho && isByMail && page.Stop == "" {
		page.Stop, page.StopReason = paging.StateSuppressed, "a forward of a mailed page, or a reply to the gateway's address, is not mailed again"
	}
}
