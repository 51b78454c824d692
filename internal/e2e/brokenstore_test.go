package e2e

import (
	"bytes"
	"database/sql"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (s *site) queueFile() string { return filepath.Join(s.dir, "data", "pages.db") }

// siteWithAWaitingPage starts a gateway that has accepted a page, and whose carrier is down.
func siteWithAWaitingPage(t *testing.T) (*site, *sim.Carrier) {
	t.Helper()
	s, carrier, _ := consoleSite(t, "")
	carrier.Misbehave(sim.Down, sim.Always)
	s.expect("MAIL", "dana", "Subject: before", "250")
	return s, carrier
}

// expectLoudFailure checks that no mail is accepted, and that the log, /healthz and status all have these words.
func (s *site) expectLoudFailure(words ...string) {
	s.t.Helper()
	for _, verb := range verbs {
		s.expect(verb, "dana", "Subject: refused", "451")
	}
	s.visitor().expect("GET /healthz", 503, words...)
	s.visitor().expect("GET /metrics", 200, "pagergw_store_up 0")
	eventually(s.t, "status to say so", func() bool {
		out, _ := run(s.t, "", binary(s.t), "status", "--config", s.config)
		return strings.Contains(out, "NOT READY") && !lacks(out, words)
	})
	for _, word := range words {
		await(s.t, s.log, "refusing all new pages.*"+word)
	}
}

func TestTheQueueIsTakenFromARunningGateway(t *testing.T) {
	t.Parallel()
	for name, takeAway := range map[string]func(file string) error{
		"data_dir is deleted":     func(file string) error { return os.RemoveAll(filepath.Dir(file)) },
		"data_dir is moved":       func(file string) error { return os.Rename(filepath.Dir(file), filepath.Dir(file)+".old") },
		"the database is deleted": os.Remove,
		"its log is deleted":      func(file string) error { return os.Remove(file + "-wal") },
	} {
		t.Run(name, func(t *testing.T) {
			s, carrier := siteWithAWaitingPage(t)
			must(t, takeAway(s.queueFile()))
			s.expectLoudFailure("deleted, moved or replaced", "restart the gateway")

			s.signal(syscall.SIGTERM)
			carrier.Misbehave(sim.Down, 0)
			s.start().expect("MAIL", "dana", "Subject: after", "250")
			expectPages(t, carrier, "1 monitor: before", "1 monitor: after")
		})
	}
}

func TestTheLoggedCommandPutsASavedQueueInPlace(t *testing.T) {
	s, carrier := siteWithAWaitingPage(t)
	data, backup := filepath.Dir(s.queueFile()), filepath.Join(s.dir, "backup")
	mustRun(t, "", "cp", "-a", data, backup)
	s.expect("MAIL", "dana", "Subject: since the backup", "250")
	mustRun(t, "", "sh", "-c", `rm -r "$1"/* && cp -a "$2"/* "$1"`, "sh", data, backup)
	s.signal(syscall.SIGTERM)

	s.command(await(t, s.log, `command="pagergw (.*)"`), 0, "will be sent", "pages.db.replaced-")

	carrier.Misbehave(sim.Down, 0)
	s.start().expect("MAIL", "dana", "Subject: after", "250")
	expectPages(t, carrier, "1 monitor: before", "1 monitor: since the backup", "1 monitor: after")
}

func TestAGatewayWithNoDataDirStillSends(t *testing.T) {
	s, carrier := siteWithAWaitingPage(t)
	must(t, os.RemoveAll(filepath.Dir(s.queueFile())))
	await(t, s.log, "refusing all new pages")
	carrier.Misbehave(sim.Down, 0)
	expectPages(t, carrier, "1 monitor: before")

	// A gateway that is killed cannot save the queue, and the next one must say that it is lost.
	eventually(t, "the marker", func() bool {
		_, err := os.Stat(filepath.Join(s.dir, "data", "pages.created"))
		return err == nil
	})
	s.signal(syscall.SIGKILL)
	s.start().expectLoudFailure("the queue is lost")
}

// zeroTheFirstBlock zeroes the block through which SQLite finds every table.
func (s *site) zeroTheFirstBlock() error { return s.zeroBlock(1) }

// zeroTheAttempts zeroes a block that accepting a page does not need, and sending one does.
func (s *site) zeroTheAttempts() error {
	db, err := sql.Open("sqlite", "file:"+s.queueFile()+"?_pragma=busy_timeout(5000)")
	must(s.t, err)
	var block int64
	must(s.t, db.QueryRow(`SELECT rootpage FROM sqlite_schema WHERE name = 'attempts'`).Scan(&block))
	must(s.t, db.Close())
	return s.zeroBlock(block)
}

// zeroBlock counts blocks from 1, as SQLite does.
func (s *site) zeroBlock(block int64) error {
	file, err := os.OpenFile(s.queueFile(), os.O_WRONLY, 0)
	must(s.t, err)
	defer func() { _ = file.Close() }()
	_, err = file.WriteAt(make([]byte, 4096), (block-1)*4096)
	return err
}

func TestADamagedQueueIsLoudAndCanBeRecovered(t *testing.T) {
	t.Parallel()
	const allLost = "Lost: every page that was waiting"
	for name, c := range map[string]struct {
		damage        func(*site) error
		fault, report string
		saved         []string
	}{
		"a block is zeroed":   {(*site).zeroTheAttempts, "is damaged", "Saved 1 pages, 1 of them pending", []string{"1 monitor: before"}},
		"its start is zeroed": {(*site).zeroTheFirstBlock, "is damaged", "To look for them: sqlite3 ", nil},
		"it is cut short":     {func(s *site) error { return os.Truncate(s.queueFile(), 2048) }, "is damaged", "Lost: ", nil},
		"it is emptied":       {func(s *site) error { return os.Truncate(s.queueFile(), 0) }, "the file is empty", allLost, nil},
		"it is missing":       {func(s *site) error { return os.Remove(s.queueFile()) }, "the file is missing", allLost, nil},
	} {
		t.Run(name, func(t *testing.T) {
			s, carrier := siteWithAWaitingPage(t)
			s.signal(syscall.SIGTERM)
			must(t, c.damage(s))
			damaged, _ := os.ReadFile(s.queueFile())
			s.command("status", 1, c.fault, "pagergw queue recover")
			s.start().expectLoudFailure(c.fault, "pagergw queue recover")
			s.command("queue recover", 1, "stop it first")

			s.signal(syscall.SIGTERM)
			report := s.command("queue recover", 0, c.report)
			if damaged != nil {
				kept, err := os.ReadFile(await(t, bytes.NewBufferString(report), `The old file is now (\S+)\. `))
				must(t, err)
				if !bytes.Equal(kept, damaged) {
					t.Error("the damaged file has been changed")
				}
			}
			carrier.Misbehave(sim.Down, 0)
			s.start().expect("MAIL", "dana", "Subject: after", "250")
			expectPages(t, carrier, append(c.saved, "1 monitor: after")...)
			s.visitor().expect("GET /healthz", 200)
		})
	}
}

func TestAQueueIsDamagedUnderARunningGateway(t *testing.T) {
	t.Parallel()
	for name, damage := range map[string]func(*site) error{
		"a block is zeroed": (*site).zeroTheAttempts,
		"it is emptied":     func(s *site) error { return os.Truncate(s.queueFile(), 0) },
	} {
		t.Run(name, func(t *testing.T) {
			s, carrier, v := consoleSite(t, "")
			v.expect("GET /healthz", 200)
			must(t, damage(s))
			s.expectLoudFailure("pagergw queue recover")
			s.signal(syscall.SIGTERM)
			s.command("queue recover", 0, "The old file is now")
			s.start().expect("MAIL", "dana", "Subject: after", "250")
			expectPages(t, carrier, "1 monitor: after")
		})
	}
}

func TestAnOutsideReaderDelaysOnlyTheErasing(t *testing.T) {
	s, carrier, _ := consoleSite(t, "queue.keep_text = '1s'\n")
	isOnDisk := func() bool {
		// Another program reads the files, since closing one here would drop this process's locks on it.
		_, code := run(t, "", "grep", "-q", "private", s.queueFile(), s.queueFile()+"-wal")
		return code == 0
	}
	db, err := sql.Open("sqlite", "file:"+s.queueFile()+"?mode=ro&_pragma=busy_timeout(5000)")
	must(t, err)
	defer func() { _ = db.Close() }()
	reader, err := db.Begin()
	must(t, err)
	must(t, reader.QueryRow(`SELECT count(*) FROM pages`).Scan(new(int)))

	s.expect("MAIL", "dana", "Subject: private", "250")
	await(t, s.log, "erased text is still on the disk.*another program is reading")
	s.expect("SEND", "dana", "Subject: meanwhile", "250")
	expectPages(t, carrier, "1 monitor: private", "1 monitor: meanwhile")
	if !isOnDisk() {
		t.Error("the warning is false")
	}
	must(t, reader.Rollback())
	await(t, s.log, "erased text has left the disk")
	if isOnDisk() {
		t.Error("the text is still on the disk")
	}
}

func TestPagingSurvivesTheLossOfAStandby(t *testing.T) {
	t.Parallel()
	primary, carrier := simtest.StartPostgres(t), &sim.Carrier{}
	database := primary.NewDatabase()
	first, second := primary.Standby(), primary.Standby()
	requireStandbys := func(names string) {
		db, err := sql.Open("pgx", database)
		must(t, err)
		defer func() { _ = db.Close() }()
		for _, statement := range []string{`ALTER SYSTEM SET synchronous_standby_names = '` + names + `'`, `SELECT pg_reload_conf()`} {
			_, err = db.Exec(statement)
			must(t, err)
		}
	}
	requireStandbys("ANY 1 (*)")
	s := sharedSite(t, "gw", database, withConsole, pigeon("tap://"+simtest.Listen(t, carrier.TAP))).start()
	s.expect("SEND", "pager.7"+tpc, "with both", "250")
	first.Crash()
	s.expect("SEND", "pager.7"+tpc, "with one", "250")

	second.Crash()
	s.visitor().await("GET /healthz", 503)
	requireStandbys("")
	s.visitor().await("GET /healthz", 200)
	s.expect("MAIL", "pager.7"+tpc, "with none", "250")
	expectPages(t, carrier, "7 with both", "7 with one", "7 with none")
}

func TestAQueueThatWasMovedToPostgreSQLIsNotLost(t *testing.T) {
	s, carrier := siteWithAWaitingPage(t)
	s.signal(syscall.SIGTERM)
	s.command("queue move --to "+simtest.StartPostgres(t).NewDatabase(), 0, "Moved 1 pages")
	carrier.Misbehave(sim.Down, 0)
	s.start().expect("MAIL", "dana", "Subject: after", "250")
	expectPages(t, carrier, "1 monitor: after")
}
