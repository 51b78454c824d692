package e2e

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// eximIDs returns the user and group to run Exim as, since it will not deliver as root.
func eximIDs() (uid, gid int) {
	const nobody = 65534
	if os.Geteuid() == 0 {
		return nobody, nobody
	}
	return os.Getuid(), os.Getgid()
}

// startExim runs the Exim that .ci/run unpacks, on loopback, and returns its address.
func startExim(t *testing.T, settings string) string {
	t.Helper()
	address, _ := startEximWithLog(t, settings)
	return address
}

// startEximWithLog is like startExim, and also returns Exim's log.
func startEximWithLog(t *testing.T, settings string) (string, logFile) {
	t.Helper()
	cache, _ := os.UserCacheDir()
	unpacked := filepath.Join(cache, "pagergw-tools", "exim")
	simtest.Need(t, "exim4-daemon-light, as .ci/run unpacks it", "test", "-x", unpacked+"/usr/sbin/exim4")
	dir, address := openToAll(t), freeAddress(t)
	uid, gid := eximIDs()
	// Exim's user may not be able to enter the cache.
	wrapper, _ := filepath.Glob(unpacked + "/usr/lib/*/libnss_wrapper.so")
	mustRun(t, "", append(append([]string{"install", "-m755", unpacked + "/usr/sbin/exim4"}, wrapper...), dir)...)
	_, port, _ := net.SplitHostPort(address)
	config := writeFile(t, dir, "exim.conf", fmt.Sprintf(`primary_hostname = exim.example.com
exim_path = %[1]s/exim4
spool_directory = %[1]s/spool
log_file_path = %[1]s/%%slog
pid_file_path = %[1]s/pid
local_interfaces = 127.0.0.1
daemon_smtp_ports = %[2]s
keep_environment = LD_PRELOAD : ^NSS_WRAPPER_
tls_advertise_hosts =
dsn_advertise_hosts = *
%[3]s`, dir, port, settings))
	exim := exec.Command(dir+"/exim4", "-C", config, "-bdf", "-oY")
	// Debian's build insists on its own account.
	exim.Env = []string{
		"LD_PRELOAD=" + dir + "/libnss_wrapper.so",
		"NSS_WRAPPER_PASSWD=" + writeFile(t, dir, "passwd", fmt.Sprintf("root:x:0:0::/:/bin/false\nDebian-exim:x:%d:%d::/:/bin/false\n", uid, gid)),
		"NSS_WRAPPER_GROUP=" + writeFile(t, dir, "group", fmt.Sprintf("Debian-exim:x:%d:\n", gid)),
	}
	mustRun(t, "", "chown", "-R", fmt.Sprint(uid, ":", gid), dir)
	exim.Dir, exim.SysProcAttr = dir, &syscall.SysProcAttr{Setpgid: true}
	if uid != os.Getuid() {
		exim.SysProcAttr.Credential = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	}
	log := logFile(dir + "/mainlog")
	out := background(t, exim)
	t.Cleanup(func() {
		if !t.Failed() { // a delivery that is still ending would write to the folder as it is removed
			eventually(t, "Exim's deliveries", func() bool { return strings.Count(log.String(), " <= ") == strings.Count(log.String(), " Completed") })
		}
		_ = syscall.Kill(-exim.Process.Pid, syscall.SIGKILL)
		t.Logf("Exim logged:\n%s", log)
	})
	eventually(t, "Exim", func() bool { return strings.Contains(log.String()+out.String(), "daemon started") })
	return address, log
}
