package store

import (
	"cmp"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// operate makes an operator's change to a page, unless the change refuses. It sees the page as it stands in the same transaction.
func (s *Store) operate(id paging.PageID, change func(*tx, ledger.Page) (refusal error)) error {
	var refusal error
	err := s.do(func(t *tx) {
		p, found := t.showPage(id)
		if !found {
			refusal = ledger.ErrNoPage
			return
		}
		refusal = change(t, p)
	})
	return cmp.Or(err, refusal)
}

// showPage returns as much of a page as an operator's change needs.
func (t *tx) showPage(id paging.PageID) (p ledger.Page, found bool) {
	var row ledgerRow
	found = t.query(`SELECT `+ledgerColumns+` FROM pages WHERE id = ?`, id).scan(row.fields()...)
	p = row.toPage()
	if p.Reply != nil {
		p.Reply.Progress = t.loadConversation(id).Progress
	}
	return p, found
}
