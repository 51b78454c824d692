package store

import (
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// This file remembers the keys of requests. A key is committed with its pages, so it holds after a crash and at every gateway.

// AddOnce is like [Store.Add], but returns [ledger.ErrKeyUsed] if pages have been stored under the key's name already.
func (s *Store) AddOnce(key ledger.RequestKey, pages []paging.Page) ([]Record, error) {
	return s.add(&key, pages)
}

// FindSubmission returns what was stored under a key's name. Its First is 0 if nothing was.
func (s *Store) FindSubmission(name string) (found ledger.Submission, err error) {
	err = s.do(func(t *tx) { found = t.findSubmission(name) })
	return found, err
}

func (t *tx) findSubmission(name string) (found ledger.Submission) {
	t.query(`SELECT digest, first_page, last_page FROM request_keys WHERE name = ? AND used > ?`, name, t.now.add(-ledger.KeyLifetime)).
		scan(&found.Digest, &found.First, &found.Last)
	return found
}

func (t *tx) keyIsUsed(key ledger.RequestKey) bool { return t.findSubmission(key.Name).First != 0 }

// useKey records a key with the pages that it has just stored.
func (t *tx) useKey(key ledger.RequestKey, records []Record) {
	t.exec(`DELETE FROM request_keys WHERE name = ?`, key.Name) // it may have run out, and not been pruned yet
	t.exec(`INSERT INTO request_keys (name, digest, first_page, last_page, used) VALUES (?, ?, ?, ?, ?)`,
		key.Name, key.Digest, records[0].ID, records[len(records)-1].ID, t.now)
}

// deleteOldKeys deletes one sweep of the keys that have run out, and returns how soon the next is due.
func (t *tx) deleteOldKeys() (again time.Duration) {
	t.exec(`DELETE FROM request_keys WHERE name IN (SELECT name FROM request_keys WHERE used <= ? ORDER BY used LIMIT ?)`,
		t.now.add(-ledger.KeyLifetime), maxSweep)
	return t.untilAged(`SELECT min(used) FROM request_keys`, ledger.KeyLifetime)
}
