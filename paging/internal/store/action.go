package store

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

// This file keeps the list of what operators did. An action is stored in the transaction that carries it out.

// RecordAction stores an action that was carried out elsewhere, such as a reload.
func (s *Store) RecordAction(a ledger.Action) error {
	return s.do(func(t *tx) { t.recordAction(a) })
}

func (t *tx) recordAction(a ledger.Action) {
	t.exec(`INSERT INTO actions (done, done_by, kind, page, message, detail) VALUES (?, ?, ?, ?, ?, ?)`,
		t.now, a.By, a.Kind, nullIfZero(a.Page), nullIfZero(a.Message), a.Detail)
}

// recordOrder stores the making or the ending of an override or a silence.
func (t *tx) recordOrder(kind ledger.ActionKind, by string, order fmt.Stringer, term ledger.Term) {
	term.Ended = time.Time{} // the action says that, and its detail says how long the order was meant to hold
	zone := time.Local
	if t.policy != nil { // a command that opens a stopped gateway's queue sets none
		zone = t.policy.Location
	}
	detail := order.String() + ", " + term.Period(term.Made.In(zone))
	if term.Reason != "" {
		detail += ": " + term.Reason
	}
	t.recordAction(ledger.Action{Kind: kind, By: by, Detail: detail})
}

func (t *tx) recordEndOfOrder(table orderTable, id ledger.OrderID, by string) {
	r := newStandingReader()
	if table == overrideTable {
		t.query(selectOverrides+`WHERE id = ?`, id).scan(r.overrideFields()...)
		t.recordOrder(ledger.ActionEndOverride, by, r.override, r.term.toTerm())
		return
	}
	t.query(selectSilences+`WHERE id = ?`, id).scan(r.silenceFields()...)
	t.recordOrder(ledger.ActionEndSilence, by, r.silence, r.term.toTerm())
}

// Actions returns the actions that a filter picks, newest first.
func (s *Store) Actions(ctx context.Context, f ledger.ActionFilter) (ledger.ActionList, error) {
	where := within("done", f.Period)
	if f.Before != 0 {
		where.add(`id < ?`, f.Before)
	}
	actions, err := s.readActions(ctx, where.all()+` ORDER BY id DESC LIMIT ?`, append(where.args, f.Limit+1)...)
	list := ledger.ActionList{Actions: actions}
	if len(actions) > f.Limit {
		list.Actions, list.Next = actions[:f.Limit], actions[f.Limit-1].ID
	}
	return list, err
}

const selectActions = `SELECT id, done, done_by, kind, coalesce(page, 0), coalesce(message, 0), detail FROM actions `

// An actionRow receives the columns of selectActions.
type actionRow struct {
	action ledger.Action
	done   instant
}

func (r *actionRow) fields() []any {
	a := &r.action
	return []any{&a.ID, &r.done, &a.By, &a.Kind, &a.Page, &a.Message, &a.Detail}
}

func (r *actionRow) toAction() ledger.Action {
	r.action.At = r.done.time()
	return r.action
}

// readActions returns the actions that a WHERE clause picks. It never returns nil, so that the JSON is [].
func (s *Store) readActions(ctx context.Context, where string, args ...any) ([]ledger.Action, error) {
	actions := []ledger.Action{}
	err := s.read(ctx, func(rows *sql.Rows) error {
		var row actionRow
		err := rows.Scan(row.fields()...)
		actions = append(actions, row.toAction())
		return err
	}, selectActions+`WHERE `+where, args...)
	return actions, err
}

// deleteOldActions deletes one sweep of the actions that are older than keep, and returns how soon the next is due.
func (t *tx) deleteOldActions(keep time.Duration) (again time.Duration) {
	t.exec(`DELETE FROM actions WHERE id IN (SELECT id FROM actions WHERE done <= ? ORDER BY done LIMIT ?)`, t.now.add(-keep), maxSweep)
	return t.untilAged(`SELECT min(done) FROM actions`, keep)
}
