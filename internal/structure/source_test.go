// Package structure has only tests. They read the repository, and check the direction of its
// imports, who submits pages, that no if or switch hides a statement, and the manual's links.
package structure

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"strings"
	"testing"
)

const module = "github.com/pagergw/pagergw"

// positions holds the lines of every file that has been parsed.
var positions = token.NewFileSet()

// A sourceFile is one parsed Go file.
type sourceFile struct {
	// path is from the top of the repository.
	path   string
	syntax *ast.File
}

// readSources parses every Go file of the module, whatever its build tags.
func readSources(t *testing.T) []sourceFile {
	t.Helper()
	var files []sourceFile
	repository := os.DirFS("../..")
	err := fs.WalkDir(repository, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && name != "." && goIgnores(entry.Name()) {
			return fs.SkipDir
		}
		if path.Ext(name) != ".go" {
			return nil
		}
		content, err := fs.ReadFile(repository, name)
		if err == nil {
			files = append(files, parse(t, name, string(content)))
		}
		return err
	})
	if err != nil || len(files) == 0 {
		t.Fatalf("read %d files: %v", len(files), err)
	}
	return files
}

// goIgnores reports whether the go command leaves a folder out of "./...".
func goIgnores(folder string) bool {
	return folder == "testdata" || strings.HasPrefix(folder, ".") || strings.HasPrefix(folder, "_")
}

func parse(t *testing.T, name, content string) sourceFile {
	t.Helper()
	syntax, err := parser.ParseFile(positions, name, content, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	return sourceFile{name, syntax}
}

// pkg returns the file's package, as a path from the top of the repository.
func (f sourceFile) pkg() string { return path.Dir(f.path) }

func (f sourceFile) isTest() bool { return strings.HasSuffix(f.path, "_test.go") }

// at returns the file and line of a node.
func at(node ast.Node) token.Position { return positions.Position(node.Pos()) }
