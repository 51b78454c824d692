package gateway

import (
	"cmp"
	"fmt"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// unacknowledged makes the pages and mail that tell [notify] that nobody has acknowledged a message.
// They leave out its text, since the rules that edited it were for other pagers.
func (g *Gateway) unacknowledged(e ledger.Escalation) (pages []paging.Page, mail []paging.FollowUp) {
	return g.tell(g.router.Load().config.Notify, news{
		from: "notify", isLastResort: true,
		subject: fmt.Sprintf("NOT acknowledged: page %d for %s", e.Message, e.Recipient),
		text:    fmt.Sprintf("NOT acknowledged: page %d, code %s, for %s from %s: %s.", e.Message, e.Code, e.Recipient, cmp.Or(e.From, "nobody"), e.Account()),
	})
}
