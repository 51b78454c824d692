package store

import (
	"context"
	"database/sql"
	"errors"

	"github.com/pagergw/pagergw/paging"
)

// maxReaders is how many connections serve reads, besides the writer's.
const maxReaders = 4

// read runs a query and calls each on every row. It does not use the writer's connection, so a long search holds up no page.
func (s *Store) read(ctx context.Context, each func(*sql.Rows) error, query string, args ...any) error {
	if err := s.Fault(); err != nil {
		return err
	}
	d := s.engine.dialect()
	ctx, cancel := withOptionalTimeout(ctx, d.timeout)
	defer cancel()
	rows, err := s.db.QueryContext(ctx, d.translateQuery(query), d.translateArguments(args)...)
	if err != nil {
		return s.diagnoseRead(err)
	}
	for err == nil && rows.Next() {
		err = each(rows)
	}
	return s.diagnoseRead(errors.Join(err, rows.Err(), rows.Close()))
}

// diagnoseRead returns err, or the fault of an SQLite queue that lies behind it.
func (s *Store) diagnoseRead(err error) error {
	if s.files == nil || !isDamage(err) {
		return err
	}
	// The reader may have opened a file that has taken the queue's place. The writer can tell.
	if fault := s.accept(func(*tx) {}); fault != nil {
		return fault
	}
	return s.health.diagnose(err)
}

// scanInto is read's each for a query that returns one row or none.
func scanInto(into ...any) func(*sql.Rows) error {
	return func(rows *sql.Rows) error { return rows.Scan(into...) }
}

// readRow reads the one row of a query that has no arguments.
func (s *Store) readRow(ctx context.Context, query string, into ...any) error {
	return s.read(ctx, scanInto(into...), query)
}

// readIDs returns the result of a query whose one column is a page's ID.
func (s *Store) readIDs(ctx context.Context, query string, args ...any) (ids []paging.PageID, err error) {
	err = s.read(ctx, func(rows *sql.Rows) error {
		var id paging.PageID
		err := rows.Scan(&id)
		ids = append(ids, id)
		return err
	}, query, args...)
	return ids, err
}
