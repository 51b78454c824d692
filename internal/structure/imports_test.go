package structure

import (
	"go/ast"
	"slices"
	"strings"
	"testing"
)

// layers holds every package that has more than tests, lowest first. A package may import only from lower layers.
var layers = [][]string{
	// Vocabulary, and what stands alone
	{"internal/step", "internal/ack", "internal/lazy", "internal/advice"},
	{".", "paging", "tpcint", "internal/words", "internal/wire", "internal/httpcall", "paging/internal/feed", "internal/sim", "internal/apicheck", "internal/xlsx"},
	{"paging/text", "tpcint/zone", "internal/overlong", "internal/message", "internal/alert", "internal/ledger", "internal/sim/simtest"},
	{"internal/person", "internal/mask"},
	{"internal/when"},
	// Text, pagers and storage
	{"internal/outline", "internal/summary", "internal/refit", "mailgw/distill/internal/letter", "paging/directory", "paging/internal/store", "internal/setting"},
	// The queue and the transports
	{"paging/queue", "paging/tap", "paging/snpp", "paging/wctp", "paging/modem", "internal/webhook"},
	// Policy, and the way from a message to pages
	{"internal/access", "internal/roster", "internal/calendar", "internal/rules", "internal/audit", "internal/timeline"},
	{"internal/compose", "internal/search"},
	{"internal/intake"},
	// What the doors are made of
	{"internal/door", "mailgw/distill"},
	{"mailgw/internal/dialect", "internal/send"},
	{"internal/outmail"},
	// The kinds of route, of which one sends mail
	{"internal/driver"},
	// The doors
	{"mailgw", "paging/snppd", "internal/app/console", "internal/door/tapd", "internal/door/lines"},
	{"internal/door/input"},
	// The application
	{"internal/app/config", "internal/app/metrics", "internal/app/sendmail", "internal/app/importer"},
	{"internal/app/gateway", "internal/app/control"},
	{"internal/app/demo"},
	{"cmd/pagergw"},
}

// keptApart lists the doors, the transports and the queue. They meet only through the types of package paging.
var keptApart = []string{
	"mailgw", "paging/snppd", "internal/app/console", "internal/door/tapd", "internal/door/lines",
	"paging/tap", "paging/snpp", "paging/wctp", "paging/modem", "internal/webhook",
	"paging/queue",
}

// pureImports is all that internal/summary may import: nothing that has a clock, a file, a network or chance.
var pureImports = []string{
	"bytes", "cmp", "fmt", "iter", "maps", "math", "regexp", "slices", "sort", "strconv", "strings", "unicode", "unicode/utf8",
	"internal/message", "internal/words", "paging/text",
}

// A dependency is one import. Our own packages are given as paths from the top of the repository.
type dependency struct {
	from, to string
	// ours is set if the imported package is in this module.
	ours   bool
	inTest bool
}

func dependencyOf(file sourceFile, spec *ast.ImportSpec) dependency {
	d := dependency{from: file.pkg(), to: strings.Trim(spec.Path.Value, `"`), inTest: file.isTest()}
	if d.to == module {
		d.to, d.ours = ".", true
	} else {
		d.to, d.ours = strings.CutPrefix(d.to, module+"/")
	}
	return d
}

// under reports whether pkg is one of roots, or is below one.
func under(pkg string, roots ...string) bool {
	return slices.ContainsFunc(roots, func(root string) bool { return pkg == root || strings.HasPrefix(pkg, root+"/") })
}

// layerOf returns a package's index in layers, or -1.
func layerOf(pkg string) int {
	return slices.IndexFunc(layers, func(layer []string) bool { return slices.Contains(layer, pkg) })
}

// brokenRule returns the rule that forbids an import, or "".
func (d dependency) brokenRule() string {
	switch {
	case under(d.to, "internal/app") && !under(d.from, "cmd", "internal/app", "internal/e2e"):
		return "only cmd and internal/app may import internal/app"
	case d.inTest:
		return "" // a test may wire together whatever else it needs
	case under(d.to, "github.com/emersion/go-message") && !under(d.from, "mailgw", "internal/outmail", "internal/app/sendmail"):
		return "only the packages that handle mail may know MIME"
	case d.from == "internal/summary" && !slices.Contains(pureImports, d.to):
		return "internal/summary must stay pure"
	case !d.ours:
		return ""
	case d.from == "internal/message" && d.to != "paging":
		return "a message must know no protocol and no pager"
	case under(d.from, "internal/sim") && !under(d.to, "internal/sim"):
		return "the simulator must share no code with the clients that it tests"
	case slices.Contains(keptApart, d.from) && slices.Contains(keptApart, d.to):
		return "doors, transports and the queue must not import each other"
	case layerOf(d.to) >= layerOf(d.from):
		return "a package may import only from lower layers"
	}
	return ""
}

func TestImportsPointOneWay(t *testing.T) {
	for _, file := range readSources(t) {
		for _, spec := range file.syntax.Imports {
			d := dependencyOf(file, spec)
			if rule := d.brokenRule(); rule != "" {
				t.Errorf("%s imports %s, but %s", at(spec), d.to, rule)
			}
		}
	}
}

func TestEveryPackageHasALayer(t *testing.T) {
	packages := map[string]bool{}
	for _, file := range readSources(t) {
		if !file.isTest() {
			packages[file.pkg()] = true
		}
	}
	for pkg := range packages {
		if layerOf(pkg) < 0 {
			t.Errorf("add %s to the table of layers", pkg)
		}
	}
	for _, pkg := range slices.Concat(slices.Concat(layers...), keptApart) {
		if !packages[pkg] {
			t.Errorf("%s is in a table here, but there is no such package", pkg)
		}
	}
}

func TestEachRuleForImportsCanFail(t *testing.T) {
	for _, c := range []struct{ file, imports, rule string }{
		{"mailgw/server_test.go", module + "/internal/app/config", "internal/app"},
		{"paging/snppd/send.go", "github.com/emersion/go-message/mail", "MIME"},
		{"internal/summary/draft.go", "time", "pure"},
		{"internal/message/message.go", module + "/tpcint", "no protocol"},
		{"internal/sim/simtest/simtest.go", module + "/internal/wire", "simulator"},
		{"mailgw/server.go", module + "/paging/queue", "each other"},
		{"paging/directory/target.go", module + "/internal/access", "lower layers"},
		{"internal/outline/line.go", module + "/internal/summary", "lower layers"},
	} {
		file := parse(t, c.file, `package p; import "`+c.imports+`"`)
		if got := dependencyOf(file, file.syntax.Imports[0]).brokenRule(); !strings.Contains(got, c.rule) {
			t.Errorf("%s importing %s breaks the rule %q, want the one about %q", c.file, c.imports, got, c.rule)
		}
	}
}
