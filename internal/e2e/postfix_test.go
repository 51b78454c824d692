package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// sbin finds a program that may not be on a user's PATH.
func sbin(name string) string {
	if path, err := exec.LookPath(name); err == nil {
		return path
	}
	return "/usr/sbin/" + name
}

func needPostfix(t testing.TB) {
	t.Helper()
	simtest.Need(t, "postfix", sbin("postconf"), "-d", "mail_version")
}

// openToAll returns a temporary folder that Postfix's own users can enter.
func openToAll(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	for _, d := range []string{dir, filepath.Dir(dir)} {
		if err := os.Chmod(d, 0o755); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// startPostfix runs a private Postfix on loopback, with further lines for main.cf and master.cf, and returns its address.
func startPostfix(t testing.TB, settings, services string) string {
	t.Helper()
	needPostfix(t)
	if os.Geteuid() != 0 {
		t.Skip("Postfix can be started only by root")
	}
	dir, address := openToAll(t), freeAddress(t)
	mustRun(t, "", "install", "-d", dir+"/etc", dir+"/queue")
	main := writeFile(t, dir, "etc/main.cf", fmt.Sprintf(`compatibility_level = 3.6
queue_directory = %[1]s/queue
data_directory = %[1]s/data
maillog_file = %[1]s/log
maillog_file_prefixes = %[1]s
myhostname = postfix.example.com
mydestination =
mynetworks = 127.0.0.0/8
alias_maps =
inet_interfaces = loopback-only
inet_protocols = ipv4
default_transport = discard
smtp_dns_support_level = disabled
smtpd_peername_lookup = no
in_flow_delay = 0
%s
`, dir, settings))
	master := writeFile(t, dir, "etc/master.cf", address+` inet n - n - - smtpd
cleanup unix n - n - 0 cleanup
qmgr unix n - n 300 1 qmgr
rewrite unix - - n - - trivial-rewrite
bounce unix - - n - 0 bounce
defer unix - - n - 0 bounce
trace unix - - n - 0 bounce
proxymap unix - - n - - proxymap
discard unix - - n - - discard
anvil unix - - n - 1 anvil
postlog unix-dgram n - n - 1 postlogd
`+services+"\n")
	mustRun(t, "", "chmod", "644", main, master)
	mustRun(t, "", sbin("postfix"), "-c", dir+"/etc", "start")
	t.Cleanup(func() { _ = exec.Command(sbin("postfix"), "-c", dir+"/etc", "stop").Run() })
	return address
}
