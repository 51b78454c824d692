package queue

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging/internal/store"
)

// Recover replaces the damaged or lost SQLite queue in dir with a new one, which has every page that SQLite
// can still reach, and says what it did. It keeps the old file. The gateway that uses dir must be stopped.
func Recover(ctx context.Context, dir string) (report string, err error) {
	path := filepath.Join(dir, databaseName)
	if !store.Existed(path) {
		return "", fmt.Errorf("there is no SQLite queue in %s; a gateway makes one when it starts", dir)
	}
	lock, err := lockStoppedDir(dir)
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, lock.Close()) }()

	salvaged, err := store.Salvage(ctx, path)
	if err != nil {
		return "", fmt.Errorf("cannot recover the queue: %w\n"+
			`To use a backup instead, run "pagergw restore FILE". To page with an empty queue, move the files out of %s and start the gateway`, err, dir)
	}
	return describeRecovery(salvaged), nil
}

// lossIn says what it means for part of a table to be lost.
var lossIn = map[string]string{
	"log":             "the latest changes, since the database's log was missing; pages may be missing, and some may repeat",
	"pages":           "some pages",
	"plans":           "the fallbacks of some pages",
	"steps":           "the fallbacks of some pages",
	"full_texts":      "the full text of some cut pages",
	"folds":           "the counts of some folded pages, which may now go after newer ones",
	"fold_successors": "the order of some folded pages",
	"held_back":       "some of the names in the rate limit's summaries",
	"escalations":     "some messages' waits for acknowledgement; their codes do not work, and nobody more is paged for them",
	"ack_waits":       "some pages' waits for acknowledgement; nobody more is paged for them",
	"overrides":       "some overrides; check them with \"pagergw status\"",
	"silences":        "some silences; check them with \"pagergw status\"",
	"heartbeats":      "when some heartbeats were last heard",
	"actions":         "some of the list of what operators did",
	"request_keys":    "some Idempotency-Keys; a request that is repeated with one pages again",
	"attempts":        "the record of some attempts",
	"conversations":   "some two-way pages' questions and answers",
	"outbox":          "some mail that was still to be sent",
	"sources":         "some mail that was still to be sent",
	"source_chunks":   "part of some mail that was still to be sent",
}

func describeRecovery(s store.Salvaged) string {
	var report strings.Builder
	if s.Readable {
		fmt.Fprintf(&report, "Saved %d pages, %d of them pending.\n", s.Pages, s.Pending)
	} else {
		report.WriteString("Nothing could be read, so the queue is now empty.\nLost: every page that was waiting, and the history.\n")
	}
	if s.Readable && len(s.Incomplete) == 0 && len(s.Lost) == 0 {
		report.WriteString("Nothing was lost.\n")
	}
	for _, table := range s.Incomplete {
		fmt.Fprintf(&report, "Lost: %s.\n", cmp.Or(lossIn[table], "part of the table "+table))
	}
	for _, p := range s.Lost {
		fmt.Fprintf(&report, "Lost: page %d, which was waiting for %s.\n", p.ID, p.To)
	}
	lostRows := !s.Readable || len(s.Lost) > 0 || slices.Contains(s.Incomplete, "pages")
	if lostRows || slices.Contains(s.Incomplete, "log") {
		report.WriteString(`In the gateway's log, a lost page has a line "page accepted" and none for its end.` + "\n")
	}
	if s.Kept != "" {
		fmt.Fprintf(&report, "The old file is now %s. It holds page text; delete it when you are content.\n", s.Kept)
	}
	if lostRows && mayHoldRows(s.Kept) {
		report.WriteString("Rows behind a damaged block were not copied, so lost pages may still be in the old file.\n")
		fmt.Fprintf(&report, "To look for them: sqlite3 %s .recover\n", s.Kept)
	}
	if !s.Readable {
		report.WriteString(`If you have a backup, "pagergw restore FILE" brings back the history up to that.` + "\n")
	}
	report.WriteString("Now start the gateway.\n")
	return report.String()
}

// mayHoldRows reports whether the file that was kept is a database with some content, and not just its log.
func mayHoldRows(kept string) bool {
	info, err := os.Stat(kept)
	return err == nil && info.Size() > 0 && !strings.HasSuffix(kept, "-wal")
}
