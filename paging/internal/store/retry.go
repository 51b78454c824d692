package store

import (
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// doubleClick is how soon after hurrying a page an operator can do so again without a second line on record.
const doubleClick = 2 * time.Second

// Retry returns the ID of the page that will now be tried. A waiting page has its pause cut short.
// A page that has ended stays ended, as its sender was told, and its text is queued as a new page.
func (s *Store) Retry(order ledger.Retry) (next paging.PageID, err error) {
	err = s.operate(order.Page, func(t *tx, shown ledger.Page) error {
		refusal := order.Check(shown)
		if refusal != nil {
			return refusal
		}
		r := t.loadPage(shown.ID)
		p := s.pageToRetry(t, r, order.Destination)
		if p.Stop != "" {
			return ledger.Conflict(fmt.Sprintf("page %d cannot go to %s: %s", r.ID, order.Destination.Pager, p.StopReason))
		}
		if r.State.Pending() {
			next = t.hurry(r, p, order)
		} else {
			next = t.addRetry(r, p, shown, order)
		}
		t.standingChanged = true // the page may be for a pager that has been swapped since
		return nil
	})
	if err == nil {
		s.catchUpWithStanding()
	}
	return next, err
}

// pageToRetry returns a stored page as its destination is to get it. Its Stop is set if that pager can be sent nothing.
func (s *Store) pageToRetry(t *tx, r Record, to *ledger.Destination) paging.Page {
	p := t.loadToReaddress(r)
	if to == nil || t.err != nil {
		return p
	}
	if to.Pager != p.To {
		p = s.Follower.Readdress(p, to.Pager)
	}
	p.Person, p.Replaces = to.Person, to.Replaces
	return p
}

// hurry has a waiting page tried now, at the pager that p has.
func (t *tx) hurry(r Record, p paging.Page, order ledger.Retry) paging.PageID {
	if p.To != r.To {
		t.movePage(r, p)
	}
	t.exec(`UPDATE pages SET tried = 0, due = ?1 WHERE id = ?2 AND due > ?1`, t.now, r.ID)
	t.queueChanged = true

	action := ledger.Action{Kind: ledger.ActionRetryNow, By: order.By, Page: r.ID, Message: r.message, Detail: describeRetry(r, p)}
	isRecorded := t.query(`SELECT id FROM actions WHERE message = ? AND page = ? AND done_by = ? AND detail = ? AND done > ? LIMIT 1`,
		action.Message, action.Page, action.By, action.Detail, t.now.add(-doubleClick)).exists()
	if !isRecorded {
		t.recordAction(action)
	}
	return r.ID
}

// addRetry queues p in place of a page that has ended. It has no fallbacks.
func (t *tx) addRetry(parent Record, p paging.Page, shown ledger.Page, order ledger.Retry) paging.PageID {
	if parent.fullText == 0 && p.FullText != "" { // it was cut for its new pager
		parent.fullText = t.addFullText(p.FullText)
	}
	text, fullText := textOf(p), parent.fullText
	if t.needsStamp(parent, text) {
		text, fullText = t.stamp(parent, text)
	}
	var ask *paging.Ask
	if parent.twoWay {
		ask = new(t.loadConversation(parent.ID).Ask)
		// Both belonged to the first sender's session.
		ask.PassCode, ask.Required = "", false
	}
	retry := t.createPage(newPage{
		Page: paging.Page{
			To: p.To, Replaces: p.Replaces, Person: p.Person, CoveringFor: shown.CoveringFor,
			Parts: text.parts(), LateParts: text.lateParts(), Options: p.Options, Ask: ask,
			Priority: parent.priority, Sender: shown.From, User: shown.Owner, Recipient: shown.Recipient, Door: paging.DoorRetry,
		},
		cause: ledger.CauseRetry, parent: parent.ID, fullText: fullText,
		state: paging.StateWaiting, reason: fmt.Sprintf("a retry of page %d, by %s", parent.ID, order.By),
		received: t.now, released: t.now, expires: t.now.add(t.policy.Expire),
	})
	t.exec(`UPDATE pages SET retried_by = ?, retry_login = ? WHERE id = ?`, order.By, order.Login, retry.ID)
	t.exec(`UPDATE pages SET retried_as = ? WHERE id = ?`, retry.ID, parent.ID)
	t.recordAction(ledger.Action{Kind: ledger.ActionRetry, By: order.By, Page: parent.ID, Message: parent.message, Detail: describeRetry(parent, p)})
	return retry.ID
}

func describeRetry(was Record, p paging.Page) string {
	words := "to " + ledger.NameWithPager(p.Person, p.To.String())
	if p.To != was.To {
		words += ", in place of " + was.To.String()
	}
	return words
}
