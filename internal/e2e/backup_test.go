package e2e

import (
	"archive/zip"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// backUpUnderLoad takes a backup while clients send, and returns when it began. Some pages are pending all the while.
func backUpUnderLoad(s *site, carrier *sim.Carrier, l *sentLog, file string) (began time.Time) {
	var clients sync.WaitGroup
	var done atomic.Bool
	for _, verb := range verbs {
		clients.Go(func() {
			for !done.Load() {
				l.send(s, verb)
				time.Sleep(5 * time.Millisecond) // so as not to send faster than the line can
			}
		})
	}
	defer clients.Wait()
	defer done.Store(true)
	simtest.Await(s.t, carrier, 30)
	for range 3 {
		s.expect("MAIL", "stork-1@pager.example.com", "stuck", "250")
	}
	began = time.Now()
	s.command("backup "+file, 0, "Wrote and checked")
	simtest.Await(s.t, carrier, len(carrier.Pages())+10)
	return began
}

func TestABackupUnderLoadRestoresWhole(t *testing.T) {
	t.Parallel()
	carrier, stork := &sim.Carrier{}, &sim.Carrier{}
	stork.Misbehave(sim.Down, sim.Always)
	routes := []string{pigeon("tap://" + simtest.Listen(t, carrier.TAP)), "stork,,tap://" + simtest.Listen(t, stork.TAP)}
	s, file := newSite(t, "", routes...).start(), filepath.Join(t.TempDir(), "backup.db")
	var l sentLog
	began := backUpUnderLoad(s, carrier, &l, file)
	s.command("restore "+file, 1, "the gateway is running")
	stork.Misbehave(sim.Down, 0)
	_ = s.cmd.Process.Signal(syscall.SIGHUP) // so that the route is tried at once
	l.audit(s, carrier)
	lastID := s.query(`SELECT max(id) + 1 FROM pages`)[0]
	s.signal(syscall.SIGKILL)
	sentBefore := len(carrier.Pages()) + len(stork.Pages())

	// expectWhole checks that every page which had its 250 before the backup began is on record, in one of the states.
	expectWhole := func(restored *site, states ...string) {
		t.Helper()
		restored.drain()
		recorded := map[string]string{}
		for _, row := range restored.query(`SELECT text || ' ' || state FROM pages WHERE reason <> ''`) {
			text, state, _ := strings.Cut(row, " ")
			recorded[text] = state
		}
		for _, e := range l.entries {
			if !strings.HasPrefix(e.reply, "250") {
				t.Errorf("the backup cost a page: %+v", e)
			}
			if e.at.Before(began) && !slices.Contains(states, recorded[e.text]) {
				t.Errorf("%+v is on record as %q", e, recorded[e.text])
			}
		}
	}

	// The replaced queue knows that all was sent, so nothing repeats even on request.
	s.command("restore --send-pending "+file, 0, "stork-1", "New pages start at ID "+lastID+".", "pages.db.replaced-")
	expectWhole(s.start(), "sent")

	// Another machine does not know.
	elsewhere := newSite(t, "", routes...)
	elsewhere.command("restore "+file, 0, "will NOT be sent", "stork-1", "may have arrived")
	expectWhole(elsewhere.start(), "sent", "cancelled")
	if sent := len(carrier.Pages()) + len(stork.Pages()); sent != sentBefore {
		t.Fatalf("%d pages were sent again", sent-sentBefore)
	}
	elsewhere.command("queue retry "+elsewhere.query(`SELECT id FROM pages WHERE carrier = 'stork'`)[0], 0)
	elsewhere.drain()

	asked := newSite(t, "", routes...)
	asked.command("restore --send-pending "+file, 0, "will be sent when the gateway starts")
	expectWhole(asked.start(), "sent")
	if len(stork.Pages()) != 3+1+3 { // at first, by the retry, and on request
		t.Errorf("stork got %v", stork.Pages())
	}
}

func TestBackupAndRestoreSayWhatIsWrong(t *testing.T) {
	t.Parallel()
	s := newSite(t, "", pigeon("tap://"+freeAddress(t)))
	data, file := filepath.Join(s.dir, "data"), filepath.Join(s.dir, "backup.db")
	s.command("backup "+file, 1, "there is no queue")
	s.start()
	s.command("backup", 64, "name the one file")
	s.command("backup "+s.dir, 1, "is a folder")
	s.command("backup "+s.dir+"/none/backup.db", 1, "there is no folder")
	for _, name := range []string{"pages.db", "pages.db-wal", "lock", "../data/pages.db"} {
		s.command("backup --overwrite "+data+"/"+name, 1, "the gateway's own files")
	}
	s.command("backup "+file, 0, "no pages")
	s.command("backup "+file, 1, "exists already", "--overwrite")
	s.command("backup --overwrite "+file, 0)
	out, code := run(t, "", "sh", "-c", `ulimit -f 64; exec "$0" backup --overwrite "$1" --config "$2"`, binary(t), file, s.config)
	if code != 1 || !strings.Contains(out, "may be full") {
		t.Errorf("with no room it exited %d: %s", code, out)
	}
	s.expect("MAIL", "pager.1"+tpc, "x", "250")
	s.signal(syscall.SIGTERM)

	s.command("restore", 64, "name the one backup")
	s.command("restore "+s.config, 1, "is not a file that")
	s.command("restore "+file+".none", 1, "no such file")
	s.command("restore "+data+"/pages.db", 1, "is the queue itself")
	s.command("restore --in-place", 0, "cancelled by a restore")
	s.command("restore "+file, 0, "Restored no pages")
}

// siteWithReleasedQueue returns a site whose queue is as the released version left it.
func siteWithReleasedQueue(t *testing.T) *site {
	t.Helper()
	s := newSite(t, "", pigeon("tap://"+freeAddress(t)))
	archive, err := zip.OpenReader("../../testdata/queues/format2-causes-sqlite.zip")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = archive.Close() }()
	if err := os.CopyFS(filepath.Join(s.dir, "data"), archive); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestAQueueIsBackedUpBeforeItIsMigrated(t *testing.T) {
	t.Parallel()
	s := siteWithReleasedQueue(t).start()
	kept := await(t, s.log, `backed up the queue before migrating.* file=(\S+)`)
	s.signal(syscall.SIGTERM)
	s.command("restore --keep-format "+kept, 0, "The queue is in format 2")
	if got := fmt.Sprint(s.query(`PRAGMA user_version`), s.query(`SELECT count(*) FROM pages WHERE finished IS NULL`)); got != "[2] [0]" {
		t.Errorf("the format and the pending pages are %s", got)
	}

	longAgo := time.Now().AddDate(-1, 0, 0)
	s.command("status", 0)
	if err := os.Chtimes(kept, longAgo, longAgo); err != nil {
		t.Fatal(err)
	}
	s.start()
	eventually(t, "the copy to be deleted", func() bool { return logFile(kept).String() == "" })
}

func TestCommandsThatRunAsTheGatewayStartsLeaveTheMigrationToOne(t *testing.T) {
	t.Parallel()
	s := siteWithReleasedQueue(t)
	var commands sync.WaitGroup
	for range 4 {
		commands.Go(func() {
			out, code := run(t, "", binary(t), "queue", "list", "--config", s.config)
			if code != 0 {
				t.Errorf("the command exited %d: %s", code, out)
			}
		})
	}
	s.start()
	commands.Wait()
	s.signal(syscall.SIGTERM)
	s.command("restore --keep-format "+s.queueFile()+".before-upgrade", 0, "The queue is in format 2")
}

func TestOnlyAGatewayMigratesWithoutABackup(t *testing.T) {
	t.Parallel()
	s := siteWithReleasedQueue(t)
	obstacle := filepath.Join(s.dir, "data", "pages.db.before-upgrade")
	if err := os.MkdirAll(filepath.Join(obstacle, "in the way"), 0o700); err != nil {
		t.Fatal(err)
	}
	// The gateway gives it a file's mode, with which only root could empty it.
	t.Cleanup(func() { _ = os.Chmod(obstacle, 0o700) })
	s.command("status", 1, "cannot be backed up before it is migrated")
	await(t, s.start().log, "migrating the queue without a backup")
	s.expect("MAIL", "pager.1"+tpc, "x", "250")
}

func TestRootLeavesNoFileThatTheGatewayCannotOpen(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("it needs root")
	}
	t.Parallel()
	const user = 54321
	s := siteWithReleasedQueue(t)
	data, file := filepath.Join(s.dir, "data"), filepath.Join(s.dir, "backup.db")
	mustRun(t, "", "chown", "-R", fmt.Sprint(user), data)
	for _, step := range []struct {
		command string
		code    int
	}{{"backup " + file, 0}, {"restore " + s.config, 1}, {"status", 0}, {"restore " + file, 0}, {"restore --keep-format " + file, 0}} {
		s.command(step.command, step.code)
		if foreign := mustRun(t, "", "find", data, "!", "-user", fmt.Sprint(user)); foreign != "" {
			t.Errorf("%s left:\n%s", step.command, foreign)
		}
	}
}

func TestRootFollowsALinkOnlyToAFileOfTheGatewaysUser(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("it needs root")
	}
	t.Parallel()
	const user = "54321"
	s, roots, disk := siteWithReleasedQueue(t), t.TempDir(), t.TempDir()
	data, file := filepath.Join(s.dir, "data"), filepath.Join(roots, "backup.db")
	s.command("status", 0)
	s.command("backup "+file, 0)
	mustRun(t, "", "sh", "-c", `mv "$1"/pages.db* "$2" && chown -R "$3" "$1" "$2"`, "sh", data, disk, user)
	before := mustRun(t, "", "ls", "-lni", roots)
	for name, target := range map[string]string{"pages.db": file, "lock": file + ".none", "pages.db-wal": file} {
		link := filepath.Join(data, name)
		mustRun(t, "", "touch", filepath.Join(data, "pages.created")) // or there would be no sign of a queue
		mustRun(t, "", "ln", "-sf", target, link)
		for _, command := range []string{"restore " + filepath.Join(disk, "pages.db"), "queue recover", "queue list", "backup " + file + ".2"} {
			s.command(command, 1, "root will not follow it")
		}
		must(t, os.Remove(link))
	}
	after := mustRun(t, "", "ls", "-lni", roots)
	if after != before {
		t.Errorf("root's folder was\n%s\nand is\n%s", before, after)
	}

	must(t, os.Symlink(filepath.Join(disk, "pages.db"), s.queueFile()))
	for _, command := range []string{"queue recover", "restore " + file} {
		s.command(command, 0)
		foreign := mustRun(t, "", "find", disk, "!", "-user", user)
		if foreign != "" {
			t.Errorf("%s left:\n%s", command, foreign)
		}
	}
}

// runAdvice runs the indented lines of a command's advice in a shell, with their FILE and URL filled in.
func runAdvice(s *site, advice, file string) (printed string) {
	s.t.Helper()
	fill := strings.NewReplacer("FILE", file, "URL", s.database, "pagergw ", binary(s.t)+" --config "+s.config+" ")
	for line := range strings.Lines(advice) {
		if strings.HasPrefix(line, "    ") {
			printed += mustRun(s.t, "", "sh", "-c", fill.Replace(line))
		}
	}
	return printed
}

func TestTheAdviceForPostgresRestoresWithoutSending(t *testing.T) {
	t.Parallel()
	server, carrier := simtest.StartPostgres(t), &sim.Carrier{}
	pgDump, _ := exec.LookPath("pg_dump")
	simtest.Need(t, "postgresql", pgDump, "--version")
	route, file := pigeon("tap://"+simtest.Listen(t, carrier.TAP)), filepath.Join(t.TempDir(), "queue.dump")
	s := sharedSite(t, "gw", server.NewDatabase(), "", route).start()
	s.expect("SEND", "pager.1"+tpc, "sent", "250")
	carrier.Misbehave(sim.Down, sim.Always)
	eventually(t, "the call to end", func() bool { return len(s.query(`SELECT route FROM calls`)) == 0 })
	s.expect("MAIL", "pager.1"+tpc, "pending", "250")
	runAdvice(s, s.command("backup "+file, 1, "pg_dump"), file)
	sharedSite(t, "other", s.database, "", route).command("restore --in-place", 1, "the gateway gw is using this queue")
	s.signal(syscall.SIGTERM)

	carrier.Misbehave(sim.Down, 0)
	restored := sharedSite(t, "gw", server.NewDatabase(), "", route)
	printed := runAdvice(restored, restored.command("restore "+file, 1, "pg_restore"), file)
	if lacks(printed, []string{"Restored 2 pages, 1 pending", "cancelled by a restore"}) {
		t.Error(printed)
	}
	restored.start().expect("MAIL", "pager.1"+tpc, "new", "250", "1000003")
	restored.drain()
	expectPages(t, carrier, "1 sent", "1 new")
}
