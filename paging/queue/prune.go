package queue

import (
	"time"

	"github.com/pagergw/pagergw/paging/internal/store"
)

const (
	// minPrunePause has old pages removed in batches, and not one by one as each falls due.
	minPrunePause = time.Second
	// pruneRetry is the pause after a failure. Pruning is never urgent.
	pruneRetry = time.Minute
)

// runPruner erases old text and deletes old pages, as Limits.KeepText and Limits.Keep say, until the queue stops.
func (q *Queue) runPruner() {
	var backupDue time.Time
	hasBackup := true // until it has been looked for
	for {
		limits := q.limits.Load()
		if hasBackup && !time.Now().Before(backupDue) {
			hasBackup, backupDue = q.pruneUpgradeBackup(*limits), time.Now().Add(pruneRetry)
		}
		again, err := q.store.Prune(limits.Keep, limits.KeepText)
		if err != nil {
			logStoreError(q.log, q.store, "cannot prune old pages", err)
			again = pruneRetry
		}
		if hasBackup {
			again = min(again, time.Until(backupDue))
		}
		if again > 0 { // otherwise there is more to prune now
			again = max(again, minPrunePause)
		}
		select {
		case <-time.After(again):
		case <-q.pruneNow:
		case <-q.running.Done():
			return
		}
	}
}

// pruneUpgradeBackup applies the limits to the copy that was made before a migration, and reports whether that is still there.
func (q *Queue) pruneUpgradeBackup(limits Limits) (isLeft bool) {
	isLeft, err := store.PruneUpgradeBackup(q.store.Path, min(limits.Keep, limits.KeepText), time.Now())
	if err != nil {
		q.log.Warn("cannot erase old text from the copy that was made before the upgrade; delete it if you will not go back",
			"file", store.UpgradeBackupOf(q.store.Path), "error", err)
	}
	return isLeft
}
