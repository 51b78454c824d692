package e2e

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pelletier/go-toml/v2"
	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/interp"
	"mvdan.cc/sh/v3/syntax"
)

// A standIn is what a test uses in place of something in the manual, such as a free port for a fixed one.
type standIn struct{ manual, local string }

// A manualServer is a gateway or a simulator that the reader has started.
type manualServer struct {
	cmd *exec.Cmd
	// ended gets a value when the process has exited.
	ended chan struct{}
}

// A manualShell is the machine at which a reader types the manual's commands. The shell is a Go library, and starts no
// program but the gateway and curl.
type manualShell struct {
	t      testing.TB
	runner *interp.Runner
	// smtp, tap and snpp are the free ports of the gateway and the simulator.
	smtp, tap, snpp string
	// standIns has the newest first.
	standIns []standIn
	// running holds the gateway and the simulator, under the names of their commands.
	running map[string]*manualServer
	// printed holds all that each of those has printed, over every start.
	printed map[string]*output
}

func newManualShell(t testing.TB, dir string) (*manualShell, error) {
	sh := &manualShell{
		t: t, smtp: freeAddress(t), tap: freeAddress(t), snpp: freeAddress(t),
		running: map[string]*manualServer{},
		printed: map[string]*output{"serve": {}, "simulate": {}},
	}
	sh.standIns = []standIn{{"127.0.0.1:2525", sh.smtp}, {"127.0.0.1:4450", sh.tap}, {"127.0.0.1:4451", sh.snpp}}
	var err error
	sh.runner, err = interp.New(interp.Dir(dir), interp.Env(expand.ListEnviron("HOME="+dir)),
		interp.ExecHandlers(func(interp.ExecHandlerFunc) interp.ExecHandlerFunc { return sh.execute }))
	return sh, err
}

// toLocal puts the stand-ins in a text from the manual.
func (sh *manualShell) toLocal(text string) string {
	for _, s := range sh.standIns {
		text = replaceWord(text, s.manual, s.local)
	}
	return text
}

// toManual undoes toLocal, for a text that was printed.
func (sh *manualShell) toManual(text string) string {
	for _, s := range sh.standIns {
		text = replaceWord(text, s.local, s.manual)
	}
	return text
}

// replaceWord replaces old where it is not part of a longer word or number, so that port 4450 is not found in 44501.
func replaceWord(text, old, replacement string) string {
	word := regexp.MustCompile(`(^|\W)` + regexp.QuoteMeta(old) + `(\W|$)`)
	return word.ReplaceAllString(text, "${1}"+replacement+"${2}")
}

// enter runs a command line, and returns what it printed. The error is an [interp.ExitStatus] if it ran and failed.
func (sh *manualShell) enter(line string) (string, error) {
	program, err := syntax.NewParser().Parse(strings.NewReader(sh.toLocal(line)), "")
	if err != nil {
		return "", err
	}
	for _, statement := range program.Stmts {
		statement.Background = false // a server is always left running, once it is ready
	}
	out := &output{}
	if err := interp.StdIO(nil, out, out)(sh.runner); err != nil {
		return "", err
	}
	ctx, cancel := context.WithTimeout(sh.t.Context(), simtest.Patience)
	defer cancel()
	err = sh.runner.Run(ctx, program)
	return sh.toManual(out.String()), err
}

// execute runs each command that is not built into the shell.
func (sh *manualShell) execute(ctx context.Context, args []string) error {
	dir := interp.HandlerCtx(ctx).Dir
	switch {
	case args[0] == "sudo":
		return sh.execute(ctx, args[1:])
	case args[0] == "curl":
		return runInShell(ctx, "curl", args[1:])
	case args[0] != "pagergw" || len(args) < 2:
		return fmt.Errorf("these tests cannot run %s; list it in the script as untested", args[0])
	}
	args = args[1:]
	switch args[0] {
	case "serve":
		return sh.startServer(dir, args, "msg=listening smtp=")
	case "simulate":
		return sh.startServer(dir, append(args, "--tap", sh.tap, "--snpp", sh.snpp), "is ready")
	case "init":
		if err := runInShell(ctx, binary(sh.t), args); err != nil {
			return err
		}
		return sh.moveToFreePorts(filepath.Join(dir, filepath.Join(args[1:]...)))
	case "send":
		// An address with a domain would be looked up in the real DNS.
		args = slices.Insert(args, 1, "--server", sh.smtp)
	}
	return runInShell(ctx, binary(sh.t), args)
}

// runInShell runs a program in the shell's folder, with the shell's pipes and redirections.
func runInShell(ctx context.Context, program string, args []string) error {
	shell := interp.HandlerCtx(ctx)
	cmd := manualCommand(ctx, shell.Dir, program, args)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = shell.Stdin, shell.Stdout, shell.Stderr
	err := cmd.Run()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return interp.ExitStatus(exit.ExitCode())
	}
	return err
}

// manualCommand returns a command that sees none of the tester's environment, such as a config or a proxy.
func manualCommand(ctx context.Context, dir, program string, args []string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = dir
	// Without atexit_sleep_ms, a binary that has the race detector takes a second to exit.
	cmd.Env = []string{"HOME=" + dir, "GORACE=atexit_sleep_ms=0"}
	return cmd
}

// startServer starts "pagergw serve" or "pagergw simulate", and waits until it prints that it is ready.
func (sh *manualShell) startServer(dir string, args []string, ready string) error {
	name := args[0]
	if sh.running[name] != nil {
		return fmt.Errorf("pagergw %s is running already", name)
	}
	out := sh.printed[name]
	earlier := len(out.String())
	cmd := manualCommand(sh.t.Context(), dir, binary(sh.t), args)
	cmd.Stdout, cmd.Stderr = out, out
	if err := cmd.Start(); err != nil {
		return err
	}
	server := &manualServer{cmd: cmd, ended: make(chan struct{}, 1)}
	go func() {
		_ = cmd.Wait() // stopServer reads the exit code
		server.ended <- struct{}{}
	}()
	sh.running[name] = server
	isReady := func() bool { return strings.Contains(out.String()[earlier:], ready) }
	eventually(sh.t, "pagergw "+name, func() bool { return isReady() || len(server.ended) > 0 })
	if !isReady() {
		return errors.New(out.String()[earlier:])
	}
	return nil
}

func (sh *manualShell) stopServer(name string) error {
	server := sh.running[name]
	if server == nil {
		return fmt.Errorf("pagergw %s is not running", name)
	}
	delete(sh.running, name)
	if err := server.cmd.Process.Signal(syscall.SIGTERM); err != nil {
		return err
	}
	<-server.ended
	if state := server.cmd.ProcessState; !state.Success() {
		return fmt.Errorf("pagergw %s ended with %s", name, state)
	}
	return nil
}

func (sh *manualShell) killServers() {
	for _, server := range sh.running {
		_ = server.cmd.Process.Kill()
		<-server.ended
	}
}

// showLogs shows what the servers printed, if the test has failed.
func (sh *manualShell) showLogs() {
	for name, out := range sh.printed {
		if sh.t.Failed() || strings.Contains(out.String(), "DATA RACE") {
			sh.t.Errorf("pagergw %s printed:\n%s", name, out)
		}
	}
}

// moveToFreePorts puts the stand-ins in the files that "pagergw init" wrote.
func (sh *manualShell) moveToFreePorts(dir string) error {
	for _, name := range []string{"pagergw.toml", "carriers.csv"} {
		path := filepath.Join(dir, name)
		content, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		if err := os.WriteFile(path, []byte(sh.toLocal(string(content))), 0o600); err != nil {
			return err
		}
	}
	return nil
}

// editFile does what a reader does with a block that starts with a file's name. A CSV block becomes the file. The keys
// of a TOML block are put in their tables, and its [[tables]] are added.
func (sh *manualShell) editFile(block string) error {
	name := regexp.MustCompile(`^# (\w+\.(csv|toml))`).FindStringSubmatch(block)
	if name == nil {
		return errors.New(`the block must start with a comment that names its file, like "# pagers.csv"`)
	}
	path := filepath.Join(sh.runner.Dir, name[1])
	content := []byte(sh.toLocal(block))
	for _, address := range regexp.MustCompile(`(?:://|(?:listen\w*|relay) = ")([^\s,"]*)`).FindAllSubmatch(content, -1) {
		if !strings.HasPrefix(string(address[1]), "127.0.0.1:") {
			return fmt.Errorf("%s is not on loopback; give it a stand-in", address[1])
		}
	}
	if filepath.Ext(path) == ".csv" {
		return os.WriteFile(path, content, 0o600)
	}
	old, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var settings, added map[string]any
	if err := errors.Join(toml.Unmarshal(old, &settings), toml.Unmarshal(content, &added)); err != nil {
		return err
	}
	mergeSettings(settings, added)
	content, err = toml.Marshal(settings)
	if err != nil {
		return err
	}
	return os.WriteFile(path, content, 0o600)
}

func mergeSettings(settings, added map[string]any) {
	for key, value := range added {
		switch old := settings[key].(type) {
		case map[string]any:
			table, _ := value.(map[string]any)
			maps.Copy(old, table)
		case []any:
			list, _ := value.([]any)
			settings[key] = append(old, list...)
		default:
			settings[key] = value
		}
	}
}
