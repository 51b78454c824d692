package e2e

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// An exampleKind says what a reader does with an example.
type exampleKind int

const (
	// commandExample is one command of an sh or a console block.
	commandExample exampleKind = iota
	// fileExample is a toml or a csv block, whose first line is a comment that names the file.
	fileExample
	// textExample is any other block, such as what a pager shows.
	textExample
)

// A manualExample is something on a page of the manual that a test must try.
type manualExample struct {
	kind exampleKind
	line int
	text string
	// output is what a console block shows under the command.
	output string
	tried  bool
}

// manualExamples returns the examples in a page's fenced blocks, in order.
func manualExamples(markdown string) []*manualExample {
	var examples []*manualExample
	fence := regexp.MustCompile("(?ms)^ *```(\\w*)\n(.*?)^ *```$")
	for _, at := range fence.FindAllStringSubmatchIndex(markdown, -1) {
		language, body := markdown[at[2]:at[3]], markdown[at[4]:at[5]]
		line := strings.Count(markdown[:at[4]], "\n") + 1
		switch language {
		case "sh":
			examples = append(examples, commandExamples(body, "", line)...)
		case "console":
			examples = append(examples, commandExamples(body, "$ ", line)...)
		case "toml", "csv":
			examples = append(examples, &manualExample{kind: fileExample, line: line, text: body})
		default:
			examples = append(examples, &manualExample{kind: textExample, line: line, text: body})
		}
	}
	return examples
}

// commandExamples splits a block into commands. A line without the prompt is the output of the command above it.
func commandExamples(block, prompt string, firstLine int) []*manualExample {
	var examples []*manualExample
	var last *manualExample
	for i, line := range slices.Collect(strings.Lines(block)) {
		switch {
		case last != nil && strings.HasSuffix(last.text, "\\\n"):
			last.text += line
		case last != nil && !strings.HasPrefix(line, prompt):
			last.output += line
		case strings.TrimSpace(line) != "":
			last = &manualExample{kind: commandExample, line: firstLine + i, text: strings.TrimPrefix(line, prompt)}
			examples = append(examples, last)
		}
	}
	return examples
}

// variableOutput lists what differs from one run to the next, each with the mark that stands for it in a comparison.
var variableOutput = []struct {
	pattern *regexp.Regexp
	mark    string
}{
	{regexp.MustCompile(`the command line \([^)]+\)`), "the command line (ACCOUNT)"},
	{regexp.MustCompile(`\d{4}-\d\d-\d\d|\b(Mon|Tue|Wed|Thu|Fri|Sat|Sun) \d\d? [A-Z][a-z]{2}\b`), "<date>"},
	{regexp.MustCompile(`\d\d:\d\d(:\d\d)?`), "<time>"},
	{regexp.MustCompile(`\bE[SD]T\b|-0[45]00\b`), "<zone>"},
	{regexp.MustCompile(`\b\d+(\.\d+)? (ms|s|min)\b`), "<duration>"},
	{regexp.MustCompile(`[ \t]+`), " "},
	{regexp.MustCompile(` ?\n\s*`), "\n"},
}

func withoutVariables(output string) string {
	for _, variable := range variableOutput {
		output = variable.pattern.ReplaceAllString(output, variable.mark)
	}
	return strings.TrimSpace(output) + "\n"
}

// showsOutput reports whether a page that shows this output is true of what was printed.
// A line of "..." stands for any lines, and "..." within a line for any part of it.
func showsOutput(shown, printed string) bool {
	pattern := ""
	for line := range strings.Lines(withoutVariables(shown)) {
		if line == "...\n" {
			pattern += `(.*\n)*`
			continue
		}
		pattern += strings.ReplaceAll(regexp.QuoteMeta(line), `\.\.\.`, `.*`)
	}
	return regexp.MustCompile(`\A` + pattern + `\z`).MatchString(withoutVariables(printed))
}

func TestManualExamplesAreAllFound(t *testing.T) {
	page := strings.ReplaceAll(`# A task
~~~sh
first \
  --flag
second
~~~
~~~console
$ third
its output
$ fourth
~~~
~~~toml
# pagergw.toml
~~~
1. A block in a list, with no language:
   ~~~
   a page
   ~~~
`, "~~~", "```")
	var got []string
	for _, example := range manualExamples(page) {
		got = append(got, fmt.Sprintf("%d %d %s%s", example.kind, example.line, example.text, example.output))
	}
	want := []string{"0 3 first \\\n  --flag\n", "0 5 second\n", "0 8 third\nits output\n", "0 10 fourth\n", "1 13 # pagergw.toml\n", "2 17    a page\n"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestManualOutputMustBeWhatIsPrinted(t *testing.T) {
	const printed = "ID  RECEIVED             STATE\n41  2026-12-31 07:51:50  sent\n\nok in 2 ms\n"
	for shown, want := range map[string]bool{
		"ID RECEIVED STATE\n41 2027-01-04 02:14:07 sent\nok in 1.5 s\n": true,
		"...\n41 ... sent\n...\n":        true,
		"...\n42 ... sent\n...\n":        false,
		"...\n41 ... failed\n...\n":      false,
		"ID RECEIVED STATE\n":            false,
		"ID ... sent\n...\n":             false,
		"...\nok in 2 ms\n...\nID ...\n": false,
	} {
		if got := showsOutput(shown, printed); got != want {
			t.Errorf("a page that shows %q passes: %t, want %t", shown, got, want)
		}
	}
}
