package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pagergw/pagergw/paging"
)

// A movedTable says how a table is copied from SQLite into a PostgreSQL queue, which may have rows of its own already.
type movedTable struct {
	name string
	// idColumns has each column that holds an ID, with the table that the ID names a row of.
	// A move raises those IDs above the ones that PostgreSQL has used for that table.
	idColumns map[string]string
	// keysMayClash is set if the table's key is not an ID. Where both queues have a key, PostgreSQL's row stays.
	keysMayClash bool
}

func (m movedTable) hasOwnIDs() bool { return m.idColumns["id"] != "" }

// movedTables lists every table that has content to move.
var movedTables = []movedTable{
	{name: "pages", idColumns: map[string]string{
		"id": "pages", "message": "pages", "parent": "pages", "repeat_of": "pages", "retried_as": "pages", "turns_with": "pages",
		"plan": "plans", "full_text": "full_texts",
	}},
	{name: "plans", idColumns: map[string]string{"id": "plans"}},
	{name: "steps", idColumns: map[string]string{"plan": "plans"}},
	{name: "full_texts", idColumns: map[string]string{"id": "full_texts", "plan": "plans"}},
	{name: "attempts", idColumns: map[string]string{"page": "pages"}},
	{name: "sources", idColumns: map[string]string{"id": "sources"}},
	{name: "source_chunks", idColumns: map[string]string{"source": "sources"}},
	{name: "outbox", idColumns: map[string]string{"id": "outbox", "page": "pages", "source": "sources"}},
	{name: "conversations", idColumns: map[string]string{"page": "pages"}},
	{name: "escalations", idColumns: map[string]string{"message": "pages", "plan": "plans"}},
	{name: "ack_waits", idColumns: map[string]string{"page": "pages", "message": "pages"}},
	{name: "rates", idColumns: map[string]string{"summary": "pages"}, keysMayClash: true},
	{name: "overrides", idColumns: map[string]string{"id": "overrides"}},
	{name: "silences", idColumns: map[string]string{"id": "silences"}},
	{name: "actions", idColumns: map[string]string{"id": "actions", "page": "pages", "message": "pages"}},
	{name: "held_back", idColumns: map[string]string{"summary": "pages"}},
	{name: "alerts", keysMayClash: true},
	{name: "folds", idColumns: map[string]string{"page": "pages", "superseded_by": "pages"}},
	{name: "fold_successors", idColumns: map[string]string{"successor": "pages", "page": "pages"}},
	{name: "request_keys", idColumns: map[string]string{"first_page": "pages", "last_page": "pages"}, keysMayClash: true},
	{name: "carriers", keysMayClash: true},
	{name: "heartbeats", keysMayClash: true},
	{name: "outages", keysMayClash: true},
	{name: "input_troubles", keysMayClash: true},
}

// Moved says what a move did.
type Moved struct {
	Pages, Pending int
	// Offset was added to each page's ID, since the database had used that many.
	Offset paging.PageID
	// AlreadyMoved is set if an earlier try had stored it all, so that nothing was copied this time.
	AlreadyMoved bool
}

// MoveTo copies all of an SQLite store into a PostgreSQL one, in one transaction.
func (s *Store) MoveTo(ctx context.Context, to *Store) (m Moved, err error) {
	m.Pending, err = s.recoverFromRestart()
	if err != nil {
		return m, err
	}
	var lastID, lastReceived int64
	err = s.readRow(ctx, `SELECT count(*), coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'pages'), 0), coalesce(max(received), 0) FROM pages`,
		&m.Pages, &lastID, &lastReceived)
	if err != nil {
		return m, err
	}
	// The mark tells this queue from others, so that it is not copied twice. Its form is part of the stored format.
	mark := fmt.Sprint(lastID, "@", lastReceived)

	err = to.do(func(t *tx) {
		m.AlreadyMoved = t.query(`SELECT id_offset FROM moves WHERE mark = ?`, mark).scan(&m.Offset)
		if m.AlreadyMoved {
			return
		}
		t.withBulkTimeout(func() {
			mv := mover{tx: t, from: s.db, offsets: t.usedIDs()}
			m.Offset = paging.PageID(mv.offsets["pages"])
			for _, table := range movedTables {
				mv.copyTable(ctx, table)
			}
			t.exec(`INSERT INTO moves (mark, id_offset) VALUES (?, ?)`, mark, m.Offset)
			mv.mergeLanes()
			mv.advanceSequences(lastID) // last, since a rollback does not put a sequence back
		})
		t.escalationsChanged = true
		t.queueChanged, t.outboxChanged, t.standingChanged = true, true, true
	})
	return m, err
}

// usedIDs returns the highest ID that PostgreSQL has given out, for each table that has IDs of its own.
func (t *tx) usedIDs() map[string]int64 {
	used := map[string]int64{}
	for _, table := range movedTables {
		if table.hasOwnIDs() {
			var last int64
			t.query(`SELECT coalesce(pg_sequence_last_value(pg_get_serial_sequence(?, 'id')::regclass), 0)`, table.name).scan(&last)
			used[table.name] = last
		}
	}
	return used
}

// A mover copies an SQLite queue into a PostgreSQL transaction.
type mover struct {
	tx   *tx
	from *sql.DB
	// offsets has, for each table, what is added to the IDs of its rows.
	offsets map[string]int64
}

func (mv mover) copyTable(ctx context.Context, table movedTable) {
	if !table.keysMayClash {
		mv.copyRows(ctx, table, table.name)
		return
	}
	// COPY has no ON CONFLICT, so the rows go by way of a temporary table.
	staging := "moving_" + table.name
	mv.tx.script(`CREATE TEMPORARY TABLE ` + staging + ` (LIKE ` + table.name + `) ON COMMIT DROP`)
	mv.copyRows(ctx, table, staging)
	mv.tx.script(`INSERT INTO ` + table.name + ` SELECT * FROM ` + staging + ` ON CONFLICT DO NOTHING`)
}

// copyRows streams an SQLite table into the PostgreSQL table named into, with COPY.
func (mv mover) copyRows(ctx context.Context, table movedTable, into string) {
	if mv.tx.err != nil {
		return
	}
	err := mv.tx.conn.Raw(func(driverConn any) error {
		rows, err := mv.from.QueryContext(ctx, `SELECT * FROM `+table.name)
		if err != nil {
			return err
		}
		columns, err := rows.Columns()
		if err != nil {
			return errors.Join(err, rows.Close())
		}
		nextRow := pgx.CopyFromFunc(func() ([]any, error) {
			if !rows.Next() {
				return nil, rows.Err()
			}
			return mv.convertRow(rows, table, columns)
		})
		conn, _ := driverConn.(*stdlib.Conn)
		_, err = conn.Conn().CopyFrom(ctx, pgx.Identifier{into}, columns, nextRow)
		return errors.Join(err, rows.Close())
	})
	mv.tx.fail(err)
}

// convertRow reads the current row, and raises the IDs in it. An ID of 0 means none, and stays 0.
func (mv mover) convertRow(rows *sql.Rows, table movedTable, columns []string) ([]any, error) {
	values, pointers := make([]any, len(columns)), make([]any, len(columns))
	for i := range values {
		pointers[i] = &values[i]
	}
	if err := rows.Scan(pointers...); err != nil {
		return nil, err
	}
	for i, column := range columns {
		target, holdsID := table.idColumns[column]
		id, _ := values[i].(int64)
		if holdsID && id != 0 {
			values[i] = id + mv.offsets[target]
		}
	}
	return postgresArguments(values), nil
}

// mergeLanes leaves each lane with one head. Where both queues had pages in a lane, the moved pages go behind.
func (mv mover) mergeLanes() {
	mv.tx.exec(`UPDATE pages moved SET due = NULL WHERE id > ?1 AND due IS NOT NULL AND (SELECT true FROM pages
		WHERE (carrier, class, pager, sender) = (moved.carrier, moved.class, moved.pager, moved.sender)
		AND finished IS NULL AND state <> 'held' AND id + 0 <= ?1 LIMIT 1)`,
		mv.offsets["pages"])
}

// advanceSequences makes PostgreSQL's next IDs follow the moved ones. lastPageID is the last that SQLite gave out.
func (mv mover) advanceSequences(lastPageID int64) {
	for _, table := range movedTables {
		if table.hasOwnIDs() {
			mv.tx.script(fmt.Sprintf(`SELECT setval(pg_get_serial_sequence('%s', 'id'), max(id)) FROM %[1]s HAVING max(id) > %d`,
				table.name, mv.offsets[table.name]))
		}
	}
	// A page's ID is never used twice, even if that page has been pruned.
	if lastPageID > 0 {
		mv.tx.exec(`SELECT setval(pg_get_serial_sequence('pages', 'id'), ?)`, mv.offsets["pages"]+lastPageID)
	}
}
