package e2e

import (
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
	"golang.org/x/sys/unix"
)

// limitFiles has the kernel refuse the gateway's writes beyond size, as a full disk does.
func (s *site) limitFiles(size uint64) {
	s.t.Helper()
	if err := unix.Prlimit(s.cmd.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: size, Max: unix.RLIM_INFINITY}, nil); err != nil {
		s.t.Fatal(err)
	}
}

func TestTheDiskFillsAndIsCleared(t *testing.T) {
	s, carrier := tapSite(t, "")
	var l sentLog
	carrier.Misbehave(sim.Down, sim.Always)
	s.limitFiles(300 << 10)
	for n := 0; strings.HasPrefix(l.send(s, "MAIL"), "250"); n++ {
		if n == 1000 {
			t.Fatal("the disk never filled")
		}
	}
	s.limitFiles(0)
	carrier.Misbehave(sim.Down, 0)
	for _, verb := range verbs {
		if reply := l.send(s, verb); !strings.HasPrefix(reply, "451 4.3.0") {
			t.Errorf("%s: %s", verb, reply)
		}
	}
	await(t, s.log, "cannot (record|use the store)")
	s.limitFiles(unix.RLIM_INFINITY)
	if reply := l.send(s, "SEND"); !strings.HasPrefix(reply, "250") {
		t.Error(reply)
	}
	l.audit(s, carrier)
}

func TestTheDiskFailsWhileAPageIsOnTheWire(t *testing.T) {
	t.Parallel()
	failed := make(chan struct{})
	carrier := &sim.Carrier{OnPage: func(sim.Page) {
		<-failed
	}}
	s := newSite(t, "", pigeon("tap://"+simtest.Listen(t, carrier.TAP))).start()
	var l sentLog
	l.send(s, "MAIL")
	simtest.Await(t, carrier, 1)
	s.limitFiles(0)
	close(failed)
	await(t, s.log, "cannot record a result")
	s.limitFiles(unix.RLIM_INFINITY)
	l.audit(s, carrier)
}

func TestEveryVerdictNamesAFullDisk(t *testing.T) {
	s, _, v := consoleSite(t, "")
	const cause = "cannot store a page"
	s.limitFiles(0)
	s.command("status", 0, "NOT READY: "+cause)
	for path, status := range map[string]int{"/": 200, "/api/v1/status": 200, "/healthz": 503, "/readyz": 503} {
		v.expect("GET "+path, status, cause)
	}
	v.expect("GET /metrics", 200, "pagergw_store_up 0")
	s.limitFiles(unix.RLIM_INFINITY)
	s.command("status", 0, "Ready")
	v.expect("GET /readyz", 200, "ok")
}
