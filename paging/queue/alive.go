package queue

import "context"

// IsAlive reports whether the planner comes round before ctx ends, which shows that the store's writer does too.
// A store that is known to be failing counts as alive: the queue is waiting for it, and a restart would mend nothing.
//
// Deprecated: IsAlive is for pagergw's own use. Use [Queue.Check].
func (q *Queue) IsAlive(ctx context.Context) bool {
	select {
	case q.pings <- struct{}{}:
		return true
	case <-ctx.Done():
		return q.store.DatabaseError() != nil
	}
}
