package e2e

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"mvdan.cc/sh/v3/interp"
)

const firstDayPage = "../../docs/first-day.md"

// TestManual follows the README, the first day and each recipe as a reader would. Every page has a script in
// testdata/manual, which sets the scene and then takes the commands and the config from the page itself. A page fails if
// it has an example that its script neither tries nor lists as untested.
//
// These commands take the first example that contains TEXT and has not been tried:
//
//	[!] run TEXT           runs a command, and compares its output with the page's, if the page shows any
//	edit TEXT              puts a toml or csv block in the file that its first line names
//	shown TEXT             compares a text block with the page that "paged" last waited for
//	untested TEXT REASON   passes over an example
//
// These set the scene, and check it:
//
//	site                   makes the first day's files, with its people and its time zone
//	[!] sh LINE            runs a line that is not on the page; stdout then has all that it printed
//	halt serve|simulate    stops the gateway or the carrier
//	standin TEXT LOCAL     uses LOCAL wherever the page has TEXT
//	paged PIN PATTERN      waits for this pager's next page, which must match; $MATCH is then the last submatch
//	quiet                  checks that the carrier has taken no page but those
//	logged PATTERN         waits for a line in the gateway's log
//
// $SMTP is the gateway's address, $SNPP the simulator's, and $UNUSED one on which nothing listens.
func TestManual(t *testing.T) {
	t.Parallel()
	recipes, err := filepath.Glob("../../docs/recipes/*.md")
	if err != nil || len(recipes) == 0 {
		t.Fatalf("found no recipes: %v", err)
	}
	pages := map[string]string{}
	var scripts []string
	for _, page := range append(recipes, firstDayPage, "../../README.md") {
		name := strings.TrimSuffix(filepath.Base(page), ".md")
		pages["script-"+name] = page
		scripts = append(scripts, "testdata/manual/"+name+".txtar")
	}
	commands := map[string]func(*testscript.TestScript, bool, []string){}
	for name, command := range readerCommands {
		commands[name] = command.call
	}
	testscript.Run(t, testscript.Params{
		Files: scripts,
		Cmds:  commands,
		Setup: func(env *testscript.Env) error { return seatReader(env, pages[filepath.Base(env.WorkDir)]) },
	})
}

// A manualReader follows one page.
type manualReader struct {
	*manualShell
	page     string
	examples []*manualExample
	// pagesSeen counts, for each PIN, the pages that the script has checked.
	pagesSeen map[string]int
	// lastPage is the text of the latest of those.
	lastPage string
}

type readerKey struct{}

func seatReader(env *testscript.Env, page string) error {
	t := env.T().(testing.TB)
	markdown, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	shell, err := newManualShell(t, env.WorkDir)
	if err != nil {
		return err
	}
	r := &manualReader{manualShell: shell, page: page, examples: manualExamples(string(markdown)), pagesSeen: map[string]int{}}
	env.Values[readerKey{}] = r
	env.Setenv("SMTP", shell.smtp)
	env.Setenv("SNPP", shell.snpp)
	env.Setenv("UNUSED", freeAddress(t))
	t.Cleanup(shell.showLogs)
	t.Cleanup(r.reportUntried)
	env.Defer(shell.killServers)
	return nil
}

func (r *manualReader) reportUntried() {
	if r.t.Failed() || r.t.Skipped() {
		return
	}
	for _, example := range r.examples {
		if !example.tried {
			r.t.Errorf("%s:%d: the page's script neither tries this nor lists it as untested:\n%s", r.page, example.line, example.text)
		}
	}
}

// A readerCommand is one of the scripts' commands.
type readerCommand struct {
	arguments int
	// mayFail is set if "!" may go before the command.
	mayFail bool
	do      func(r *manualReader, ts *testscript.TestScript, wantFailure bool, args []string)
}

var readerCommands = map[string]readerCommand{
	"run":      {1, true, (*manualReader).run},
	"edit":     {1, false, (*manualReader).edit},
	"shown":    {1, false, (*manualReader).shown},
	"untested": {2, false, (*manualReader).untested},
	"site":     {0, false, (*manualReader).site},
	"sh":       {1, true, (*manualReader).sh},
	"halt":     {1, false, (*manualReader).halt},
	"standin":  {2, false, (*manualReader).standIn},
	"paged":    {2, false, (*manualReader).paged},
	"quiet":    {0, false, (*manualReader).quiet},
	"logged":   {1, false, (*manualReader).logged},
}

func (c readerCommand) call(ts *testscript.TestScript, wantFailure bool, args []string) {
	if len(args) != c.arguments {
		ts.Fatalf("this command takes %d arguments", c.arguments)
	}
	if wantFailure && !c.mayFail {
		ts.Fatalf("this command takes no !")
	}
	c.do(ts.Value(readerKey{}).(*manualReader), ts, wantFailure, args)
}

// take returns the first example that is of one of these kinds, contains the text and has not been tried.
func (r *manualReader) take(ts *testscript.TestScript, text string, kinds ...exampleKind) *manualExample {
	i := slices.IndexFunc(r.examples, func(example *manualExample) bool {
		return !example.tried && slices.Contains(kinds, example.kind) && strings.Contains(example.text, text)
	})
	if i < 0 {
		ts.Fatalf("%s has no further example with %q", r.page, text)
	}
	r.examples[i].tried = true
	return r.examples[i]
}

func (r *manualReader) run(ts *testscript.TestScript, wantFailure bool, args []string) {
	example := r.take(ts, args[0], commandExample)
	printed := r.expectExit(ts, wantFailure, example.text)
	if example.output != "" && !showsOutput(example.output, printed) {
		ts.Fatalf("%s:%d shows:\n%s\nbut the command printed:\n%s", r.page, example.line, example.output, printed)
	}
}

func (r *manualReader) sh(ts *testscript.TestScript, wantFailure bool, args []string) {
	r.expectExit(ts, wantFailure, args[0])
}

// expectExit runs a command line, checks whether it failed, and returns what it printed.
func (r *manualReader) expectExit(ts *testscript.TestScript, wantFailure bool, line string) string {
	printed, err := r.enter(line)
	_, _ = ts.Stdout().Write([]byte(printed))
	_, failed := errors.AsType[interp.ExitStatus](err)
	switch {
	case err != nil && !(failed && wantFailure):
		ts.Fatalf("%s: %v\n%s", strings.TrimSpace(line), err, printed)
	case err == nil && wantFailure:
		ts.Fatalf("%s did not fail:\n%s", strings.TrimSpace(line), printed)
	}
	return printed
}

func (r *manualReader) edit(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(r.editFile(r.take(ts, args[0], fileExample).text))
}

func (r *manualReader) untested(ts *testscript.TestScript, _ bool, args []string) {
	r.take(ts, args[0], commandExample, fileExample, textExample)
}

// site makes the files that the recipes take for granted. They come from the first day's page, so its names are theirs.
func (r *manualReader) site(ts *testscript.TestScript, _ bool, _ []string) {
	r.expectExit(ts, false, "pagergw init")
	firstDay := &manualReader{page: firstDayPage, examples: manualExamples(logFile(firstDayPage).String())}
	for _, text := range []string{"# pagers.csv", "timezone"} {
		ts.Check(r.editFile(firstDay.take(ts, text, fileExample).text))
	}
}

func (r *manualReader) halt(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(r.stopServer(args[0]))
}

func (r *manualReader) standIn(_ *testscript.TestScript, _ bool, args []string) {
	r.standIns = slices.Insert(r.standIns, 0, standIn{manual: args[0], local: args[1]})
}

// pagesByPIN returns the text of each page that the simulated carrier has taken.
func (r *manualReader) pagesByPIN() map[string][]string {
	pages := map[string][]string{}
	for _, line := range regexp.MustCompile(`page for (\S+): (.*)\n`).FindAllStringSubmatch(r.printed["simulate"].String(), -1) {
		pages[line[1]] = append(pages[line[1]], line[2])
	}
	return pages
}

// nextPage waits for a pager's first page that the script has not checked.
func (r *manualReader) nextPage(pin string) string {
	next := r.pagesSeen[pin]
	eventually(r.t, "a page for "+pin, func() bool { return len(r.pagesByPIN()[pin]) > next })
	r.pagesSeen[pin]++
	return r.pagesByPIN()[pin][next]
}

func (r *manualReader) paged(ts *testscript.TestScript, _ bool, args []string) {
	pattern, err := regexp.Compile(args[1])
	ts.Check(err)
	r.lastPage = r.nextPage(args[0])
	match := pattern.FindStringSubmatch(r.lastPage)
	if match == nil {
		ts.Fatalf("pager %s got %q", args[0], r.lastPage)
	}
	ts.Setenv("MATCH", match[len(match)-1])
}

func (r *manualReader) shown(ts *testscript.TestScript, _ bool, args []string) {
	example := r.take(ts, args[0], textExample)
	if text := r.toManual(r.lastPage); !showsOutput(example.text, text) {
		ts.Fatalf("%s:%d shows:\n%s\nbut the pager got:\n%s", r.page, example.line, example.text, text)
	}
}

func (r *manualReader) quiet(ts *testscript.TestScript, _ bool, _ []string) {
	for pin, pages := range r.pagesByPIN() {
		if unseen := pages[r.pagesSeen[pin]:]; len(unseen) > 0 {
			ts.Fatalf("pager %s also got %q", pin, unseen)
		}
	}
}

func (r *manualReader) logged(_ *testscript.TestScript, _ bool, args []string) {
	await(r.t, r.printed["serve"], args[0])
}
