package store

import (
	"context"
	"database/sql"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// An operator thinks of a message and all its retries as one thing. The store keeps each try as a submission
// of its own, named by its first page, and links them by the columns parent and retried_as.

// submissionsOf returns the first page of each submission that is linked with a page's, oldest first.
func (s *Store) submissionsOf(ctx context.Context, id paging.PageID) ([]paging.PageID, error) {
	firsts, err := s.readIDs(ctx, `WITH RECURSIVE linked (first_page) AS (
			SELECT coalesce(message, id) FROM pages WHERE id = ?
			UNION SELECT coalesce(other.message, other.id) FROM linked
				JOIN pages own ON own.id = first_page OR own.message = first_page
				JOIN pages other ON other.id IN (own.parent, own.retried_as)
		) SELECT first_page FROM linked ORDER BY first_page`, id)
	if err == nil && firsts == nil {
		return nil, ledger.ErrNoPage
	}
	return firsts, err
}

// Message returns all that is on record of the message that a page belongs to. It leaves out traces and full texts.
func (s *Store) Message(ctx context.Context, id paging.PageID) (ledger.MessageRecord, error) {
	var record ledger.MessageRecord
	submissions, err := s.submissionsOf(ctx, id)
	if err != nil {
		return record, err
	}
	for _, first := range submissions {
		err = s.readSubmission(ctx, first, &record)
		if err != nil {
			return record, err
		}
	}
	if record.Pages == nil { // it has just been pruned
		return record, ledger.ErrNoPage
	}
	return record, nil
}

// readSubmission adds one submission's pages, escalation and actions to a record.
func (s *Store) readSubmission(ctx context.Context, first paging.PageID, record *ledger.MessageRecord) error {
	pages, err := s.readPages(ctx, `id = ?1 OR message = ?1`, first)
	if err != nil {
		return err
	}
	attempts, err := s.readAttemptsOfSubmission(ctx, first)
	if err != nil {
		return err
	}
	var escalation *ledger.Escalation
	for _, p := range pages {
		p.Attempts = attempts[p.ID]
		record.Pages = append(record.Pages, p)
		if p.Ack != nil {
			escalation = new(*p.Ack)
		}
	}
	if escalation != nil {
		err = s.readWaits(ctx, escalation)
		if err != nil {
			return err
		}
		record.Escalations = append(record.Escalations, *escalation)
	}
	actions, err := s.readActions(ctx, `message = ? ORDER BY id + 0`, first)
	record.Actions = append(record.Actions, actions...)
	return err
}

func (s *Store) readAttemptsOfSubmission(ctx context.Context, first paging.PageID) (map[paging.PageID][]ledger.Attempt, error) {
	attempts := map[paging.PageID][]ledger.Attempt{}
	err := s.read(ctx, func(rows *sql.Rows) error {
		var page paging.PageID
		var a ledger.Attempt
		var started, ended instant
		err := rows.Scan(&page, &a.Part, &a.Route, &a.Line, &started, &ended, &a.Outcome, &a.Answer)
		a.Started, a.Ended = started.time(), ended.time()
		attempts[page] = append(attempts[page], a)
		return err
	}, `SELECT page, part + 1, route, line, started, coalesce(ended, 0), coalesce(outcome, 'pending'), coalesce(detail, '')
		FROM attempts WHERE page IN (SELECT id FROM pages WHERE id = ?1 OR message = ?1) ORDER BY page, token`, first)
	return attempts, err
}
