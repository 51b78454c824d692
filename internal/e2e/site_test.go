// Package e2e tests the built binary from outside, against the simulator and real peers.
package e2e

import (
	"bytes"
	"context"
	"database/sql"
	"flag"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	_ "github.com/jackc/pgx/v5/stdlib"
	"github.com/pagergw/pagergw/internal/sim/simtest"
	_ "modernc.org/sqlite"
)

// binaryPath is where TestMain builds the gateway. Tests get it from [binary].
var binaryPath string

// builtBinaryVariable gives the gateway to a run of these tests that another has started.
const builtBinaryVariable = "PAGERGW_E2E_BINARY"

func TestMain(m *testing.M) {
	// These tests mostly wait, so more can run at once than there are cores.
	_ = flag.Set("test.parallel", "8")
	binaryPath = os.Getenv(builtBinaryVariable)
	if binaryPath != "" {
		m.Run()
		return
	}
	dir, err := os.MkdirTemp("", "pagergw-e2e")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	binaryPath = filepath.Join(dir, "pagergw")
	build := exec.Command("go", "build", "-o", binaryPath)
	if raceDetector {
		build.Args = append(build.Args, "-race")
	} else {
		build.Env = append(os.Environ(), "CGO_ENABLED=0")
	}
	build.Args = append(build.Args, "../../cmd/pagergw")
	if out, err := build.CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, out))
	}
	m.Run()
}

// binary returns the path of the built gateway.
func binary(t testing.TB) string {
	t.Helper()
	trackSources(t)
	return binaryPath
}

// trackSources makes the test's cached result depend on every file in the repository.
// Without it, go test would reuse a result from an older binary, since this package does
// not import what it tests. The cache notes only files that are touched while a test
// runs, so TestMain cannot do this.
func trackSources(t testing.TB) {
	t.Helper()
	if err := statSources(); err != nil {
		t.Fatal(err)
	}
}

var statSources = sync.OnceValue(func() error {
	return filepath.WalkDir("../..", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		// A gateway that was started from the repository keeps its queue in data.
		if entry.IsDir() && (entry.Name() == ".git" || entry.Name() == "data") {
			return fs.SkipDir
		}
		_, err = os.Lstat(path)
		return err
	})
})

// output gathers what a process prints.
type output struct {
	mu  sync.Mutex
	all bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.all.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.all.String()
}

// eventually waits for something that another process does.
func eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(simtest.Patience); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// await returns the first submatch of pattern, once it has been printed.
func await(t testing.TB, out fmt.Stringer, pattern string) string {
	t.Helper()
	re := regexp.MustCompile(pattern)
	var match []string
	eventually(t, pattern, func() bool {
		match = re.FindStringSubmatch(out.String())
		return match != nil
	})
	return match[len(match)-1]
}

// background starts a program, and stops it when the test ends.
func background(t testing.TB, cmd *exec.Cmd) *output {
	t.Helper()
	out := &output{}
	if cmd.Stderr == nil {
		cmd.Stdout, cmd.Stderr = out, out
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		if log := out.String(); t.Failed() || strings.Contains(log, "DATA RACE") {
			t.Errorf("%s printed:\n%s", filepath.Base(cmd.Path), log[max(0, len(log)-6000):])
		}
	})
	return out
}

// run runs a program to its end, and returns what it printed and its exit code.
func run(t testing.TB, input string, command ...string) (string, int) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 3*simtest.Patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Stdin = strings.NewReader(input)
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return string(out), cmd.ProcessState.ExitCode()
}

func mustRun(t testing.TB, input string, command ...string) string {
	t.Helper()
	out, code := run(t, input, command...)
	if code != 0 {
		t.Fatalf("%s exited %d:\n%s", command[0], code, out)
	}
	return out
}

func writeFile(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// freeAddress returns a loopback address on which nothing listens.
func freeAddress(t testing.TB) string {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = l.Close() }()
	return l.Addr().String()
}

// A site is a gateway with its files.
type site struct {
	t           testing.TB
	dir, config string
	cmd         *exec.Cmd
	log         fmt.Stringer
	address     atomic.Pointer[string]
	// logToFile spares a benchmark the cost of reading the log.
	logToFile bool
	// database is the URL of its queue, if that is in PostgreSQL.
	database string
}

// newSite writes a site's files. routes are rows of carriers.csv, with a header if they need other columns.
func newSite(t testing.TB, settings string, routes ...string) *site {
	t.Helper()
	s := &site{t: t, dir: t.TempDir()}
	if !strings.HasPrefix(routes[0], "name,") {
		routes = append([]string{"name,ixo,via"}, routes...)
	}
	writeFile(t, s.dir, "carriers.csv", strings.Join(routes, "\n"))
	s.config = writeFile(t, s.dir, "pagergw.toml",
		"carriers = 'carriers.csv'\nlock_dir = '.'\ndomains = ['pager.example.com']\nsmtp.listen = '127.0.0.1:0'\n"+settings)
	return s
}

// pigeon returns a row of carriers.csv for the carrier in RFC 1703's examples.
func pigeon(via string) string { return "pigeon,+1 800 555 1234," + via }

func modemAt(device string) string { return fmt.Sprintf("[[modem]]\ndevice = %q\n", device) }

type logFile string

func (f logFile) String() string {
	content, _ := os.ReadFile(string(f))
	return string(content)
}

func (s *site) start() *site {
	s.t.Helper()
	s.cmd = exec.Command(binary(s.t), "serve", "--config", s.config)
	if !s.logToFile {
		s.log = background(s.t, s.cmd)
	} else {
		file, err := os.Create(filepath.Join(s.dir, "log"))
		if err != nil {
			s.t.Fatal(err)
		}
		defer func() { _ = file.Close() }()
		s.cmd.Stderr, s.log = file, logFile(file.Name())
		background(s.t, s.cmd)
	}
	s.address.Store(new(await(s.t, s.log, `msg=listening smtp=(\S+)\n`)))
	return s
}

func (s *site) smtp() string { return *s.address.Load() }

// signal sends the gateway a signal, waits for it to exit, and returns the exit code.
func (s *site) signal(sig syscall.Signal) int {
	_ = s.cmd.Process.Signal(sig)
	_ = s.cmd.Wait()
	return s.cmd.ProcessState.ExitCode()
}

// query returns the first column of each row, from the gateway's own database.
func (s *site) query(query string) []string {
	s.t.Helper()
	driver, source := "sqlite", "file:"+filepath.Join(s.dir, "data", "pages.db")+"?mode=ro&_pragma=busy_timeout(5000)"
	if s.database != "" {
		driver, source = "pgx", s.database
	}
	db, err := sql.Open(driver, source)
	if err != nil {
		s.t.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	rows, err := db.Query(query)
	if err != nil {
		s.t.Fatal(err)
	}
	defer func() { _ = rows.Close() }()
	var values []string
	for rows.Next() {
		var value string
		if err := rows.Scan(&value); err != nil {
			s.t.Fatal(err)
		}
		values = append(values, value)
	}
	if err := rows.Err(); err != nil {
		s.t.Fatal(err)
	}
	return values
}

// drain waits until no page is pending.
func (s *site) drain() {
	s.t.Helper()
	eventually(s.t, "an empty queue", func() bool {
		time.Sleep(50 * time.Millisecond)
		return len(s.query(`SELECT id FROM pages WHERE finished IS NULL LIMIT 1`)) == 0
	})
}
