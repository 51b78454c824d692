package store

import (
	"context"
	"database/sql"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// This file makes and follows the links to acknowledge. It only reads until a link
// has proved good, so that strangers, who need no login for this, cannot keep the writer busy.

// AckMeans returns the code and the link's token with which a page can be acknowledged. Both are "" unless
// its escalation is open. An operator's retry has those of the page that was retried.
func (s *Store) AckMeans(ctx context.Context, id paging.PageID) (code ack.Code, token string, err error) {
	asked, err := s.firstTry(ctx, id)
	if err != nil {
		return "", "", err
	}
	var key ack.LinkKey
	err = s.read(ctx, scanInto(&code, &key), `SELECT code, link_key FROM ack_waits JOIN escalations USING (message)
		WHERE page = ? AND closed IS NULL`, asked)
	return code, key.Token(int64(asked)), err
}

// selectRetriedPage finds the page that a page is an operator's retry of. That may be a retry too.
const selectRetriedPage = `SELECT parent FROM pages WHERE id = ? AND cause = 'retry' AND parent IS NOT NULL`

// firstTry returns the page that a line of operators' retries started from. For any other page, that is itself.
func (s *Store) firstTry(ctx context.Context, id paging.PageID) (paging.PageID, error) {
	for {
		var parent paging.PageID
		err := s.read(ctx, scanInto(&parent), selectRetriedPage, id)
		if err != nil || parent == 0 {
			return id, err
		}
		id = parent
	}
}

// ReadLink returns what a token is for, and changes nothing. For a bad one the error is [ack.ErrNoLink].
func (s *Store) ReadLink(ctx context.Context, token string) (ledger.Link, error) {
	link := ledger.Link{Page: paging.PageID(ack.PageOfToken(token))}
	var key ack.LinkKey
	scan := func(rows *sql.Rows) error {
		return rows.Scan(&link.Who, &key, &link.Escalation.State, &link.Escalation.By)
	}
	err := s.read(ctx, scan, `SELECT who, link_key, escalations.state, closed_by FROM ack_waits JOIN escalations USING (message) WHERE page = ?`, link.Page)
	if err != nil {
		return ledger.Link{}, err
	}
	if !key.Signed(token) {
		return ledger.Link{}, ack.ErrNoLink
	}
	return link, nil
}

// AcknowledgeByLink is like ReadLink, but first closes an open escalation in the name of the link's owner.
func (s *Store) AcknowledgeByLink(ctx context.Context, token string) (ledger.Link, error) {
	link, err := s.ReadLink(ctx, token)
	if err != nil || !link.Escalation.Open() {
		return link, err
	}
	err = s.do(func(t *tx) {
		e := t.loadEscalation(t.loadWait(link.Page).message)
		if e.isOpen() {
			t.exec(`UPDATE ack_waits SET state = ? WHERE page = ?`, ledger.Accepted, link.Page)
			t.closeEscalation(e, ledger.Acknowledged, link.Who+", by link")
		}
	})
	if err != nil {
		return ledger.Link{}, err
	}
	return s.ReadLink(ctx, token)
}
