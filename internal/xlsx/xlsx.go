// Package xlsx reads the cells of an Excel workbook (ECMA-376) as text.
//
// It uses only archive/zip and encoding/xml, since a library's tables would stay in every running gateway's memory.
package xlsx

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/lazy"
)

// A Sheet is one worksheet.
type Sheet struct {
	Name   string
	Hidden bool
	Rows   []Row
}

// A Row is a row that has cells.
type Row struct {
	// Number is the one that Excel shows, from 1.
	Number int
	Cells  []string
}

const (
	// maxUnpacked bounds all that is read from one workbook. It is room for some 200,000 people.
	maxUnpacked = 128 << 20
	// maxColumns is far more than a list of people has. Cells beyond it are not read.
	maxColumns = 256
)

// IsZip reports whether data may be a workbook.
func IsZip(data []byte) bool { return bytes.HasPrefix(data, []byte("PK\x03\x04")) }

type workbook struct {
	files map[string]*zip.File
	// room is how many more bytes may be unpacked.
	room    int64
	strings []richText
	formats []numberFormat // by a cell's style
}

type relationship struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

// Read returns a workbook's sheets, in order.
func Read(data []byte) ([]Sheet, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged: %w", err)
	}
	w := &workbook{files: map[string]*zip.File{}, room: maxUnpacked}
	for _, file := range archive.File {
		w.files[strings.ToLower(file.Name)] = file
	}
	if w.files["xl/workbook.xml"] == nil {
		return nil, errors.New("this is no .xlsx workbook; save it as .xlsx or as CSV")
	}
	var book struct {
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			ID    string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := w.decode("xl/workbook.xml", &book); err != nil {
		return nil, err
	}
	worksheets, err := w.readParts()
	if err != nil {
		return nil, err
	}
	var sheets []Sheet
	for _, listed := range book.Sheets {
		if worksheets[listed.ID] == "" {
			continue // a chart
		}
		rows, err := w.readRows(worksheets[listed.ID])
		if err != nil {
			return nil, err
		}
		sheets = append(sheets, Sheet{Name: listed.Name, Hidden: listed.State != "" && listed.State != "visible", Rows: rows})
	}
	return sheets, nil
}

// readParts reads the strings and styles that all sheets share, and returns each worksheet's path by its ID.
func (w *workbook) readParts() (worksheets map[string]string, err error) {
	var parts struct {
		All []relationship `xml:"Relationship"`
	}
	if err := w.decode("xl/_rels/workbook.xml.rels", &parts); err != nil {
		return nil, err
	}
	worksheets = map[string]string{}
	for _, part := range parts.All {
		name, isAbsolute := strings.CutPrefix(part.Target, "/")
		if !isAbsolute {
			name = path.Join("xl", name)
		}
		switch path.Base(part.Type) {
		case "worksheet":
			worksheets[part.ID] = name
		case "sharedStrings":
			var shared struct {
				All []richText `xml:"si"`
			}
			err = w.decode(name, &shared)
			w.strings = shared.All
		case "styles":
			var styles styleSheet
			err = w.decode(name, &styles)
			w.formats = styles.formats()
		}
		if err != nil {
			return nil, err
		}
	}
	return worksheets, nil
}

func (w *workbook) decode(name string, into any) error {
	file := w.files[strings.ToLower(name)]
	if file == nil {
		return fmt.Errorf("the workbook is damaged: it has no %s", name)
	}
	content, err := file.Open()
	if err != nil {
		return fmt.Errorf("the workbook is damaged: %s: %w", name, err)
	}
	defer func() { _ = content.Close() }()
	limited := &io.LimitedReader{R: content, N: w.room}
	err = xml.NewDecoder(limited).Decode(into)
	if err == nil {
		_, err = io.Copy(io.Discard, limited) // the checksum is tested at the end
	}
	w.room = limited.N
	switch {
	case w.room == 0:
		return fmt.Errorf("the workbook unpacks to over %d MB; save the one sheet as CSV", maxUnpacked>>20)
	case err != nil:
		return fmt.Errorf("the workbook is damaged: %s: %w", name, err)
	}
	return nil
}

// richText is a string, whole or in runs that each have a font.
type richText struct {
	Whole string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

// escapedCharacter is how a string holds a character that XML cannot, such as _x000D_.
var escapedCharacter = lazy.Regexp(`_x[0-9A-Fa-f]{4}_`)

func (t richText) String() string {
	return escapedCharacter().ReplaceAllStringFunc(t.Whole+strings.Join(t.Runs, ""), func(escaped string) string {
		code, _ := strconv.ParseUint(escaped[2:6], 16, 16) // the pattern allows only hexadecimal
		return string(rune(code))
	})
}

type cell struct {
	// Reference is like "B7". If it is left out, the cell follows the one before it.
	Reference string   `xml:"r,attr"`
	Type      string   `xml:"t,attr"`
	Style     int      `xml:"s,attr"`
	Value     string   `xml:"v"`
	Inline    richText `xml:"is"`
}

func (w *workbook) readRows(name string) ([]Row, error) {
	var sheet struct {
		Rows []struct {
			Number int    `xml:"r,attr"`
			Cells  []cell `xml:"c"`
		} `xml:"sheetData>row"`
	}
	if err := w.decode(name, &sheet); err != nil {
		return nil, err
	}
	var rows []Row
	number := 0
	for _, stored := range sheet.Rows {
		number = max(number+1, stored.Number)
		row := Row{Number: number}
		column := -1
		for _, c := range stored.Cells {
			column = max(column+1, Column(strings.TrimRight(c.Reference, "0123456789")))
			text, err := w.text(c)
			if err != nil {
				return nil, fmt.Errorf("the workbook is damaged: row %d: %w", number, err)
			}
			if text != "" && column < maxColumns {
				row.Cells = append(row.Cells, make([]string, column-len(row.Cells))...)
				row.Cells = append(row.Cells, text)
			}
		}
		if row.Cells != nil {
			rows = append(rows, row)
		}
	}
	return rows, nil
}

func (w *workbook) text(c cell) (string, error) {
	switch c.Type {
	case "s":
		index, err := strconv.Atoi(c.Value)
		if err != nil || index < 0 || index >= len(w.strings) {
			return "", fmt.Errorf("it has no string %q", c.Value)
		}
		return w.strings[index].String(), nil
	case "inlineStr":
		return c.Inline.String(), nil
	case "b":
		return strings.ToUpper(strconv.FormatBool(c.Value == "1")), nil
	case "", "n":
		var format numberFormat
		if c.Style >= 0 && c.Style < len(w.formats) {
			format = w.formats[c.Style]
		}
		return format.show(c.Value), nil
	}
	return c.Value, nil // a formula's text, a date, or an error such as #N/A
}

// Column returns the index of a column by its letters: 0 for "A", 26 for "AA". For anything else it returns -1.
func Column(letters string) int {
	const mostLetters = 3
	if len(letters) > mostLetters {
		return -1
	}
	number := 0
	for _, letter := range letters {
		if letter < 'A' || letter > 'Z' {
			return -1
		}
		number = number*26 + int(letter-'A') + 1
	}
	return number - 1
}
