package store

import (
	"encoding/json"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/step"
	"github.com/pagergw/pagergw/paging"
)

// encodeJSON returns the stored form of a value. It takes only types whose encoding cannot fail.
func encodeJSON[T []int | []string | []plannedPage | step.Step | paging.Carrier | paging.Options | paging.Ask | ledger.Gateway](value T) string {
	encoded, _ := json.Marshal(value)
	return string(encoded)
}

// decodeJSON reads a stored value. One that is damaged or missing fails the transaction.
func (s *session) decodeJSON(stored string, into any) { s.fail(json.Unmarshal([]byte(stored), into)) }

// sqlBool returns the stored form of a boolean. SQLite has no such type, so both engines keep an integer.
func sqlBool(b bool) int {
	if b {
		return 1
	}
	return 0
}

// nullIfZero returns the stored form of an ID or an instant for which 0 means none.
func nullIfZero[T ~int64](n T) any {
	if n == 0 {
		return nil
	}
	return int64(n)
}
