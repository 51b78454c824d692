package e2e

import (
	"os/user"
	"syscall"
	"testing"
)

func TestACommandIsOnRecordUnderItsAccount(t *testing.T) {
	me, err := user.Current()
	if err != nil {
		t.Skip("this account has no name:", err)
	}
	w := startTimelineWard(t, "")
	under := func(sudoUser string, command ...string) {
		t.Helper()
		out, code := run(t, "", append([]string{"env", "SUDO_USER=" + sudoUser, binary(t), "--config", w.config}, command...)...)
		if code != 0 {
			t.Fatalf("%s: exited %d: %s", command, code, out)
		}
	}
	under("", "override", "add", "dana", "--to", "lee", "--for", "1h")
	under("zoë;\nadmin", "reload")
	w.signal(syscall.SIGKILL)
	under("ann", "override", "end", "1")
	w.command("activity --csv", 0,
		"the command line ("+me.Username+"),add override", "the command line (zoe admin),reload", "the command line (ann),end override")
}
