package store

import (
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// Most rows are deleted with their page. This file deletes those that wait for something which may never come.

// leastPatience is how long such a row stays, however short queue.keep is.
const leastPatience = 30 * 24 * time.Hour

// deleteLeftovers deletes one sweep of them, and returns how soon there will be more.
func (t *tx) deleteLeftovers(keep time.Duration) (again time.Duration) {
	keep = max(keep, leastPatience)
	cutoff := t.now.add(-keep)
	// A heartbeat is checked all the time, for as long as some gateway's config lists it.
	t.exec(`DELETE FROM heartbeats WHERE checked <= ?`, cutoff)
	t.deleteDialledOutages(cutoff)
	return min(t.deleteUnacknowledged(keep), t.deleteUndeliverable(keep))
}

// deleteUnacknowledged deletes the escalations that gave up more than keep ago, and that nobody has taken since.
func (t *tx) deleteUnacknowledged(keep time.Duration) (again time.Duration) {
	const (
		red = ` FROM escalations INDEXED BY escalations_open WHERE closed IS NULL AND state = 'unacknowledged'`
		old = `(SELECT message` + red + ` AND gave_up <= ? ORDER BY message LIMIT ?)`
	)
	cutoff := t.now.add(-keep)
	t.exec(`DELETE FROM ack_waits WHERE message IN `+old, cutoff, maxSweep)
	t.exec(`DELETE FROM escalations WHERE message IN `+old, cutoff, maxSweep)
	// The first by its index stands for the oldest, which would take a scan to find. Another may then go a little late.
	return t.untilAged(`SELECT gave_up`+red+` ORDER BY message LIMIT 1`, keep)
}

// deleteUndeliverable deletes the mail that has not been tried for longer than keep, as when the relay was taken out of the config.
func (t *tx) deleteUndeliverable(keep time.Duration) (again time.Duration) {
	oldest := t.query(`SELECT id, source FROM outbox WHERE due IS NOT NULL AND due <= ? ORDER BY due, id LIMIT 1`, t.now.add(-keep))
	for range maxSweep {
		var id int64
		var source sourceID
		if !oldest.scan(&id, &source) || t.turnIsOver() {
			break
		}
		t.exec(`DELETE FROM outbox WHERE id = ?`, id)
		t.deleteSourceIfUnused(source)
		t.erasedText = true
	}
	return t.untilAged(`SELECT min(due) FROM outbox WHERE due IS NOT NULL`, keep)
}

// deleteDialledOutages forgets that a number which an address gave was down, since it may never be dialled again.
func (t *tx) deleteDialledOutages(cutoff instant) {
	for _, carrier := range t.listNames(`SELECT carrier FROM outages WHERE since <= ?`, cutoff) {
		if ledger.IsDialled(paging.Carrier(carrier)) {
			t.exec(`DELETE FROM outages WHERE carrier = ?`, carrier)
		}
	}
}
