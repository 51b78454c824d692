package intake

import (
	"time"

	"github.com/pagergw/pagergw/paging"
)

// This file is for a door that has no way to refuse a message whose recipient reaches nobody.

// nobody stands on record for the pager of a page that had none. No carrier can have its name.
var nobody = paging.Pager{Carrier: "(nobody)"}

// AddLastResort adds the pagers of standIns in place of an address that Add has refused. Like the catch-all's, their pages
// start with "For ADDRESS:", and are under the rules for that address. If they reach nobody either, call [Draft.FailUnreached].
func (tx *Tx) AddLastResort(address string, standIns []string) {
	found := resolved{Recipient: Recipient{Address: address}}
	for _, standIn := range standIns {
		targets, _ := tx.intake.Roster.Expand(standIn, time.Now()) // they too may be off duty
		for _, t := range withoutFallbacks(targets) {
			t.Recipient, t.Untagged, t.MeantFor = address, "", address
			found.targets = append(found.targets, t)
		}
	}
	if found.targets == nil {
		t := UsualPager()
		t.Pager, t.Recipient = nobody, address
		found.targets = append(found.targets, t)
	}
	tx.recipients = append(tx.recipients, found)
}

// FailUnreached makes a page that has no pager go on record as failed, and reports whether there is one.
func (d *Draft) FailUnreached(reason string) bool {
	for i := range d.Pages {
		page := &d.Pages[i]
		if page.To == nobody && page.Stop == "" {
			page.Stop, page.StopReason, page.Ack = paging.StateFailed, reason, nil
			return true
		}
	}
	return false
}
