package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

// Pending returns how many pages may still be sent. In a shared queue, other gateways' changes take a few seconds to show.
func (s *Store) Pending() int { return int(s.pending.Load()) }

// ownedBy is a term that takes a login twice, and keeps that login's rows. An empty login keeps everybody's.
const ownedBy = `(? = '' OR login = ?)`

// Backlogs returns what is pending for each carrier, and how many follow-ups are due in the outbox.
func (s *Store) Backlogs(ctx context.Context) (backlogs []ledger.Backlog, outbox int, err error) {
	backlogs, err = s.BacklogsOf(ctx, "")
	if err != nil {
		return backlogs, 0, err
	}
	err = s.readRow(ctx, `SELECT count(*) FROM outbox WHERE due IS NOT NULL`, &outbox)
	return backlogs, outbox, err
}

// BacklogsOf returns what one login has pending for each carrier. An empty login stands for everybody.
func (s *Store) BacklogsOf(ctx context.Context, login string) ([]ledger.Backlog, error) {
	backlogs := []ledger.Backlog{} // never nil, so that its JSON is []
	err := s.read(ctx, func(rows *sql.Rows) error {
		var b ledger.Backlog
		var oldest instant
		err := rows.Scan(&b.Carrier, &b.Waiting, &b.Held, &oldest)
		b.Oldest = oldest.time()
		backlogs = append(backlogs, b)
		return err
	}, `SELECT carrier, count(*) FILTER (WHERE state <> 'held'), count(*) FILTER (WHERE state = 'held'),
			coalesce(min(released) FILTER (WHERE state <> 'held'), 0)
		FROM pages INDEXED BY pages_lane WHERE finished IS NULL AND `+ownedBy+` GROUP BY carrier ORDER BY carrier`, login, login)
	return backlogs, err
}

// HourlyTotals counts a login's pages that ended in each of count hours from start. An empty login stands for everybody.
// Pages that were suppressed or retried are left out.
func (s *Store) HourlyTotals(ctx context.Context, login string, start time.Time, count int) ([]ledger.Hour, error) {
	hours := make([]ledger.Hour, count)
	for i := range hours {
		h := &hours[i]
		h.Start = start.Add(time.Duration(i) * time.Hour)
		var meanNanoseconds float64
		err := s.read(ctx, scanInto(&h.Sent, &h.Unsent, &meanNanoseconds),
			`SELECT count(*) FILTER (WHERE outcome = 'sent'), count(*) FILTER (WHERE outcome <> 'sent' AND state <> 'suppressed' AND retried_as IS NULL),
				coalesce(avg(finished - released) FILTER (WHERE outcome = 'sent'), 0)
			FROM pages INDEXED BY pages_finished WHERE finished >= ? AND finished < ? AND `+ownedBy,
			instantOf(h.Start), instantOf(h.Start.Add(time.Hour)), login, login)
		if err != nil {
			return nil, err
		}
		h.Took = max(0, time.Duration(meanNanoseconds))
	}
	return hours, nil
}
