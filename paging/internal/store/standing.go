package store

import (
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

// Standing orders are the overrides and silences. No accept reads them from the database: the writer
// keeps those that have not ended in memory, and gives them to Options.Follower when they change.

// standingCheck is how often the writer looks at the orders while there are any, since they start and end by themselves.
const standingCheck = 5 * time.Second

// standingMemory is the writer's copy of the standing orders.
type standingMemory struct {
	standing ledger.Standing
	// standingRead is when they were last read.
	standingRead time.Time
}

// renewStanding starts a transaction, and so reads only what is committed. It does nothing unless the orders may have changed.
func (s *Store) renewStanding(t *tx) {
	if s.Follower == nil || t.shared && t.claimOnly {
		return
	}
	isDue := !t.standing.IsEmpty() && time.Since(t.standingRead) > standingCheck
	if s.standingIsFresh.Swap(true) && !isDue {
		return
	}
	now := s.Wall()
	standing := t.loadStanding(now)
	if t.err != nil {
		return // runBatch has the next transaction try again
	}
	if !standing.Equal(t.standing) {
		s.Follower.Follow(standing)
	}
	t.standing, t.standingRead = standing, time.Now()
	isDone := t.followSwaps(s.Follower, now)
	if !isDone {
		s.markStandingStale()
	}
}

// markStandingStale has the orders read again at once: the signal starts a survey, which is a transaction.
func (s *Store) markStandingStale() {
	s.standingIsFresh.Store(false)
	signal(s.queueChanged)
}

// changeStanding runs a change to the orders, unless that refuses. When it returns, the change is in effect at this gateway.
func (s *Store) changeStanding(change func(*tx) (refusal error)) error {
	var refusal error
	err := s.accept(func(t *tx) {
		refusal = change(t)
		t.standingChanged = true
	})
	if err != nil {
		return err
	}
	s.catchUpWithStanding()
	return refusal
}

// catchUpWithStanding runs an empty transaction, for the sake of renewStanding. If that fails, the next one does the work.
func (s *Store) catchUpWithStanding() { _ = s.do(func(*tx) {}) }

// AddOverride stores an override, and returns its ID. It moves the pending pages of a pager that is swapped.
func (s *Store) AddOverride(o ledger.Override) (id ledger.OrderID, err error) {
	err = s.changeStanding(func(t *tx) error {
		o.Lost.Carrier, o.Spare.Carrier = t.presentName(o.Lost.Carrier), t.presentName(o.Spare.Carrier)
		refusal := checkSpare(o, t.loadStanding(o.Made).Overrides)
		if refusal == nil {
			id = t.insertOverride(o)
			t.recordOrder(ledger.ActionAddOverride, o.MadeBy, o, o.Term)
		}
		return refusal
	})
	return id, err
}

// AddSilence stores a silence, and returns its ID.
func (s *Store) AddSilence(silence ledger.Silence) (id ledger.OrderID, err error) {
	err = s.changeStanding(func(t *tx) error {
		id = t.insertSilence(silence)
		t.recordOrder(ledger.ActionAddSilence, silence.MadeBy, silence, silence.Term)
		return nil
	})
	return id, err
}

// EndOverride ends an override now, or calls off one that has yet to start. by names the operator.
func (s *Store) EndOverride(id ledger.OrderID, by string) error {
	return s.changeStanding(func(t *tx) error { return t.endOrder(overrideTable, id, by, s.Wall()) })
}

// EndSilence is like [Store.EndOverride].
func (s *Store) EndSilence(id ledger.OrderID, by string) error {
	return s.changeStanding(func(t *tx) error { return t.endOrder(silenceTable, id, by, s.Wall()) })
}
