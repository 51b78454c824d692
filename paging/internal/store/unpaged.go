package store

import (
	"cmp"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// tellIfNobodyIsAsked is for a new message. If it asks for acknowledgement, and a silence or a rule has suppressed
// every page that asks, then no acknowledgement can come. Its sender is told so at once.
//
// A request of the sender's own also goes red, and the operators are told. A row's or a rule's
// does not: the operators made both that request and the silence, which is there to spare them pages.
func (t *tx) tellIfNobodyIsAsked(pages []paging.Page, records []Record) {
	var asking []int
	for i := range pages {
		p := &pages[i]
		if p.Ack == nil {
			continue
		}
		if p.Stop != paging.StateSuppressed || p.Mode != paging.Queued { // a sender who waits is told in the reply
			return
		}
		asking = append(asking, i)
	}
	if asking == nil {
		return
	}
	first, message := pages[asking[0]], records[0].message
	if first.Ack.BySender {
		e := t.openEscalation(message, newPage{Page: first, cause: ledger.CauseDoor})
		for _, i := range asking {
			t.addWait(e, &records[i], cmp.Or(pages[i].Person, pages[i].To.String()), pages[i].Ack.Within)
			t.setWait(records[i].ID, ledger.Suppressed, t.now)
		}
		return
	}
	if first.Ack.IfNone != nil {
		t.addFollowUps(message, []paging.FollowUp{*first.Ack.IfNone}, storedSources{})
		t.triggerUnacknowledged(message, "nobody was paged: "+first.StopReason)
	}
}
