package store

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// A session is the writer's connection. After an error it does nothing until
// the error is taken, so that a transaction reads as plain steps.
type session struct {
	*dialect
	conn       *sql.Conn
	statements map[string]*sql.Stmt
	err        error
}

func newSession(conn *sql.Conn, d *dialect) *session {
	return &session{dialect: d, conn: conn, statements: map[string]*sql.Stmt{}}
}

func (s *session) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

func (s *session) takeError() (err error) {
	err, s.err = s.err, nil
	return err
}

// within limits ctx to patience, unless that is 0.
func within(ctx context.Context, patience time.Duration) (context.Context, context.CancelFunc) {
	if patience == 0 {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, patience)
}

// run calls f with the prepared query, unless there has been an error.
func (s *session) run(query string, f func(context.Context, *sql.Stmt) error) {
	if s.err != nil {
		return
	}
	ctx, cancel := within(context.Background(), s.patience)
	defer cancel()
	if s.statements[query] == nil {
		s.statements[query], s.err = s.conn.PrepareContext(ctx, s.query(query))
	}
	if s.err == nil {
		s.err = f(ctx, s.statements[query])
	}
}

func (s *session) exec(query string, args ...any) {
	s.run(query, func(ctx context.Context, statement *sql.Stmt) error {
		_, err := statement.ExecContext(ctx, s.arguments(args)...)
		return err
	})
}

// insertRow returns the ID of the new row.
func (s *session) insertRow(query string, args ...any) (id int64) {
	if s.returning != "" {
		s.row(query+s.returning, args...).scan(&id)
		return id
	}
	s.run(query, func(ctx context.Context, statement *sql.Stmt) error {
		result, err := statement.ExecContext(ctx, args...)
		if err == nil {
			id, err = result.LastInsertId()
		}
		return err
	})
	return id
}

// script runs statements as they are, without keeping them prepared.
func (s *session) script(statements string) {
	if s.err == nil {
		ctx, cancel := within(context.Background(), s.patience)
		defer cancel()
		_, s.err = s.conn.ExecContext(ctx, statements)
	}
}

type row struct {
	session *session
	query   string
	args    []any
}

func (s *session) row(query string, args ...any) row { return row{s, query, args} }

// scan reports whether there was a row.
func (r row) scan(into ...any) (found bool) {
	r.session.run(r.query, func(ctx context.Context, statement *sql.Stmt) error {
		err := statement.QueryRowContext(ctx, r.session.arguments(r.args)...).Scan(into...)
		if found = err == nil; errors.Is(err, sql.ErrNoRows) {
			return nil
		}
		return err
	})
	return found
}

// rows calls each after scanning each row. each must not use the session.
func (r row) rows(each func(), into ...any) {
	r.session.run(r.query, func(ctx context.Context, statement *sql.Stmt) error {
		rows, err := statement.QueryContext(ctx, r.session.arguments(r.args)...)
		if err != nil {
			return err
		}
		for err == nil && rows.Next() {
			if err = rows.Scan(into...); err == nil {
				each()
			}
		}
		return errors.Join(err, rows.Err(), rows.Close())
	})
}

func (s *session) close() {
	for _, statement := range s.statements {
		if statement != nil {
			_ = statement.Close()
		}
	}
	_ = s.conn.Close()
}
