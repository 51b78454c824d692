package structure

import (
	"go/ast"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// A door that gave pages to the queue itself would pass by access, the rules and redaction.
func TestOnlyIntakeSubmitsPages(t *testing.T) {
	packages := map[string][]sourceFile{}
	for _, file := range readSources(t) {
		if !file.isTest() && file.pkg() != "paging/queue" {
			packages[file.pkg()] = append(packages[file.pkg()], file)
		}
	}
	compiled := compiledPackages(t)
	for pkg, files := range packages {
		uses := usesOfSubmit(compiled, files)
		if pkg == "internal/intake" && len(uses) == 0 {
			t.Error("internal/intake does not submit pages, so this test is looking for the wrong thing")
		}
		if pkg != "internal/intake" && len(uses) > 0 {
			t.Errorf("%s submits pages at %v; go through internal/intake", pkg, uses)
		}
	}
}

// usesOfSubmit returns where a package's files use a Submit method that takes pages.
// That needs their types, since doors rightly call the Submit of an intake.Tx.
func usesOfSubmit(compiled types.Importer, files []sourceFile) []token.Position {
	var syntax []*ast.File
	for _, file := range files {
		syntax = append(syntax, file.syntax)
	}
	// Files for different systems declare the same names. The checker carries on past such errors.
	checker := types.Config{Importer: compiled, Error: func(error) {}}
	info := types.Info{Selections: map[*ast.SelectorExpr]*types.Selection{}}
	_, _ = checker.Check(files[0].pkg(), positions, syntax, &info)

	var uses []token.Position
	for selector, selection := range info.Selections {
		takesPages := strings.Contains(selection.Type().String(), "[]"+module+"/paging.Page)")
		if strings.HasPrefix(selector.Sel.Name, "Submit") && takesPages {
			uses = append(uses, at(selector))
		}
	}
	return uses
}

// compiledPackages returns an importer of the module's packages and of all that they import.
func compiledPackages(t *testing.T) types.Importer {
	t.Helper()
	list := exec.CommandContext(t.Context(), "go", "list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}", "../../...")
	list.Stderr = os.Stderr
	listed, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	exportFiles := map[string]string{}
	for line := range strings.Lines(string(listed)) {
		importPath, exportFile, _ := strings.Cut(strings.TrimSpace(line), " ")
		exportFiles[importPath] = exportFile
	}
	return importer.ForCompiler(positions, "gc", func(importPath string) (io.ReadCloser, error) { return os.Open(exportFiles[importPath]) })
}
