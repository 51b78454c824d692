package rules

import (
	"testing"

	"github.com/pagergw/pagergw/internal/ledger"
)

func TestASilenceCannotMatchEverythingByMistake(t *testing.T) {
	for pattern, isTaken := range map[string]bool{"db1|": false, "(db1)?": false, "x*": false, "db1|db2": true, ".": true, ".*": true, "^$": true} {
		_, err := NewSilence(ledger.Silence{Subject: pattern})
		if (err == nil) != isTaken {
			t.Errorf("%q: got the error %v", pattern, err)
		}
	}
}
