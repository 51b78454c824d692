package store

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// dump returns each row of a query as text, with the names of its columns.
func dump(t *testing.T, db *sql.DB, query string) (all []map[string]string) {
	t.Helper()
	rows, err := db.Query(query)
	must(t, err)
	defer func() { must(t, rows.Close()) }()
	names, err := rows.Columns()
	must(t, err)
	for rows.Next() {
		values, row := make([]any, len(names)), map[string]string{}
		for i := range values {
			values[i] = new(sql.NullString)
		}
		must(t, rows.Scan(values...))
		for i, name := range names {
			row[name] = fmt.Sprint(values[i])
		}
		all = append(all, row)
	}
	must(t, rows.Err())
	return all
}

// writeFormat1 makes a database as the first release left it, with a page in each state and an ID to match its place.
func writeFormat1(t *testing.T, db *sql.DB, states []paging.State) {
	t.Helper()
	exec := func(query string, args ...any) {
		t.Helper()
		_, err := db.Exec(query, args...)
		must(t, err)
	}
	exec(migrations[0] + "PRAGMA user_version = 1;")
	now, hour := time.Now().Add(-time.Second).UnixNano(), int64(time.Hour)
	for i, state := range states {
		exec(`INSERT INTO pages (carrier, pager, sender, recipient, text, options, mode, priority, fingerprint, state, outcome, reason,
			received, released, expires, finished, class) VALUES ('a', ?1, 's', 'r', 'text ' || ?2, '', '', 0, x'01', ?2, '', 'why', ?3, ?3, ?4, ?3, 3)`,
			fmt.Sprint(i), state, now, now+hour)
	}
	exec(`UPDATE pages SET outcome = 'sent' WHERE state IN ('sent', 'unconfirmed')`)
	exec(`UPDATE pages SET finished = NULL, alarm = expires WHERE state IN ('held', 'waiting', 'sending')`)
	exec(`UPDATE pages SET released = expires, expires = expires + ? WHERE state = 'held'`, hour)
	exec(`UPDATE pages SET due = received, plan = 1, fallbacks = '[0]', fallback_at = expires WHERE state = 'waiting'`)
	exec(`INSERT INTO plans VALUES (1, '[{"carrier":"a","pager":"9","parts":["the fallback"],"late_parts":null,"options":{}}]')`)
	exec(`UPDATE pages SET token = 1, owner = 'old' WHERE state = 'sending'`)
	exec(`INSERT INTO attempts (page, token, part, route, line, started) SELECT id, 1, 0, 'route', 'line', received FROM pages WHERE token = 1`)
	exec(`INSERT INTO rates VALUES ('a', '1', ?, 1, 0, 0)`, now+hour)
}

func TestFormat1OpensWhole(t *testing.T) {
	states := []paging.State{
		paging.StateHeld, paging.StateWaiting, paging.StateSending, paging.StateSent, paging.StateUnconfirmed,
		paging.StateFailed, paging.StateExpired, paging.StateCancelled, paging.StateSuppressed,
	}
	path := filepath.Join(t.TempDir(), "pages.db")
	db, err := sql.Open("sqlite", path)
	must(t, err)
	defer func() { must(t, db.Close()) }()
	writeFormat1(t, db, states)
	before := map[string][]map[string]string{}
	for _, table := range []string{"pages", "plans", "attempts", "rates"} {
		before[table] = dump(t, db, "SELECT * FROM "+table)
	}

	s := open(t, options(path))
	defer func() { must(t, s.Close()) }()
	for table, rows := range before {
		after := dump(t, db, "SELECT * FROM "+table)
		if len(after) != len(rows) {
			t.Fatalf("%s has %d rows, and had %d", table, len(after), len(rows))
		}
		for i, row := range rows {
			for column, value := range row {
				if after[i][column] != value {
					t.Errorf("%s.%s in row %d is %s, and was %s", table, column, i, after[i][column], value)
				}
			}
		}
	}

	if pending, err := s.Recover(); pending != 3 || err != nil {
		t.Fatalf("%d pending, %v", pending, err)
	}
	for _, want := range []string{"text waiting", "text sending", "the fallback"} {
		c, err := s.Claim(Group{Carrier: "a", Class: queuedNormal}, "route", "line")
		if err != nil || c == nil || c.Text != want {
			t.Fatalf("claimed %+v, %v; want %q", c, err, want)
		}
		must(t, s.Settle(c, paging.Result{Outcome: paging.Refused}, 0))
	}
	if r := add(t, s, "new", paging.Queued); int(r.ID) != len(states)+2 || s.state(1) != paging.StateHeld {
		t.Errorf("a new page is %d, and the held one %s", r.ID, s.state(1))
	}
}
