package ledger

import "github.com/pagergw/pagergw/paging"

// A Link is all that the holder of a link to acknowledge is shown. It has none of the message.
type Link struct {
	Page paging.PageID
	// Who is the person whose page had the link, or else the pager.
	Who string
	// Escalation has only its State and By.
	Escalation Escalation
}
