package e2e

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// A machine is a Debian system with its own systemd, in namespaces of the test's own. All that it writes is thrown away.
type machine struct {
	t *testing.T
	// init is the process ID of its systemd, as seen from outside. share is its /mnt.
	init, share string
}

// cannotRun skips a test, or fails it in CI.
func cannotRun(t *testing.T, why string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(why)
	}
	t.Skip(why)
}

// madeByCI returns the path of something that .ci/run keeps in its cache.
func madeByCI(t *testing.T, name string) string {
	t.Helper()
	cache, _ := os.UserCacheDir() // without one, nothing is found
	path := filepath.Join(cache, "pagergw-tools", name)
	if _, err := os.Stat(path); err != nil {
		cannotRun(t, "needs "+path+", which .ci/run makes")
	}
	return path
}

func bootMachine(t *testing.T) *machine {
	t.Helper()
	root := madeByCI(t, "debian")
	if os.Geteuid() != 0 {
		cannotRun(t, "needs root, for namespaces of its own")
	}
	simtest.Need(t, "util-linux", "unshare", "--mount", "--pid", "--net", "--cgroup", "--fork", "true")
	work := t.TempDir()
	m := &machine{t: t, share: filepath.Join(work, "share")}
	mustRun(t, "", "mkdir", "-m", "755", m.share, filepath.Join(work, "layers"))
	boot := exec.Command("sh", "testdata/boot.sh", root, work, newCgroup(t))
	console := background(t, boot)
	eventually(t, "systemd to boot", func() bool {
		m.init = strings.TrimSpace(logFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", boot.Process.Pid)).String())
		_, err := os.Stat(m.path("/run/systemd/private"))
		isSystemd := logFile("/proc/"+m.init+"/comm").String() == "systemd\n"
		return m.init != "" && isSystemd && err == nil || console.String() != ""
	})
	if console.String() != "" {
		cannotRun(t, "cannot boot systemd here: "+console.String())
	}
	m.sh("systemctl start multi-user.target")
	t.Cleanup(func() {
		if t.Failed() {
			journal, _ := exec.Command("nsenter", "--target", m.init, "--all", "journalctl", "--lines=30").CombinedOutput()
			t.Logf("the journal:\n%s", journal)
		}
	})
	return m
}

// newCgroup makes an empty cgroup below the test's own, and removes it when the test ends.
func newCgroup(t *testing.T) string {
	t.Helper()
	mounted := regexp.MustCompile(`(?m)^\S+ (\S+) cgroup2 `).FindStringSubmatch(logFile("/proc/self/mounts").String())
	own := regexp.MustCompile(`(?m)^0::(.*)$`).FindStringSubmatch(logFile("/proc/self/cgroup").String())
	if mounted == nil || own == nil {
		cannotRun(t, "needs cgroup2")
	}
	top, err := os.MkdirTemp(filepath.Join(mounted[1], own[1]), "pagergw-test") //nolint:usetesting // it must be in the cgroup file system
	if err != nil {
		cannotRun(t, "needs a cgroup of its own: "+err.Error())
	}
	t.Cleanup(func() {
		eventually(t, "the machine's processes to end", func() bool {
			return strings.Contains(logFile(filepath.Join(top, "cgroup.events")).String(), "populated 0")
		})
		var groups []string
		_ = filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
			if err == nil && entry.IsDir() {
				groups = append(groups, path)
			}
			return err
		})
		for _, group := range slices.Backward(groups) {
			if err := os.Remove(group); err != nil {
				t.Error(err)
			}
		}
	})
	return top
}

// path returns the way from outside to one of the machine's files.
func (m *machine) path(inside string) string { return "/proc/" + m.init + "/root" + inside }

// copyIn returns the path at which the machine sees a copy of a file.
func (m *machine) copyIn(path string) string {
	m.t.Helper()
	mustRun(m.t, "", "cp", path, m.share)
	return "/mnt/" + filepath.Base(path)
}

// try runs a shell script as the machine's root, and returns what it printed and its exit code.
func (m *machine) try(script string) (string, int) {
	m.t.Helper()
	return run(m.t, "", "nsenter", "--target", m.init, "--all", "env", "-i", "PATH=/usr/sbin:/usr/bin:/sbin:/bin", "sh", "-ec", script)
}

// sh runs a script that must succeed, and print these words.
func (m *machine) sh(script string, words ...string) string {
	m.t.Helper()
	out, code := m.try(script)
	if code != 0 || lacks(out, words) {
		m.t.Fatalf("%s: exited %d, want 0 with %q:\n%s", script, code, words, out)
	}
	return strings.TrimSpace(out)
}

// await repeats a script until it prints these words.
func (m *machine) await(script string, words ...string) {
	m.t.Helper()
	eventually(m.t, fmt.Sprintf("%q from %s", words, script), func() bool {
		out, _ := m.try("sleep 0.1; " + script)
		return !lacks(out, words)
	})
}
