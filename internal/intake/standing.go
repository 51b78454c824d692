package intake

import (
	"log/slog"
	"sync/atomic"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/rules"
)

// Standing is the overrides and silences, as every accept reads them. It outlives a reload, and is safe for concurrent use.
// The zero Standing has none, and so has a nil one.
type Standing struct{ current atomic.Pointer[snapshot] }

type snapshot struct {
	overrides ledger.Overrides
	silences  []rules.Silence
}

// Set puts new orders in force.
func (s *Standing) Set(orders ledger.Standing, log *slog.Logger) {
	next := &snapshot{overrides: orders.Overrides}
	for _, stored := range orders.Silences {
		silence, err := rules.NewSilence(stored)
		if err != nil {
			log.Error("a stored silence is damaged, and suppresses nothing", "silence", stored.ID, "error", err)
			continue
		}
		next.silences = append(next.silences, silence)
	}
	s.current.Store(next)
}

func (s *Standing) snapshot() snapshot {
	if s == nil || s.current.Load() == nil {
		return snapshot{}
	}
	return *s.current.Load()
}

// Overrides is for [directory.Directory.Overrides].
func (s *Standing) Overrides() ledger.Overrides { return s.snapshot().overrides }
