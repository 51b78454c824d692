package store

import (
	"context"
	"database/sql"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// An escalationRow receives escalationColumns.
type escalationRow struct {
	shown                       ledger.Escalation
	opened, due, gaveUp, closed instant
}

const (
	escalationColumns = `message, code, state, sender, recipient, login, round, closed_by, opened, coalesce(gave_up, 0), coalesce(closed, 0),
		coalesce((SELECT min(due + 0) FROM ack_waits WHERE ack_waits.message = escalations.message AND done = 0), 0)`
	waitsQuery = `SELECT page, who, round, state, coalesce((SELECT outcome FROM pages WHERE id = page), '') = 'unknown'
		FROM ack_waits WHERE message = ? ORDER BY page + 0`
)

func (r *escalationRow) fields() []any {
	e := &r.shown
	return []any{&e.Message, &e.Code, &e.State, &e.From, &e.Recipient, &e.User, &e.Round, &e.By, &r.opened, &r.gaveUp, &r.closed, &r.due}
}

func (r *escalationRow) toEscalation() ledger.Escalation {
	e := r.shown
	e.Opened, e.Due, e.GaveUp, e.Closed = r.opened.time(), r.due.time(), r.gaveUp.time(), r.closed.time()
	return e
}

// showEscalation returns an escalation with its waits, as the transaction has left it.
func (t *tx) showEscalation(message paging.PageID) ledger.Escalation {
	var row escalationRow
	t.query(`SELECT `+escalationColumns+` FROM escalations WHERE message = ?`, message).scan(row.fields()...)
	e := row.toEscalation()
	var w ledger.Wait
	t.query(waitsQuery, message).scanEach(func() { e.Waits = append(e.Waits, w) }, &w.Page, &w.Who, &w.Round, &w.State, &w.MayHaveArrived)
	return e
}

// readEscalations fills in the Ack of each page that has one, without its waits.
func (s *Store) readEscalations(ctx context.Context, pages []ledger.Page) error {
	var row escalationRow
	for i := range pages {
		p := &pages[i]
		if p.Ack == nil {
			continue
		}
		if row.shown.Message != p.Ack.Message { // the pages of a group come one after another, and share one read
			row = escalationRow{}
			err := s.read(ctx, scanInto(row.fields()...), `SELECT `+escalationColumns+` FROM escalations WHERE message = ?`, p.Ack.Message)
			if err != nil {
				return err
			}
		}
		p.Ack = nil
		if row.shown.Message != 0 { // otherwise it has just been pruned
			p.Ack = new(row.toEscalation())
		}
	}
	return nil
}

// readWaits fills in an escalation's waits.
func (s *Store) readWaits(ctx context.Context, e *ledger.Escalation) error {
	return s.read(ctx, func(rows *sql.Rows) error {
		var w ledger.Wait
		err := rows.Scan(&w.Page, &w.Who, &w.Round, &w.State, &w.MayHaveArrived)
		e.Waits = append(e.Waits, w)
		return err
	}, waitsQuery, e.Message)
}

// OpenEscalations counts the messages that nobody has acknowledged, and lists the latest.
func (s *Store) OpenEscalations(ctx context.Context) (ledger.Escalations, error) {
	const mostListed = 20
	return s.openEscalations(ctx, "", mostListed)
}

// OpenEscalationsOf counts one login's messages that nobody has acknowledged, and lists up to most in each state,
// with their waits. An empty login stands for everybody.
func (s *Store) OpenEscalationsOf(ctx context.Context, login string, most int) (ledger.Escalations, error) {
	open, err := s.openEscalations(ctx, login, most)
	if err != nil {
		return open, err
	}
	for i := range open.Open {
		if err := s.readWaits(ctx, &open.Open[i]); err != nil {
			return open, err
		}
	}
	return open, nil
}

func (s *Store) openEscalations(ctx context.Context, login string, most int) (open ledger.Escalations, err error) {
	open.Unacknowledged, err = s.listEscalations(ctx, ledger.Unacknowledged, login, most, &open.Open)
	if err != nil {
		return open, err
	}
	open.Waiting, err = s.listEscalations(ctx, ledger.Escalating, login, most, &open.Open)
	return open, err
}

// listEscalations adds to list a login's latest open escalations in a state, and returns how many there are in all.
func (s *Store) listEscalations(ctx context.Context, state ledger.EscalationState, login string, most int, list *[]ledger.Escalation) (count int, err error) {
	inState, args := ` FROM escalations WHERE closed IS NULL AND state = ?`, []any{state}
	if login != "" { // without this term, the count reads only an index
		inState, args = inState+` AND login = ?`, append(args, login)
	}
	err = s.read(ctx, scanInto(&count), `SELECT count(*)`+inState, args...)
	if err != nil || count == 0 {
		return 0, err
	}
	return count, s.read(ctx, func(rows *sql.Rows) error {
		var row escalationRow
		err := rows.Scan(append(row.fields(), &row.shown.Text)...)
		*list = append(*list, row.toEscalation())
		return err
	}, `SELECT `+escalationColumns+`,
		coalesce((SELECT text FROM pages WHERE id = (SELECT min(page + 0) FROM ack_waits WHERE ack_waits.message = escalations.message)), '')`+
		inState+` ORDER BY message DESC LIMIT ?`, append(args, most)...)
}
