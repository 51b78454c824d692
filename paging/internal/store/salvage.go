package store

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// Salvaged says what [Salvage] saved, and what it could not.
type Salvaged struct {
	// Kept is the old file's new name, or "" if there was no file.
	Kept string
	// Readable is unset if nothing at all could be read.
	Readable bool
	// Pages counts the pages that were saved, and Pending those of them that may still be sent.
	Pages, Pending int
	// Incomplete names what could be read only in part: tables, or "log".
	Incomplete []string
	// Lost holds the pending pages that were not saved, as far as an index still names them.
	Lost []LostPage
}

// A LostPage is all that is known of a page whose row cannot be read.
type LostPage struct {
	ID paging.PageID
	To paging.Pager
}

// Salvage puts a new SQLite queue at path, with every row that SQLite can still reach in the one that is there.
// It keeps the old files, unchanged, under another name. No store may have them open.
func Salvage(ctx context.Context, path string) (Salvaged, error) {
	target := followLinks(path)
	draft := target + ".new"
	removeDatabase(draft) // from a try that was interrupted
	defer removeDatabase(draft)
	if err := createDraft(draft, path); err != nil {
		return Salvaged{}, err
	}
	result, err := copyReadable(ctx, target, draft)
	if err != nil {
		return Salvaged{}, err
	}
	if err := mend(draft, &result); err != nil {
		return Salvaged{}, err
	}
	if err := flush(draft); err != nil {
		return Salvaged{}, err
	}
	result.Kept, err = setAside(target)
	if err != nil {
		return Salvaged{}, err
	}
	if err := os.Rename(draft, target); err != nil {
		return Salvaged{}, err
	}
	return result, flush(filepath.Dir(target))
}

// draftOptions are for a database that is of no use until it is complete.
const draftOptions = "_pragma=journal_mode(MEMORY)&_pragma=synchronous(OFF)&_pragma=secure_delete(ON)&_pragma=cache_size(-32000)"

// copyReadable fills the empty database at draft from the one at path, in the same format.
func copyReadable(ctx context.Context, path, draft string) (result Salvaged, err error) {
	logIsMissing := hasLostItsLog(path) // opening the database makes a new one
	from, format, err := openDamaged(path)
	if err != nil {
		return result, err
	}
	if from != nil {
		defer from.close()
	}
	to, err := openSession(draft, draftOptions)
	if err != nil {
		return result, err
	}
	defer to.close()
	if from == nil {
		to.migrate(0)
		return result, to.takeError()
	}

	result.Readable = true
	if logIsMissing {
		result.Incomplete = append(result.Incomplete, "log")
	}
	to.migrateBetween(0, format)
	to.script(`PRAGMA writable_schema = ON`) // as in openDamaged
	to.exec(`ATTACH ? AS old`, sourceName(path, "mode=ro"))
	for _, table := range to.salvagedTables() {
		whole := tableCopy{from: from, to: to, table: table}.run(ctx)
		if !whole {
			result.Incomplete = append(result.Incomplete, table)
		}
	}
	to.script(`DELETE FROM plans WHERE id IN (SELECT id` + garbledPlans + `)`)
	result.noteDeletions(to, "plans")
	to.script(`DELETE FROM pages WHERE id IN (SELECT id` + garbledPages + `)`)
	result.noteDeletions(to, "pages")
	result.Lost = findLostPages(from, to)
	keepPageIDsUnused(from, to, result.Lost)
	return result, to.takeError()
}

// noteDeletions lists a table as incomplete if the last statement deleted a row.
func (s *Salvaged) noteDeletions(to *session, table string) {
	var deleted int
	to.query(`SELECT changes()`).scan(&deleted)
	if deleted > 0 && !slices.Contains(s.Incomplete, table) {
		s.Incomplete = append(s.Incomplete, table)
	}
}

// openDamaged opens a database for reading, and returns its format. The session is nil if nothing can be read.
func openDamaged(path string) (from *session, format int, err error) {
	info, err := os.Stat(path)
	if isMissing(path) || err == nil && info.Size() == 0 { // SQLite would delete an empty file's log
		return nil, 0, nil
	}
	// With writable_schema, SQLite reads a file that is shorter than its header says.
	from, err = openSession(path, readOnlyOptions+"&_pragma=writable_schema(ON)")
	if err == nil {
		from.query(`PRAGMA user_version`).scan(&format)
		if format > currentFormat {
			from.fail(newerFormatError(format))
		}
		if format == 0 && from.hasPagesTable() {
			from.fail(unnumbered(path))
		}
		err = from.takeError()
		if err == nil && format > 0 {
			return from, format, nil
		}
		from.close()
	}
	if isDamage(err) {
		return nil, 0, nil
	}
	return nil, 0, err
}

// salvagedTables lists the tables that are worth copying. The rest hold what a running gateway soon learns again.
func (s *session) salvagedTables() (tables []string) {
	var name string
	s.query(`SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT IN ('sqlite_sequence', 'health', 'rates', 'alerts', 'outages', 'input_troubles')`).
		scanEach(func() { tables = append(tables, name) }, &name)
	return tables
}

// findLostPages returns the pages that the old database's index of lanes has, and the new database has not.
func findLostPages(from, to *session) (lost []LostPage) {
	var p LostPage
	from.query(`SELECT id, carrier, pager FROM pages INDEXED BY pages_lane WHERE finished IS NULL`).scanEach(func() {
		if !to.query(`SELECT id FROM pages WHERE id = ?`, p.ID).exists() {
			lost = append(lost, p)
		}
	}, &p.ID, &p.To.Carrier, &p.To.ID)
	_ = from.takeError() // the index may be damaged too
	slices.SortFunc(lost, func(a, b LostPage) int { return int(a.ID - b.ID) })
	return lost
}

// keepPageIDsUnused sees to it that no new page gets the ID of one that was lost or pruned, since senders and the log know that ID.
func keepPageIDsUnused(from, to *session, lost []LostPage) {
	var last paging.PageID
	from.query(lastPageQuery).scan(&last)
	_ = from.takeError() // then the pages that are known must do
	for _, p := range lost {
		last = max(last, p.ID)
	}
	to.exec(`DELETE FROM sqlite_sequence WHERE name = 'pages'`)
	to.exec(`INSERT INTO sqlite_sequence (name, seq) SELECT 'pages', max(?, coalesce(max(id), 0)) FROM pages`, last)
}

// looseEnds are statements that remove every reference to a row that was lost, and what only such a row needed.
var looseEnds = []string{
	`UPDATE pages SET plan = NULL, fallbacks = NULL, fallback_at = NULL WHERE plan IS NOT NULL AND plan NOT IN (SELECT id FROM plans)`,
	`UPDATE pages SET full_text = NULL WHERE full_text IS NOT NULL AND full_text NOT IN (SELECT id FROM full_texts)`,
	`UPDATE escalations SET plan = NULL, first_steps = '[]' WHERE plan IS NOT NULL AND plan NOT IN (SELECT id FROM plans)`,
	`DELETE FROM ack_waits WHERE message NOT IN (SELECT message FROM escalations) OR done = 0 AND page NOT IN (SELECT id FROM pages)`,
	`UPDATE escalations SET state = 'unacknowledged', gave_up = opened, plan = NULL, first_steps = '[]'
		WHERE state = 'waiting' AND message NOT IN (SELECT message FROM ack_waits WHERE done = 0)`,
	`UPDATE pages SET escalating = NULL WHERE escalating IS NOT NULL
		AND id NOT IN (SELECT page FROM ack_waits JOIN escalations USING (message) WHERE escalations.state = 'waiting')`,
	`UPDATE pages SET plan = NULL, fallbacks = NULL, fallback_at = NULL WHERE plan IS NOT NULL AND finished IS NOT NULL AND escalating IS NULL`,
	`DELETE FROM plans WHERE id NOT IN (SELECT plan FROM pages WHERE plan IS NOT NULL UNION SELECT plan FROM escalations WHERE plan IS NOT NULL)`,
	`DELETE FROM steps WHERE plan NOT IN (SELECT id FROM plans)`,
	`UPDATE full_texts SET plan = NULL, number = NULL WHERE plan IS NOT NULL AND plan NOT IN (SELECT id FROM plans)`,
	`DELETE FROM full_texts WHERE plan IS NULL AND id NOT IN (SELECT full_text FROM pages WHERE full_text IS NOT NULL)`,
	`DELETE FROM folds WHERE page NOT IN (SELECT id FROM pages)`,
	`DELETE FROM fold_successors WHERE successor NOT IN (SELECT id FROM pages)`,
	`DELETE FROM held_back WHERE summary NOT IN (SELECT id FROM pages)`,
	`DELETE FROM request_keys WHERE NOT EXISTS (SELECT 1 FROM pages WHERE id BETWEEN first_page AND last_page)`,
	`DELETE FROM attempts WHERE page NOT IN (SELECT id FROM pages)`,
	`DELETE FROM conversations WHERE page NOT IN (SELECT id FROM pages)`,
	`DELETE FROM outbox WHERE source NOT IN (SELECT id FROM sources) OR due IS NULL AND page NOT IN (SELECT id FROM pages)`,
	`DELETE FROM outbox WHERE due IS NULL AND occasions = ` + strconv.Itoa(int(paging.OnUnacknowledged)) + `
		AND page NOT IN (SELECT message FROM escalations WHERE state = 'waiting')`,
	`DELETE FROM sources WHERE id NOT IN (SELECT source FROM outbox)`,
	`DELETE FROM source_chunks WHERE source NOT IN (SELECT id FROM sources)`,
}

// mend opens the copy at path as a queue, which inspects and migrates it, makes up for the rows that it lacks, and counts its pages.
func mend(path string, result *Salvaged) error {
	s, err := Open(Options{Path: path, Wall: time.Now, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	err = s.do(func(t *tx) {
		if len(result.Incomplete) > 0 || len(result.Lost) > 0 {
			for _, statement := range looseEnds {
				t.script(statement)
			}
			t.giveLanesHeads()
		}
		t.query(`SELECT count(*) FROM pages`).scan(&result.Pages)
		t.query(`SELECT count(*) FROM pages WHERE finished IS NULL`).scan(&result.Pending)
	})
	return errors.Join(err, s.Close())
}
