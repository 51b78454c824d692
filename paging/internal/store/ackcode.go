package store

import (
	"fmt"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/paging"
)

// drawCode returns a code that no escalation on record has, so that an old page cannot acknowledge a new message.
// Codes grow longer as more are open, to keep the odds of a guess or a slip under 1 in 100 for as long as they can.
func (t *tx) drawCode() ack.Code {
	const (
		fourDigitsServe, fiveDigitsServe = 90, 900
		// So many codes in a row are taken only once history has filled a length.
		drawsPerLength, drawsAtLongest = 8, 10_000
	)
	var open int
	t.query(`SELECT count(*) FROM (SELECT 1 FROM escalations WHERE closed IS NULL LIMIT ?) AS some_open`, fiveDigitsServe).scan(&open)
	digits := ack.MinDigits
	if open >= fourDigitsServe {
		digits++
	}
	if open >= fiveDigitsServe {
		digits++
	}
	for ; digits <= ack.MaxDigits; digits++ {
		code := t.unusedCode(`SELECT message FROM escalations WHERE code = ? LIMIT 1`, digits, drawsPerLength)
		if code != "" {
			return code
		}
	}
	// History is so full that a closed escalation's code must serve again.
	code := t.unusedCode(`SELECT message FROM escalations WHERE code = ? AND closed IS NULL`, ack.MaxDigits, drawsAtLongest)
	if code == "" {
		t.fail(fmt.Errorf("every code of acknowledgement is in use: %w", paging.ErrFull))
	}
	return code
}

// unusedCode returns a random code for which a query finds nothing, or "".
func (t *tx) unusedCode(usedQuery string, digits, draws int) ack.Code {
	for range draws {
		code := ack.NewCode(digits)
		if !t.query(usedQuery, code).exists() {
			return code
		}
	}
	return ""
}
