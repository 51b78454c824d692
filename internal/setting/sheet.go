package setting

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging/text"
)

// noteColumns are allowed in every file. They are for people, and are not read.
var noteColumns = []string{"notes", "note", "comment", "comments", "remarks", "description"}

var (
	spreadsheetError = regexp.MustCompile(`^#(N/A|NAME\?|REF!|VALUE!|ERROR!|DIV/0!|NUM!)$`)
	spaceAfterQuote  = regexp.MustCompile(`(?m)" +([,;\t|]|$)`)
	indentedComment  = regexp.MustCompile(`(?m)^ +#`)
)

// ReadSheet reads the content of a CSV file as spreadsheets and people save it.
// columns lists the names allowed, of which there must be at least three. The
// header is the first line that has columns[0]; any lines above it are a title.
func ReadSheet(file, content string, columns []string, report *Report) []Row {
	return readSheet(file, content, columns, report, false)
}

// ReadOpenSheet is like [ReadSheet], for a file that may have columns of the site's own.
// It warns of such a column and skips it, unless its name looks like a misspelt known one.
// Rows with no columns[1] over them are one mistake, since that column may be among those that are skipped.
func ReadOpenSheet(file, content string, columns []string, report *Report) []Row {
	return readSheet(file, content, columns, report, true)
}

func readSheet(file, content string, columns []string, report *Report, isOpen bool) []Row {
	lines := strings.Split(content, "\n")
	headerIndex, delimiter, header := findHeader(lines, columns[0])
	if header == nil {
		report.Mistake(Place{file, 1}, fmt.Sprintf("no header row: the file needs a line such as %q", strings.Join(columns[:3], ",")))
		return nil
	}
	for i, line := range lines[:headerIndex] {
		if looksLikeRow(line, delimiter) {
			report.Mistake(Place{file, i + 1}, "this row comes before the header; move it below")
		}
	}
	restoreUnderscores(header, columns)
	if !checkHeader(Place{file, headerIndex + 1}, header, columns, report, isOpen) {
		return nil
	}
	var rows []Row
	reader := newReader(strings.Join(lines[headerIndex+1:], "\n"), delimiter)
	for {
		record, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			report.Mistake(Place{File: file}, err.Error())
			return rows
		}
		repeatsHeader := slices.Equal(columnNames(record), header)
		if repeatsHeader || isComment(strings.TrimSpace(record[0])) {
			continue
		}
		line, _ := reader.FieldPos(0)
		at := Place{file, headerIndex + 1 + line}
		cells, err := cellsOf(record, header, columns, delimiter)
		if err != nil {
			report.Mistake(at, err.Error())
		} else if len(cells) > 0 {
			rows = append(rows, Row{At: at, Cells: cells, Report: report})
		}
	}
	if isOpen && rows != nil && !slices.Contains(header, columns[1]) {
		start := strings.Join(columns[:2], ",")
		report.Mistake(Place{file, headerIndex + 1}, fmt.Sprintf("no column is named %q; the header needs a start such as %q", columns[1], start))
		return nil
	}
	return rows
}

// looksLikeRow reports whether a line above the header holds a route, and so must not be skipped as a title.
func looksLikeRow(line string, delimiter rune) bool {
	return strings.Contains(line, "://") && strings.ContainsRune(line, delimiter) && !isComment(strings.Trim(line, ` "`))
}

// IsSpreadsheetError reports whether a cell is like #N/A.
func IsSpreadsheetError(cell string) bool { return spreadsheetError.MatchString(cell) }

func isComment(s string) bool { return strings.HasPrefix(s, "#") && !IsSpreadsheetError(s) }

// newReader returns a CSV reader that forgives stray spaces and quotes, and rows of any length.
func newReader(content string, delimiter rune) *csv.Reader {
	content = spaceAfterQuote.ReplaceAllString(content, `"$1`)
	content = indentedComment.ReplaceAllString(content, "#")
	reader := csv.NewReader(strings.NewReader(content))
	reader.Comma = delimiter
	reader.Comment = '#'
	reader.FieldsPerRecord = -1
	reader.LazyQuotes = true
	reader.TrimLeadingSpace = delimiter != '\t' // trimming tabs would swallow empty cells
	return reader
}

// findHeader returns the first line that names the key column and at least one other, with the delimiter that it uses.
func findHeader(lines []string, key string) (index int, delimiter rune, header []string) {
	for i, line := range lines {
		for _, delimiter := range ",;\t|" {
			record, _ := newReader(line, delimiter).Read()
			names := columnNames(record)
			if len(names) > 1 && slices.Contains(names, key) {
				return i, delimiter, names
			}
		}
	}
	return 0, 0, nil
}

var underscores = strings.NewReplacer(" ", "_", "-", "_")

// columnNames spells a header's cells as we do: "Max Chars" becomes max_chars.
func columnNames(record []string) []string {
	names := make([]string, len(record))
	for i, name := range record {
		names[i] = underscores.Replace(strings.ToLower(text.Fold(name)))
	}
	return names
}

// restoreUnderscores changes a name like maxchars, in the header, to the known column max_chars.
func restoreUnderscores(header, columns []string) {
	for i, name := range header {
		for _, column := range columns {
			if strings.ReplaceAll(column, "_", "") == name {
				header[i] = column
				break
			}
		}
	}
}

// checkHeader reports unknown and repeated columns, and returns true if none is a mistake.
func checkHeader(at Place, header, columns []string, report *Report, isOpen bool) bool {
	before := len(report.Mistakes)
	for i, name := range header {
		switch {
		case name == "" || slices.Contains(noteColumns, name):
		case isOpen && !slices.Contains(columns, name) && Nearest(name, columns) == "":
			report.Warn(at, fmt.Sprintf("the column %q is not read; known: %s", name, strings.Join(columns, ", ")))
		case !slices.Contains(columns, name):
			report.Mistake(at, fmt.Sprintf("unknown column %q%s", name, Suggest(name, append(slices.Clone(columns), noteColumns[0]))))
		case slices.Contains(header[:i], name):
			report.Mistake(at, fmt.Sprintf("there are two columns named %q; take one out", name))
		}
	}
	return len(report.Mistakes) == before
}

// cellsOf returns a record's values by column name, without empty cells and columns that are not read.
func cellsOf(record, header, columns []string, delimiter rune) (map[string]string, error) {
	cells := map[string]string{}
	for i, value := range record {
		value = CleanCell(value)
		_, laterLines, _ := strings.Cut(value, "\n")
		switch {
		case value == "":
		case strings.ContainsRune(laterLines, delimiter):
			return nil, errors.New("a quote is never closed, so this cell runs into the rows below; close it, or take it out")
		case i >= len(header) || header[i] == "":
			return nil, fmt.Errorf("cell %d is under no column; put quotes around a value that holds %q", i+1, delimiter)
		case !slices.Contains(columns, header[i]):
		case IsSpreadsheetError(value):
			return nil, fmt.Errorf("%s: %s is a spreadsheet's error, and the value is lost; format the column as text and type it again", header[i], value)
		default:
			cells[header[i]] = value
		}
	}
	return cells, nil
}

var hardSpaces = strings.NewReplacer("\u00a0", " ", "\u202f", " ")

// CleanCell drops the spaces and invisible marks around a value. It also undoes
// ="123" and '123, which people write to keep a spreadsheet from reading a number.
func CleanCell(s string) string {
	s = hardSpaces.Replace(s)
	s = strings.Trim(strings.TrimSpace(s), "\u200b\u202a\u202c\u202d\ufeff")
	if inner, ok := strings.CutPrefix(s, `="`); ok && strings.HasSuffix(inner, `"`) {
		return strings.TrimSuffix(inner, `"`)
	}
	if len(s) > 1 && s[0] == '\'' && strings.Trim(s[1:], "0123456789+-(). ;") == "" {
		return s[1:]
	}
	return s
}
