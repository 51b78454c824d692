package e2e

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"testing"
	"time"
)

// addHistory writes finished pages straight into the database. age is SQL for how many seconds ago the nth ended.
func (s *site) addHistory(pages int, age string) {
	s.t.Helper()
	db, err := sql.Open("sqlite", "file:"+filepath.Join(s.dir, "data", "pages.db")+"?_pragma=busy_timeout(5000)")
	if err != nil {
		s.t.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	_, err = db.Exec(`WITH RECURSIVE counter(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter WHERE n < ?1),
		times AS MATERIALIZED (SELECT n, ?2 - CAST((`+age+`) * 1e9 AS INTEGER) AS at FROM counter)
		INSERT INTO pages (carrier, pager, sender, recipient, text, late_text, options, mode, priority, state, outcome, reason, received, released, expires, finished, class, door)
		SELECT 'pigeon', 98000 + n % 500, 'monitor@example.com', 'pager-alpha.' || (98000 + n % 500) || '@18005551234.iddd.tpc.int',
			'Blood Bank: HIGH TEMP: freezer ULT-' || n || '; Reading: -61.5 C, limit -70 C; Room: B214; Call the lab on 555-0142.', '', '', '', 0,
			iif(n % 83, 'sent', 'failed'), iif(n % 83, 'sent', 'refused'), 'pigeon via modem: ' || iif(n % 83, '211 Page sent', '511 No such subscriber'),
			at, at, at, at + 500000000 + abs(random()) % 4000000000, 3, 'smtp' FROM times ORDER BY at`, pages, time.Now().Add(-time.Minute).UnixNano())
	if err != nil {
		s.t.Fatal(err)
	}
}

func TestASearchReadsAllOfALongHistory(t *testing.T) {
	s, _, v := consoleSite(t, "")
	const pages = 5003
	s.addHistory(pages, fmt.Sprint(pages, " - n"))
	// Search for the first and last pages, and for those on both sides of each boundary between the ranges that are searched.
	for _, n := range []int{1, 2, 1003, 1004, 3003, 3004, pages} {
		v.expect(fmt.Sprintf("GET /api/v1/pages?q=ULT-%d%%3B", n), 200, fmt.Sprintf(`"id": %d,`, n), `!"next"`)
	}
	v.expect("GET /api/v1/pages?state=failed&limit=59", 200, `"id": 4980,`, `"next": 166`)
}

// BenchmarkHistory times whole requests, with 100,000 pages on record from the last 25 days.
func BenchmarkHistory(b *testing.B) {
	s := benchSite(b, withConsole, pigeon("tap://"+freeAddress(b)))
	s.addHistory(100_000, "(100000 - n) * 21.6")
	v := s.visitor()
	for name, path := range map[string]string{
		"latest": "/pages", "oldest": "/pages?before=60", "common-word": "/pages?q=freezer", "one-pager": "/pages?q=pigeon-98123",
		"no-match": "/pages?q=zebra", "no-match-state": "/pages?state=expired", "one-page": "/pages/50000", "overview": "/",
	} {
		var times []time.Duration
		for range 11 {
			start := time.Now()
			v.expect("GET "+path, 200)
			times = append(times, time.Since(start))
		}
		b.ReportMetric(milliseconds(median(times)), "ms-"+name)
	}
}
