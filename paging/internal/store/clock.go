package store

import (
	"math"
	"time"
)

// An instant is a time in Unix nanoseconds. 0 stands for NULL.
type instant int64

func instantOf(t time.Time) instant { return instant(t.UnixNano()) }

func (i instant) add(d time.Duration) instant { return i + instant(d) }

// time returns the zero time for 0.
func (i instant) time() time.Time {
	if i == 0 {
		return time.Time{}
	}
	return time.Unix(0, int64(i))
}

// Never is the wait for something that is not going to happen.
const Never = time.Duration(math.MaxInt64)

// until returns how long it is from the transaction's time until at, or Never if at is 0.
func (t *tx) until(at instant) time.Duration {
	if at == 0 {
		return Never
	}
	return time.Duration(at - t.now)
}

// minStep is the least difference between the wall clock and the monotonic clock that counts as a step. Less is drift.
const minStep = 2 * time.Second

// A clock gives an SQLite queue its time. It runs at the monotonic clock's pace, and notices
// when the wall clock steps, because a step must neither expire a page nor stall one.
type clock struct {
	wall  func() time.Time
	start time.Time
	// base is the wall clock at start, plus every step accepted since.
	base instant
	// last is the latest reading, without any step that has yet to be accepted.
	last instant
}

func newClock(wall func() time.Time) *clock {
	return &clock{wall: wall, start: time.Now(), base: instantOf(wall())}
}

// read returns the time, and the step of the wall clock that it includes, if any. Unless the wall clock steps, no two readings are equal.
func (c *clock) read() (now instant, step time.Duration) {
	steady := c.base.add(time.Since(c.start))
	step = time.Duration(instantOf(c.wall()) - steady)
	if step.Abs() < minStep {
		step = 0
	}
	c.last = max(steady, c.last+1)
	return c.last.add(step), step
}

// acceptStep makes a step part of the clock, once the stored times have been shifted by it.
func (c *clock) acceptStep(step time.Duration) {
	c.base = c.base.add(step)
	c.last = c.last.add(step)
}

// shiftTimes moves the times of all pending work by a step, so that its ages stay true.
// A page that its sender or quiet hours hold is for a time of day, and does not move. One that waits for a window's end does.
func (t *tx) shiftTimes(step time.Duration) {
	t.exec(`UPDATE pages SET received = received + ?1, released = released + ?1, expires = expires + ?1,
		fallback_at = fallback_at + ?1, due = due + ?1, alarm = alarm + ?1
		WHERE finished IS NULL AND (state <> 'held' OR id IN (SELECT summary FROM rates UNION ALL SELECT page FROM folds WHERE quiet = 0))`, step)
	t.exec(`UPDATE rates SET until = until + ?`, step)
	t.exec(`UPDATE alerts SET until = until + ?`, step)
	t.exec(`UPDATE request_keys SET used = used + ?`, step)
	t.exec(`UPDATE ack_waits SET due = due + ? WHERE due IS NOT NULL`, step)
	t.escalationsChanged = true
	t.exec(`UPDATE conversations SET next_poll = next_poll + ?1, until = until + ?1 WHERE next_poll IS NOT NULL`, step)
	t.exec(`UPDATE outbox SET due = due + ?1, ended = ended + ?1 WHERE due IS NOT NULL`, step)
}
