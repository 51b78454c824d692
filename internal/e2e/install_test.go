package e2e

import (
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// The tests in this file are not parallel, because a build would starve the tests that depend on timers.

func TestInstallFromThePackage(t *testing.T) {
	deb := buildPackage(t, "1.2.3~rc1")
	root := t.TempDir()
	mustRun(t, "", "dpkg", "-x", deb, root)
	program := filepath.Join(root, "usr/bin/pagergw")
	expectWorkingInstall(t, program, `1\.2\.3~rc1`)

	t.Run("contents", func(t *testing.T) {
		listing := mustRun(t, "", "dpkg", "--contents", deb)
		for path, want := range map[string]string{
			"usr/bin/pagergw":                                    "-rwxr-xr-x root/root",
			"etc/pagergw/":                                       "drwxr-xr-x root/root",
			"etc/pagergw/pagergw.toml":                           "-rw-r--r-- root/root",
			"etc/pagergw/carriers.csv":                           "-rw-r----- root/pagergw",
			"etc/pagergw/pagers.csv":                             "-rw-r----- root/pagergw",
			"lib/systemd/system/pagergw.service":                 "-rw-r--r-- root/root",
			"usr/share/doc/pagergw/docs/reference/installing.md": "-rw-r--r-- root/root",
			"usr/share/bash-completion/completions/pagergw":      "-rw-r--r-- root/root",
			"usr/share/zsh/vendor-completions/_pagergw":          "-rw-r--r-- root/root",
			"usr/share/fish/vendor_completions.d/pagergw.fish":   "-rw-r--r-- root/root",
		} {
			if !regexp.MustCompile(`(?m)^` + want + ` .* \./` + regexp.QuoteMeta(path) + `$`).MatchString(listing) {
				t.Errorf("no %s %s in\n%s", want, path, listing)
			}
		}
		if strings.Contains(listing, "bin/sendmail") {
			t.Error("the package would displace a mail server's sendmail")
		}
	})

	t.Run("config", func(t *testing.T) {
		config := filepath.Join(root, "etc/pagergw/pagergw.toml")
		expectIn(t, logFile(config).String(), "\ndata_dir = \"/var/lib/pagergw\"\n")
		expectIn(t, mustRun(t, "", program, "check", "--config", config), "pigeon", ": OK")
		expectIn(t, mustRun(t, "", "dpkg", "--info", deb, "conffiles"), "/pagergw.toml\n", "/carriers.csv\n", "/pagers.csv\n")
	})

	t.Run("man pages", func(t *testing.T) {
		manPage := func(name string) string {
			return mustRun(t, "", "gzip", "-dc", filepath.Join(root, "usr/share/man/man1", name+".1.gz"))
		}
		_, commands, _ := strings.Cut(mustRun(t, "", program, "--help"), "Available Commands:\n")
		commands, _, _ = strings.Cut(commands, "\n\n")
		expectIn(t, commands, "serve")
		for line := range strings.Lines(commands) {
			if name := strings.Fields(line)[0]; name != "help" && name != "completion" {
				expectIn(t, manPage("pagergw-"+name), ".SH SYNOPSIS")
			}
		}
		expectIn(t, manPage("pagergw"), `pagergw\-serve`, `\-\-version`)
		expectIn(t, manPage("pagergw-demo"), `\-\-once`, `\-\-config`)
		if out, code := run(t, "", program, "manpages", t.TempDir(), "today"); code != 64 {
			t.Errorf("the generator was shipped: it exited %d: %s", code, out)
		}
	})

	t.Run("under systemd", func(t *testing.T) { testLifeOfThePackage(t, deb) })

	t.Run("unit", func(t *testing.T) {
		simtest.Need(t, "systemd", "systemd-analyze", "--version")
		// systemd-analyze verify wants the programs to exist, and only warns of a misspelt key.
		text := logFile(filepath.Join(root, "lib/systemd/system/pagergw.service")).String()
		unit := writeFile(t, t.TempDir(), "pagergw.service", strings.ReplaceAll(text, "/usr/bin/pagergw", program))
		if err := os.Chmod(unit, 0o644); err != nil {
			t.Fatal(err)
		}
		if out := mustRun(t, "", "systemd-analyze", "verify", "--man=no", unit); strings.Contains(out, "pagergw") {
			t.Error(out)
		}
		mustRun(t, "", "systemd-analyze", "security", "--offline=yes", "--threshold=25", unit)
	})
}

// TestInstallFromAClone finds a file that the build needs but git lacks. It sees only what is committed.
func TestInstallFromAClone(t *testing.T) {
	simtest.Need(t, "git", "git", "--version")
	if _, err := os.Stat("../../.git"); err != nil {
		t.Skip("needs a git checkout")
	}
	clone, bin := t.TempDir(), t.TempDir()
	mustRun(t, "", "git", "clone", "--quiet", "../..", clone)
	install := regexp.MustCompile(`(?m)^\S* ?go install \./cmd/pagergw`).FindString(logFile(filepath.Join(clone, "README.md")).String())
	if install == "" {
		t.Fatal("the README has no go install line")
	}
	mustRun(t, "", "env", "-C", clone, "GOPROXY=off", "GOFLAGS=-buildvcs=auto", "GOBIN="+bin, "sh", "-c", install)
	if err := os.RemoveAll(clone); err != nil {
		t.Fatal(err)
	}
	expectWorkingInstall(t, filepath.Join(bin, "pagergw"), `\d+\.\d+\.\d+\S*`)
}

// buildPackage returns the path of a new .deb for this machine.
func buildPackage(t *testing.T, version string) string {
	t.Helper()
	arch, packaged := map[string]string{"amd64": "amd64", "arm64": "arm64", "arm": "armv7"}[runtime.GOARCH]
	if runtime.GOOS != "linux" || !packaged {
		t.Skip("there is no package for this machine")
	}
	simtest.Need(t, "dpkg", "dpkg", "--version")
	t.Setenv("GOPROXY", "off") // a test downloads nothing
	if err := exec.Command("../../packaging/nfpm", "--version").Run(); err != nil {
		cannotRun(t, "needs nfpm, which packaging/nfpm --version installs: "+err.Error())
	}
	trackSources(t)
	dist := t.TempDir()
	mustRun(t, "", "../../packaging/release", "-o", dist, "-v", version, "linux-"+arch)
	return filepath.Join(dist, "pagergw_"+version+"_"+strings.Replace(arch, "armv7", "armhf", 1)+".deb")
}

// expectWorkingInstall runs program away from the checkout, and with no environment.
func expectWorkingInstall(t *testing.T, program, versionPattern string) {
	t.Helper()
	out := mustRun(t, "", "env", "-i", "-C", t.TempDir(), program, "demo", "--once")
	expectIn(t, out, "Pager 98765 shows", "-61.5 C")
	if out := mustRun(t, "", program, "--version"); !regexp.MustCompile(`^pagergw version ` + versionPattern + ` \(go`).MatchString(out) {
		t.Errorf("--version printed %q", out)
	}
	if runtime.GOOS != "linux" {
		return
	}
	file, err := elf.Open(program)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	for _, segment := range file.Progs {
		if segment.Type == elf.PT_INTERP || segment.Type == elf.PT_DYNAMIC {
			t.Errorf("the binary is not static: it has %s", segment.Type)
		}
	}
}

func expectIn(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
}
