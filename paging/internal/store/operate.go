package store

import (
	"cmp"
	"fmt"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// Cancel ends a page that is not on the wire. Its fallbacks are not paged. by names the operator.
func (s *Store) Cancel(id paging.PageID, by string) error {
	return s.operate(id, ledger.Page.CheckCancel, func(t *tx, _ ledger.Page) {
		r := t.loadPage(id)
		t.discardFallbacks(&r)
		// Cancelling a rate limit's summary ends its window. Otherwise later pages would be held back, and nobody told.
		t.exec(`DELETE FROM rates WHERE summary = ?`, id)
		t.finish(r.because("cancelled by "+by), paging.StateCancelled)
	})
}

// Retry returns the ID of the page that will now be tried. A waiting page has its pause cut short.
// A page that has ended stays ended, as its sender was told, and its text is queued as a new page.
func (s *Store) Retry(id paging.PageID, by string) (next paging.PageID, err error) {
	err = s.operate(id, ledger.Page.CheckRetry, func(t *tx, p ledger.Page) {
		if p.State.Pending() {
			t.exec(`UPDATE pages SET tried = 0, due = ?1 WHERE id = ?2 AND due > ?1`, t.now, id)
			t.queueChanged = true
			next = id
			return
		}
		next = t.addRetry(p, by)
		t.exec(`UPDATE pages SET retried_as = ? WHERE id = ?`, next, id)
	})
	if err == nil {
		s.catchUpWithStanding() // the new page may be for a pager that has been swapped since
	}
	return next, err
}

// addRetry queues a copy of a page that has ended. The copy is a message of its own, with no fallbacks.
func (t *tx) addRetry(shown ledger.Page, by string) paging.PageID {
	parent := t.loadPage(shown.ID)
	text, options := t.loadContent(parent.ID)
	fullText := parent.fullText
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
			To: parent.To, Person: shown.Person,
			Parts: text.parts(), LateParts: text.lateParts(), Options: options, Ask: ask,
			Priority: parent.priority, Sender: shown.From, User: shown.User, Recipient: shown.Recipient, Door: paging.DoorRetry,
		},
		cause: causeRetry, parent: parent.ID, fullText: fullText,
		state: paging.StateWaiting, reason: fmt.Sprintf("a retry of page %d, by %s", parent.ID, by),
		received: t.now, released: t.now, expires: t.now.add(t.policy.Expire),
	})
	t.copyOverrides(parent.ID, retry.ID)
	return retry.ID
}

// operate makes an operator's change to a page, if check allows it. Both run in one transaction.
func (s *Store) operate(id paging.PageID, check func(ledger.Page) error, change func(*tx, ledger.Page)) error {
	var refusal error
	err := s.do(func(t *tx) {
		var row ledgerRow
		found := t.query(`SELECT `+ledgerColumns+` FROM pages WHERE id = ?`, id).scan(row.fields()...)
		if !found {
			refusal = ledger.ErrNoPage
			return
		}
		p := row.toPage()
		if p.Reply != nil {
			p.Reply.Progress = t.loadConversation(id).Progress
		}
		refusal = check(p)
		if refusal == nil {
			change(t, p)
		}
	})
	return cmp.Or(err, refusal)
}
