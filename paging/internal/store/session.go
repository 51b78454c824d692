package store

import (
	"context"
	"database/sql"
	"errors"
)

// A session is the writer's connection. After an error it does nothing until
// the error is taken, so that a transaction reads as plain steps.
type session struct {
	conn       *sql.Conn
	statements map[string]*sql.Stmt
	err        error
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

// prepared returns nil after an error.
func (s *session) prepared(query string) *sql.Stmt {
	if s.err == nil && s.statements[query] == nil {
		s.statements[query], s.err = s.conn.PrepareContext(context.Background(), query)
	}
	if s.err != nil {
		return nil
	}
	return s.statements[query]
}

func (s *session) exec(query string, args ...any) { s.insertRow(query, args...) }

// insertRow returns the ID of the new row.
func (s *session) insertRow(query string, args ...any) (id int64) {
	statement := s.prepared(query)
	if statement == nil {
		return 0
	}
	result, err := statement.Exec(args...)
	if err == nil {
		id, err = result.LastInsertId()
	}
	s.fail(err)
	return id
}

// script runs statements that are not worth keeping prepared.
func (s *session) script(statements string) {
	if s.err == nil {
		_, s.err = s.conn.ExecContext(context.Background(), statements)
	}
}

type row struct {
	session *session
	row     *sql.Row
}

func (s *session) row(query string, args ...any) row {
	if statement := s.prepared(query); statement != nil {
		return row{s, statement.QueryRow(args...)}
	}
	return row{}
}

// scan reports whether there was a row.
func (r row) scan(into ...any) bool {
	if r.row == nil {
		return false
	}
	err := r.row.Scan(into...)
	if !errors.Is(err, sql.ErrNoRows) {
		r.session.fail(err)
	}
	return err == nil
}

func (s *session) close() {
	for _, statement := range s.statements {
		if statement != nil {
			_ = statement.Close()
		}
	}
	_ = s.conn.Close()
}
