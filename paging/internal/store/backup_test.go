package store

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

func TestABackupLeavesAnOlderQueueAsItIs(t *testing.T) {
	path, dir := unpackSQLite(t, "format2"), t.TempDir()
	content := func() string {
		database, _ := os.ReadFile(path)
		log, _ := os.ReadFile(path + logSuffix)
		return string(database) + string(log)
	}
	before, file, r := content(), filepath.Join(dir, "a #1?.db"), rig{t: t}
	must(t, os.WriteFile(file+partialInfix+"1", nil, 0o600))
	backup, err := Backup(t.Context(), path, file, false)
	must(t, err)
	check(r, "format, pages and pending", [3]int{backup.Format, backup.Pages, backup.Pending}, [3]int{2, 9, 4})
	check(r, "the queue is unchanged", content() == before, true)
	check(r, "files", filesIn(t, dir), "a #1?.db")
	info, err := os.Stat(file)
	must(t, err)
	check(r, "the mode", info.Mode(), 0o600)
	check(r, "the size", info.Size(), backup.Bytes)
}

func limitFreeBytes(t *testing.T, free int64) {
	actual := freeBytes
	freeBytes = func(string) (int64, error) { return free, nil }
	t.Cleanup(func() { freeBytes = actual })
}

func TestAFailedBackupKeepsTheEarlierOne(t *testing.T) {
	path, dir, r := unpackSQLite(t, "format2-causes"), t.TempDir(), rig{t: t}
	file := filepath.Join(dir, "backup.db")
	must(t, os.WriteFile(file, []byte("earlier"), 0o600))

	_, err := Backup(t.Context(), path, file, false)
	check(r, "it exists", errors.Is(err, fs.ErrExist), true)

	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = Backup(interrupted, path, file, true)
	check(r, "it was interrupted", errors.Is(err, context.Canceled), true)

	content, err := os.ReadFile(path)
	must(t, err)
	clear(content[blockSize : 3*blockSize])
	must(t, os.WriteFile(path, content, 0o600))
	_, err = Backup(t.Context(), path, file, true)
	expectError(t, err, "pagergw queue recover")

	limitFreeBytes(t, reservedRoom)
	_, err = Backup(t.Context(), path, file, true)
	expectError(t, err, "there is no room in "+dir)

	earlier, _ := os.ReadFile(file)
	check(r, "the file", string(earlier), "earlier")
	check(r, "files", filesIn(t, dir), "backup.db")
}

func TestTheBackupBeforeAMigrationObeysKeepText(t *testing.T) {
	for _, name := range []string{"format1", "format2"} {
		path, r := unpackSQLite(t, name), rig{t: t}
		copied, err := BackUpBeforeMigration(path)
		must(t, err)
		check(r, "it was copied", copied, true)
		released := connect(t, "sqlite", UpgradeBackupOf(path))
		openRig(t, sqliteOptionsAt(path)).checkRowsKept(released, sqliteCatalog)
		copied, err = BackUpBeforeMigration(path)
		must(t, err)
		check(r, "it was copied again", copied, false)

		// The copy was made a day after its pages came, and text is kept for a day and a half.
		const day, keepText = 24 * time.Hour, 36 * time.Hour
		var newest instant
		must(t, released.QueryRow(`SELECT max(received) FROM pages`).Scan(&newest))
		made := newest.time().Add(day)
		must(t, os.Chtimes(UpgradeBackupOf(path), made, made))
		expectAt := func(age time.Duration, finished, pending bool) {
			t.Helper()
			isLeft, err := PruneUpgradeBackup(path, keepText, made.Add(age))
			must(t, err)
			content, _ := os.ReadFile(UpgradeBackupOf(path))
			check(r, "it is left", isLeft, content != nil)
			check(r, "it has a finished page's text", bytes.Contains(content, []byte("Freezer 7")), finished)
			check(r, "it has a pending page's text", bytes.Contains(content, []byte("Lift 1")), pending)
		}
		expectAt(0, true, true)
		expectAt(day, false, true)
		expectAt(keepText, false, false)
	}
}

// largeQueue returns the path of a queue in the released format 2, with so many finished pages and an attempt for each.
func largeQueue(b *testing.B, pages int) string {
	path := filepath.Join(b.TempDir(), "pages.db")
	s, err := openSession(path, draftOptions)
	if err != nil {
		b.Fatal(err)
	}
	defer s.close()
	s.migrateBetween(0, 2)
	s.exec(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?1)
		INSERT INTO pages (carrier, pager, sender, recipient, text, options, mode, priority, state, outcome, reason,
			received, released, expires, finished, class, door)
		SELECT 'pigeon', i % 500, 'monitor@example.com', 'pager.1@example.com', hex(randomblob(60)), '', '', 0, 'sent', 'sent', '211 Page sent',
			?2 + i, ?2 + i, ?2 + i, ?2 + i, 4, 'smtp' FROM n`, pages, instantOf(time.Now()))
	s.exec(`INSERT INTO attempts SELECT id, 1, 0, 'pigeon via tap', 'line', received, finished, 'sent', reason, text || text FROM pages`)
	s.script(`PRAGMA journal_mode = WAL`)
	if err := s.takeError(); err != nil {
		b.Fatal(err)
	}
	return path
}

// BenchmarkLargeQueue times what an operator waits for, with 100,000 pages on record.
func BenchmarkLargeQueue(b *testing.B) {
	const pages = 100_000
	for name, work := range map[string]func(ctx context.Context, path string) error{
		"backup": func(ctx context.Context, path string) error {
			_, err := Backup(ctx, path, path+".backup", false)
			return err
		},
		"backup before migration": func(_ context.Context, path string) error {
			_, err := BackUpBeforeMigration(path)
			return err
		},
		"migration": func(_ context.Context, path string) error {
			s, err := Open(sqliteOptionsAt(path))
			if err != nil {
				return err
			}
			return errors.Join(s.Fault(), s.Close())
		},
		"restore with migration": func(ctx context.Context, path string) error {
			_, err := Restore(ctx, path+".restored", ledger.RestoreRequest{File: path})
			return err
		},
	} {
		b.Run(name, func(b *testing.B) {
			var cpu time.Duration
			for b.Loop() {
				b.StopTimer()
				path := largeQueue(b, pages)
				cpu -= cpuTime()
				b.StartTimer()
				if err := work(b.Context(), path); err != nil {
					b.Fatal(err)
				}
				cpu += cpuTime()
			}
			b.ReportMetric(cpu.Seconds()/float64(b.N), "cpu-s/op")
		})
	}
}
