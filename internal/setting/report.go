// Package setting holds what the readers of the config files share: parsers
// for single values, a reader for CSV files as spreadsheets save them, and a
// report that names each mistake by file and line.
package setting

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A Place is a line in a file. Line 0 is the file as a whole.
type Place struct {
	File string
	Line int
}

// A Problem is a mistake or a warning, with its place.
type Problem struct {
	at    Place
	cause string
}

func (p Problem) String() string {
	if p.at.Line == 0 {
		return p.at.File + ": " + p.cause
	}
	return fmt.Sprintf("%s:%d: %s", p.at.File, p.at.Line, p.cause)
}

// Problems is a list of problems. As an error, it prints one to a line.
type Problems []Problem

func (ps Problems) Error() string {
	lines := make([]string, len(ps))
	for i, p := range ps {
		lines[i] = p.String()
	}
	return strings.Join(lines, "\n")
}

// Sort groups the problems by file, and puts each file's in line order.
func (ps Problems) Sort() {
	slices.SortStableFunc(ps, func(a, b Problem) int {
		return cmp.Or(cmp.Compare(b.at.File, a.at.File), cmp.Compare(a.at.Line, b.at.Line))
	})
}

// A Report gathers problems, so that one run can name them all.
type Report struct {
	Mistakes, Warnings Problems
	// Files are those that were read.
	Files []Stamp
}

// Mistake records a problem that stops the gateway from starting.
func (r *Report) Mistake(at Place, cause string) { r.Mistakes = append(r.Mistakes, Problem{at, cause}) }

// Warn records a problem that the gateway can run with.
func (r *Report) Warn(at Place, cause string) { r.Warnings = append(r.Warnings, Problem{at, cause}) }

// Err returns the mistakes as sorted [Problems], or nil if there are none.
func (r *Report) Err() error {
	if len(r.Mistakes) == 0 {
		return nil
	}
	r.Mistakes.Sort()
	return r.Mistakes
}
