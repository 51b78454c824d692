package store

import (
	"errors"
	"runtime"
	"time"
)

// maxBatch bounds the jobs in one transaction, and so how long it keeps the next one waiting.
const maxBatch = 256

// watchInterval is the longest that an SQLite queue's files go unchecked.
const watchInterval = time.Second

var (
	errClosed       = errors.New("the store is closed")
	errUnresponsive = errors.New("the database does not answer")
)

// A job is one caller's work for the writer.
type job struct {
	run func(*tx)
	// claimOnly is set if the job only claims a page, which several gateways may do at once.
	claimOnly bool
	// done receives the result of the commit.
	done chan error
}

// do runs f in a transaction, and returns once that is on disk.
func (s *Store) do(f func(*tx)) error { return s.submit(&job{run: f}) }

// submit is like enqueue, but fails at once if the database is known not to be usable.
func (s *Store) submit(j *job) error {
	if s.member != nil && s.member.databaseIsUnresponsive() {
		return errUnresponsive
	}
	if s.unrecovered.Load() {
		return s.Fault()
	}
	return s.enqueue(j)
}

// enqueue hands a job to the writer, and waits for its commit.
func (s *Store) enqueue(j *job) error {
	j.done = make(chan error, 1)
	select {
	case s.jobs <- j:
		return <-j.done
	case <-s.closing:
		return errClosed
	}
}

// runWriter is the one goroutine that changes the database. It runs until the store is closed.
func (s *Store) runWriter() {
	defer close(s.closed)
	defer s.engine.close()
	var ticks <-chan time.Time
	if s.files != nil {
		ticks = time.Tick(watchInterval)
	}
	for {
		select {
		case first := <-s.jobs:
			s.runBatch(first)
		case <-ticks:
			s.watch()
		case <-s.closing:
			return
		}
	}
}

// watch runs an empty transaction, so that an idle gateway too checks its files, and finishes an erasure.
func (s *Store) watch() {
	s.runBatch(&job{run: func(*tx) {}, done: make(chan error, 1)})
	if s.files.displaced {
		_ = writeMarker(s.Path) // if the gateway is killed now, the next run must not pass for a first start
	}
}

// runBatch runs a job, and any others that are waiting, in one transaction. Sharing a commit
// is what makes it affordable to flush every one to disk. It never waits for more jobs to come.
func (s *Store) runBatch(first *job) {
	t := &tx{
		owner: s.Owner, policy: s.policy.Load(), resume: s.Resume, claimOnly: first.claimOnly, memory: &s.memory,
		occupiedLanes: map[lane]bool{}, latestPages: map[origin]latestPage{},
	}
	s.engine.begin(t)
	s.renewStanding(t)
	besideOtherClaims := t.shared && t.claimOnly

	var batch []*job
	for j := first; j != nil; j = s.waitingJob() {
		j.run(t)
		batch = append(batch, j)
		if len(batch) == maxBatch || besideOtherClaims || t.turnIsOver() {
			break
		}
	}

	err := s.engine.end(t)
	if err == nil {
		s.publish(t.effects)
	} else {
		s.standingIsFresh.Store(false) // they may not have been read, or pages not moved
	}
	for _, j := range batch {
		j.done <- err
	}
}

// waitingJob returns the next job, or nil. Before it gives up it yields to goroutines that
// are ready to run. That costs nothing on an idle gateway, and doubles the batch on a busy one.
func (s *Store) waitingJob() *job {
	for range 2 {
		select {
		case j := <-s.jobs:
			return j
		default:
			runtime.Gosched()
		}
	}
	return nil
}

// publish tells the rest of this gateway what a committed transaction did.
func (s *Store) publish(e effects) {
	s.pending.Add(e.pendingDelta)
	if e.standingChanged {
		s.markStandingStale()
	}
	for _, r := range e.changedPages {
		s.OnChange(r)
		s.watchers.deliver(r)
	}
	if e.queueChanged {
		signal(s.queueChanged)
	}
	if s.OnProgress != nil {
		for _, event := range e.progressEvents {
			s.OnProgress(event)
		}
	}
	if s.OnEscalation != nil {
		for _, ended := range e.endedEscalations {
			s.OnEscalation(ended)
		}
	}
	if e.escalationsChanged {
		signal(s.escalationsChanged)
	}
	if e.pollsChanged {
		signal(s.pollsChanged)
	}
	if e.outboxChanged {
		signal(s.outboxChanged)
	}
}

// wakeAll has everything that waits on the store look again. It is for when changes may have been missed.
func (s *Store) wakeAll() {
	s.standingIsFresh.Store(false)
	signal(s.queueChanged)
	signal(s.outboxChanged)
	signal(s.pollsChanged)
	signal(s.escalationsChanged)
	s.watchers.markAllStale()
}

// signal sends on c, unless a signal is waiting there already.
func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
