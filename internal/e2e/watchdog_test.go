package e2e

import (
	"io"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// startWithNotifySocket starts the gateway as sd_notify(3) and sd_watchdog_enabled(3) describe, and returns all that it says there.
func (s *site) startWithNotifySocket() *output {
	s.t.Helper()
	socket, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: filepath.Join(s.dir, "n")})
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { _ = socket.Close() })
	said := &output{}
	go func() { _, _ = io.Copy(said, socket) }()
	s.cmd = exec.Command("env", "NOTIFY_SOCKET="+socket.LocalAddr().String(), "WATCHDOG_USEC=400000", binary(s.t), "serve", "--config", s.config)
	s.log = background(s.t, s.cmd)
	await(s.t, said, "^(EXTEND_TIMEOUT_USEC=60000000)+READY=1")
	s.address.Store(new(await(s.t, s.log, `msg=listening smtp=(\S+)\n`)))
	return said
}

func awaitFeeds(t *testing.T, said *output) {
	t.Helper()
	count := func() int { return strings.Count(said.String(), "WATCHDOG=1") }
	before := count()
	eventually(t, "the watchdog to be fed", func() bool { return count() >= before+3 })
}

func TestWhatSystemdIsTold(t *testing.T) {
	t.Parallel()
	s := newSite(t, "", pigeon("tap://"+simtest.Listen(t, (&sim.Carrier{}).TAP)))
	said := s.startWithNotifySocket()
	awaitFeeds(t, said)
	writeFile(t, s.dir, "carriers.csv", "name,via\npigeon,by air")
	s.command("reload", 78)
	await(t, said, "RELOADING=1(WATCHDOG=1)*READY=1")
	if code := s.signal(syscall.SIGTERM); code != 0 {
		t.Errorf("it exited %d", code)
	}
	await(t, said, "STOPPING=1")
}

func TestTheWatchdogIsFedWhileTheDatabaseIsDown(t *testing.T) {
	t.Parallel()
	database := simtest.StartPostgres(t)
	s := newSite(t, "queue.database = '"+database.NewDatabase()+"'\n", pigeon("tap://"+simtest.Listen(t, (&sim.Carrier{}).TAP)))
	database.Crash()
	said := s.startWithNotifySocket()
	s.expect("MAIL", "pigeon-1", "before the database", "451")
	awaitFeeds(t, said)

	database.Start()
	eventually(t, "the database", func() bool { return strings.HasPrefix(s.transact("MAIL", "pigeon-1", "with it"), "250") })
	database.Crash()
	s.expect("MAIL", "pigeon-1", "after it", "451")
	s.command("reload", 0, "Reloaded")
	awaitFeeds(t, said)
}
