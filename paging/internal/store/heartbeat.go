package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A heartbeat's silence counts only while some gateway could have taken a beat. Gateways show that by checking
// often. A longer gap between two checks is downtime, in which a beat may have been lost, so the wait starts again.

// patienceThroughDowntime is how many times its Within a heartbeat may be silent in all, however often
// the wait starts again. Without it, a gateway that restarts each night would never miss a daily beat.
const patienceThroughDowntime = 3

// HeartbeatNews makes the pages and mail that say that a heartbeat is missing, or is back.
// It runs in a transaction, so it must not block or call the store.
type HeartbeatNews func(ledger.Heartbeat) ([]paging.Page, []paging.FollowUp)

// A HeartbeatCheck is one gateway's look at the heartbeats in its config.
type HeartbeatCheck struct {
	// Heartbeats gives each one's Name and Within.
	Heartbeats []ledger.Heartbeat
	// LongestGap is the longest time since the last check that is not downtime. It is 0 if the gateway knows that it was down.
	LongestGap time.Duration
	News       HeartbeatNews
}

// A heartbeatRow is what is stored of a heartbeat.
type heartbeatRow struct {
	last, checked, missingSince instant
	from                        string
	// sinceDowntime is the silence since the last beat or downtime. sinceBeat is all since the last beat, less downtime.
	sinceDowntime, sinceBeat time.Duration
	// announced is set once somebody has been told that it is missing.
	announced bool
}

func (r heartbeatRow) describe(h ledger.Heartbeat) ledger.Heartbeat {
	h.Last, h.From, h.MissingSince = r.last.time(), r.from, r.missingSince.time()
	return h
}

// CheckHeartbeats tells of each heartbeat whose beats have stopped, once among all gateways. It returns those that it newly found so.
func (s *Store) CheckHeartbeats(check HeartbeatCheck) (stopped []ledger.Heartbeat, err error) {
	err = s.do(func(t *tx) {
		for _, h := range check.Heartbeats {
			r := t.loadHeartbeat(h.Name)
			r.countSilence(t.now, check.LongestGap)
			isOverdue := r.sinceDowntime >= h.Within || r.sinceBeat >= patienceThroughDowntime*h.Within
			if isOverdue && r.missingSince == 0 {
				r.missingSince = t.now
				stopped = append(stopped, r.describe(h))
			}
			if r.missingSince != 0 && !r.announced { // if nobody is on duty, a later check tells whoever comes on
				r.announced = t.announceHeartbeat(r.describe(h), check.News)
			}
			t.saveHeartbeat(h.Name, r)
		}
	})
	return stopped, err
}

// countSilence adds the time since the last check or beat, unless that was downtime.
func (r *heartbeatRow) countSilence(now instant, longestGap time.Duration) {
	gap := time.Duration(now - r.checked)
	r.checked = now
	if gap < 0 || gap > longestGap || longestGap == 0 {
		r.sinceDowntime = 0
		return
	}
	r.sinceDowntime += gap
	r.sinceBeat += gap
}

// Beat records a beat, and reports whether the heartbeat was missing. Those who were told so are told that it is back.
func (s *Store) Beat(name, from string, news HeartbeatNews) (wasMissing bool, err error) {
	err = s.do(func(t *tx) {
		before, after := t.loadHeartbeat(name), heartbeatRow{last: t.now, checked: t.now, from: from}
		wasMissing = before.missingSince != 0
		if before.announced {
			t.announceHeartbeat(after.describe(ledger.Heartbeat{Name: name}), news)
		}
		t.saveHeartbeat(name, after)
	})
	return wasMissing, err
}

// announceHeartbeat reports whether there was anybody to tell.
func (t *tx) announceHeartbeat(h ledger.Heartbeat, news HeartbeatNews) bool {
	pages, followUps := news(h)
	if len(pages) == 0 && len(followUps) == 0 {
		return false
	}
	t.addAnnouncement(pages, followUps)
	return true
}

// loadHeartbeat returns the zero row for a heartbeat that is new.
func (t *tx) loadHeartbeat(name string) (r heartbeatRow) {
	t.query(`SELECT last_beat, sender, checked, since_downtime, since_beat, missing_since, announced FROM heartbeats WHERE name = ?`, name).
		scan(&r.last, &r.from, &r.checked, &r.sinceDowntime, &r.sinceBeat, &r.missingSince, &r.announced)
	return r
}

func (t *tx) saveHeartbeat(name string, r heartbeatRow) {
	t.exec(`DELETE FROM heartbeats WHERE name = ?`, name)
	t.exec(`INSERT INTO heartbeats (name, last_beat, sender, checked, since_downtime, since_beat, missing_since, announced) VALUES (?, ?, ?, ?, ?, ?, ?, ?)`,
		name, r.last, r.from, r.checked, int64(r.sinceDowntime), int64(r.sinceBeat), r.missingSince, sqlBool(r.announced))
}

// Heartbeats returns the listed heartbeats, with what is on record of each.
func (s *Store) Heartbeats(ctx context.Context, listed []ledger.Heartbeat) ([]ledger.Heartbeat, error) {
	rows := map[string]heartbeatRow{}
	err := s.read(ctx, func(row *sql.Rows) error {
		var name string
		var r heartbeatRow
		err := row.Scan(&name, &r.last, &r.from, &r.missingSince)
		rows[name] = r
		return err
	}, `SELECT name, last_beat, sender, missing_since FROM heartbeats`)
	described := make([]ledger.Heartbeat, len(listed))
	for i, h := range listed {
		described[i] = rows[h.Name].describe(h)
	}
	return described, err
}
