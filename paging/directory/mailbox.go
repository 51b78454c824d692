package directory

import (
	"strings"

	"github.com/pagergw/pagergw/tpcint"
)

// A person's mailbox stands as a pager of the carrier "mailto", with its address for an ID. That
// carrier is not among the directory's Carriers, so no PIN and no number can lead to a mailbox.

// mailbox returns the target of an address like "mailto:dana@example.com", if the pagers file lists it.
func (d *Directory) mailbox(address string) (t Target, isListed bool) {
	if len(d.Mailboxes) == 0 {
		return Target{}, false
	}
	pager, isListed := d.Mailboxes[strings.ToLower(address)]
	if !isListed {
		return Target{}, false
	}
	// The page is the mail's subject. What does not fit is in its full text, which the mailbox gets too.
	return Target{Pager: pager, Kind: tpcint.Alpha, MaxChars: DefaultMaxChars, MaxParts: 1}, true
}
