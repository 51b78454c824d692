package importer

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/internal/xlsx"
)

// A record is a row of an export.
type record struct {
	at    setting.Place
	cells []string
	// fault says why its cells cannot be trusted to be in their columns, if that is so.
	fault error
}

func newRecord(at setting.Place, cells []string) record {
	for i, cell := range cells {
		cells[i] = setting.CleanCell(cell)
	}
	return record{at: at, cells: cells}
}

// filled counts the cells that are not empty.
func (r record) filled() int {
	count := 0
	for _, cell := range r.cells {
		if cell != "" {
			count++
		}
	}
	return count
}

func (s *Site) readWorkbook(path string, data []byte, options Options) error {
	sheets, err := xlsx.Read(data)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	var firstErr error
	var names []string
	isRead := false
	for _, sheet := range sheets {
		names = append(names, fmt.Sprintf("%q", sheet.Name))
		isChosen := strings.EqualFold(sheet.Name, options.Sheet)
		if options.Sheet != "" && !isChosen || len(sheet.Rows) == 0 {
			continue
		}
		file := path
		if len(sheets) > 1 {
			file += "[" + sheet.Name + "]"
		}
		var records []record
		for _, row := range sheet.Rows {
			records = append(records, newRecord(setting.Place{File: file, Line: row.Number}, row.Cells))
		}
		table, err := findTable(file, records, options)
		if firstErr == nil && !sheet.Hidden {
			firstErr = err
		}
		if err != nil || isRead || sheet.Hidden && !isChosen {
			s.note(setting.Place{File: path}, "the sheet %q was not read; choose it with --sheet", sheet.Name)
			continue
		}
		s.readPeople(table, options)
		isRead = true
	}
	switch {
	case isRead:
		return nil
	case firstErr != nil:
		return firstErr
	}
	return fmt.Errorf("%s: there is no sheet of people to read; choose one with --sheet: %s", path, strings.Join(names, ", "))
}

// readCSV takes the delimiter with which the file has a header.
func (s *Site) readCSV(path, content string, options Options) error {
	var likeliestErr error
	mostCells := -1
	for _, delimiter := range ",;\t|" {
		records := splitCSV(path, content, delimiter)
		table, err := findTable(path, records, options)
		if err == nil {
			markShifted(&table, delimiter)
			s.readPeople(table, options)
			return nil
		}
		cells := 0
		for _, r := range records {
			cells += len(r.cells)
		}
		if cells > mostCells {
			likeliestErr, mostCells = err, cells
		}
	}
	return likeliestErr
}

var (
	spaceAfterQuote = lazy.Regexp(`(?m)" +([,;\t|]|$)`)
	errOpenQuote    = errors.New("a quote is never closed")
)

// splitCSV reads a file's records. A line with a stray quote is read alone, so that it cannot swallow the lines below.
func splitCSV(path, content string, delimiter rune) []record {
	lines := strings.SplitAfter(spaceAfterQuote().ReplaceAllString(content, `"$1`), "\n")
	var records []record
	for i := 0; i < len(lines); {
		at := setting.Place{File: path, Line: i + 1}
		length := recordLength(lines[i:])
		cells, err := splitLine(strings.Join(lines[i:i+length], ""), delimiter, false)
		if err != nil {
			length = 1
			cells, _ = splitLine(strings.TrimSuffix(lines[i], "\n")+"\n", delimiter, true) // it forgives everything
		}
		r := newRecord(at, slices.Clone(cells))
		if err != nil && slices.ContainsFunc(cells, func(cell string) bool { return strings.Contains(cell, "\n") }) {
			r.fault = errOpenQuote
		}
		if r.filled() > 0 {
			records = append(records, r)
		}
		i += length
	}
	return records
}

// recordLength returns how many lines it takes for the first line's quotes to be closed, or 1 if they never are.
func recordLength(lines []string) int {
	const mostLines = 100
	quotes := 0
	for i, line := range lines[:min(len(lines), mostLines)] {
		quotes += strings.Count(line, `"`)
		if quotes%2 == 0 {
			return i + 1
		}
	}
	return 1
}

func splitLine(line string, delimiter rune, forgive bool) ([]string, error) {
	reader := csv.NewReader(strings.NewReader(line))
	reader.Comma, reader.LazyQuotes = delimiter, forgive
	reader.TrimLeadingSpace = delimiter != '\t' // trimming tabs would swallow empty cells
	cells, err := reader.Read()
	if errors.Is(err, io.EOF) {
		return nil, nil
	}
	return cells, err
}

// markShifted finds the rows with more cells than the header and than most rows, as a name with an unquoted comma gives.
func markShifted(t *table, delimiter rune) {
	counts := map[int]int{}
	for _, r := range t.rows {
		counts[len(r.cells)]++
	}
	width := len(t.header.cells)
	usual := width
	for _, length := range slices.Sorted(maps.Keys(counts)) {
		if counts[length] > counts[usual] {
			usual = length
		}
	}
	if width == 0 {
		width = usual
	}
	for i, r := range t.rows {
		if len(r.cells) <= width {
			continue
		}
		beyond := record{cells: r.cells[width:]}
		if len(r.cells) > usual || beyond.filled() > 0 {
			t.rows[i].fault = fmt.Errorf("the row has more cells than there are columns; put quotes around a value that holds %q", delimiter)
		}
	}
}
