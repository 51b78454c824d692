package ledger

import (
	"strings"

	"github.com/pagergw/pagergw/paging"
)

// MailboxCarrier is the carrier of people's mailboxes, whose IDs are their addresses.
const MailboxCarrier paging.Carrier = "mailto"

// ParsePager is the reverse of [paging.Pager.String].
func ParsePager(s string) paging.Pager {
	address, isMailbox := strings.CutPrefix(s, string(MailboxCarrier)+":")
	if isMailbox {
		return paging.Pager{Carrier: MailboxCarrier, ID: address}
	}
	carrier, id, _ := strings.Cut(s, "-")
	return paging.Pager{Carrier: paging.Carrier(carrier), ID: id}
}
