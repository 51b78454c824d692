package store

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

// An orderTable is the table of one kind of standing order. Both start with termColumns.
type orderTable string

const (
	overrideTable orderTable = "overrides"
	silenceTable  orderTable = "silences"
)

const (
	termColumns     = `id, starts, coalesce(until, 0), reason, made, made_by, coalesce(ended, 0), ended_by`
	selectOverrides = `SELECT ` + termColumns + `, kind, name, who, lost_carrier, lost_pager, spare_carrier, spare_pager FROM overrides `
	selectSilences  = `SELECT ` + termColumns + `, sender, recipient, subject FROM silences `
	// notOver picks the orders that hold at a time, or will later.
	notOver = `WHERE ended IS NULL AND (until IS NULL OR until > ?) `
)

// A termRow receives termColumns.
type termRow struct {
	term                     ledger.Term
	from, until, made, ended instant
}

func (r *termRow) fields(more ...any) []any {
	return append([]any{&r.term.ID, &r.from, &r.until, &r.term.Reason, &r.made, &r.term.MadeBy, &r.ended, &r.term.EndedBy}, more...)
}

func (r *termRow) toTerm() ledger.Term {
	term := r.term
	term.From, term.Until, term.Made, term.Ended = r.from.time(), r.until.time(), r.made.time(), r.ended.time()
	return term
}

// A standingReader gathers the rows of selectOverrides and selectSilences.
type standingReader struct {
	ledger.Standing
	term     termRow
	override ledger.Override
	silence  ledger.Silence
}

func newStandingReader() *standingReader {
	return &standingReader{Standing: ledger.Standing{Overrides: ledger.Overrides{}, Silences: []ledger.Silence{}}} // so that JSON has []
}

func (r *standingReader) overrideFields() []any {
	o := &r.override
	return r.term.fields(&o.Kind, &o.Name, &o.To, &o.Lost.Carrier, &o.Lost.ID, &o.Spare.Carrier, &o.Spare.ID)
}

func (r *standingReader) keepOverride() {
	r.override.Term = r.term.toTerm()
	r.Overrides = append(r.Overrides, r.override)
}

func (r *standingReader) silenceFields() []any {
	return r.term.fields(&r.silence.Sender, &r.silence.Recipient, &r.silence.Subject)
}

func (r *standingReader) keepSilence() {
	r.silence.Term = r.term.toTerm()
	r.Silences = append(r.Silences, r.silence)
}

// loadStanding returns the orders that are not over by a time.
func (t *tx) loadStanding(now time.Time) ledger.Standing {
	r := newStandingReader()
	t.query(selectOverrides+notOver+`ORDER BY id`, instantOf(now)).scanEach(r.keepOverride, r.overrideFields()...)
	t.query(selectSilences+notOver+`ORDER BY id`, instantOf(now)).scanEach(r.keepSilence, r.silenceFields()...)
	return r.Standing
}

// Standing returns the orders that hold now or will later. With all, it also returns those that are over and still on record.
func (s *Store) Standing(ctx context.Context, all bool) (ledger.Standing, error) {
	where, args := notOver, []any{instantOf(s.Wall())}
	if all {
		where, args = "", nil
	}
	readAll := func(query string, keep func(), fields []any) error {
		return s.read(ctx, func(rows *sql.Rows) error {
			err := rows.Scan(fields...)
			keep()
			return err
		}, query+where+`ORDER BY id`, args...)
	}
	r := newStandingReader()
	err := readAll(selectOverrides, r.keepOverride, r.overrideFields())
	if err == nil {
		err = readAll(selectSilences, r.keepSilence, r.silenceFields())
	}
	return r.Standing, err
}

// termArgs returns the values for the columns starts, until, reason, made and made_by, followed by more.
func termArgs(term ledger.Term, more ...any) []any {
	var until instant
	if !term.Until.IsZero() {
		until = instantOf(term.Until)
	}
	return append([]any{instantOf(term.From), nullIfZero(until), term.Reason, instantOf(term.Made), term.MadeBy}, more...)
}

func (t *tx) insertOverride(o ledger.Override) ledger.OrderID {
	return ledger.OrderID(t.insert(`INSERT INTO overrides (starts, until, reason, made, made_by,
		kind, name, who, lost_carrier, lost_pager, spare_carrier, spare_pager) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
		termArgs(o.Term, o.Kind, o.Name, o.To, o.Lost.Carrier, o.Lost.ID, o.Spare.Carrier, o.Spare.ID)...))
}

func (t *tx) insertSilence(s ledger.Silence) ledger.OrderID {
	return ledger.OrderID(t.insert(`INSERT INTO silences (starts, until, reason, made, made_by, sender, recipient, subject)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?)`, termArgs(s.Term, s.Sender, s.Recipient, s.Subject)...))
}

func (t *tx) endOrder(table orderTable, id ledger.OrderID, by string, now time.Time) (refusal error) {
	var row termRow
	found := t.query(`SELECT `+termColumns+` FROM `+string(table)+` WHERE id = ?`, id).scan(row.fields()...)
	switch {
	case !found:
		return ledger.ErrNoOrder
	case row.toTerm().IsOver(now):
		return ledger.Conflict(fmt.Sprintf("number %d is over already: %s", id, row.toTerm().Period(now)))
	}
	t.exec(`UPDATE `+string(table)+` SET ended = ?, ended_by = ? WHERE id = ?`, instantOf(now), by, id)
	t.recordEndOfOrder(table, id, by)
	return nil
}

// deleteOldOrders deletes the orders that have been over for longer than keep.
func (t *tx) deleteOldOrders(keep time.Duration) {
	for _, table := range []orderTable{overrideTable, silenceTable} {
		t.exec(`DELETE FROM `+string(table)+` WHERE coalesce(ended, until) <= ?`, t.now.add(-keep))
	}
}
