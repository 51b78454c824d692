package store

import (
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A tx is one transaction. Every job that is waiting when it runs shares it, and so its commit and its error.
// The queue's rules are its methods.
type tx struct {
	*session
	// now is the time for the whole transaction.
	now    instant
	policy *Policy
	resume Resumer
	// owner names this gateway in claims. In a shared queue it is the ID of the gateway's lease.
	owner string
	// claimOnly is set if the first job only claims a page. In a shared queue, the
	// transaction then takes no other job, and may run beside other gateways' claims.
	claimOnly bool
	// accepts is set if the commit will tell some caller that the store works.
	accepts bool

	// These cache what the transaction has learnt. In a storm, they spare most pages two look-ups.
	// A lane is in occupiedLanes only if a new page has nothing to do there but wait.
	occupiedLanes map[lane]bool
	latestPages   map[origin]latestPage
	// plans holds those that the transaction has read.
	plans map[planID]*loadedPlan

	*memory
	effects
	sharing
}

// memory is what the writer carries from one transaction to the next. None of it is undone if a transaction fails.
type memory struct {
	rotations rotations
	census    census
	// newNames has the present name of each carrier that was renamed.
	newNames map[paging.Carrier]paging.Carrier
	standingMemory
}

// effects is what a transaction has done that others must be told of, once it has committed.
type effects struct {
	// These say which of the store's channels to signal.
	queueChanged, outboxChanged, pollsChanged, escalationsChanged bool
	// standingChanged is set if the overrides and silences need another look.
	standingChanged bool
	// changedPages is for Options.OnChange and for callers of Await, and progressEvents for Options.OnProgress.
	changedPages   []Record
	progressEvents []ProgressEvent
	// endedEscalations is for Options.OnEscalation.
	endedEscalations []ledger.Escalation
	// pendingDelta is the change in the number of pending pages.
	pendingDelta int64
	// lastPage is the ID of the last page that was created, or 0.
	lastPage paging.PageID
	// erasedText is set if old text was erased, which SQLite's log then still holds.
	erasedText bool
}

// sharing is the part of a transaction that only a shared queue uses.
type sharing struct {
	// shared is set if other gateways may use the queue.
	shared bool
	// lease is this gateway's, or nil if it may not claim pages.
	lease *lease
	// lockedAt is when the transaction got the queue's lock.
	lockedAt time.Time
	// lastID is the highest ID of a page when the transaction began.
	lastID paging.PageID
	// inGracePeriod is set just after the database was away, when a gateway that seems to have died probably has not.
	inGracePeriod bool

	// claims holds the claims made, in case the commit gets no answer.
	claims []*Claim
	// releasedLostClaims is set if the claims of an earlier such commit have been put back.
	releasedLostClaims bool
	// deadGateways names the gateways whose leases were found to have run out, for the log.
	deadGateways []string
}

// maxTurn is how long a transaction in a shared queue goes on taking more work. Over a network,
// a full batch or sweep could keep the lock from the other gateways until their leases ran out.
const maxTurn = 250 * time.Millisecond

// turnIsOver reports whether t should end, to let other gateways have the lock.
func (t *tx) turnIsOver() bool { return t.shared && time.Since(t.lockedAt) > maxTurn }
