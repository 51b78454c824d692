package audit

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/pagergw/pagergw/paging"
)

// Incomplete is the last row of a sheet that an error cut short.
const Incomplete = "INCOMPLETE: this list was cut short by an error. Ask for it again."

// byteOrderMark tells Excel that a file is in UTF-8.
const byteOrderMark = "\ufeff"

// A Sheet writes CSV as it goes, in the form that Excel opens rightly. It writes nothing before its first row, or Close.
type Sheet struct {
	out  *csv.Writer
	zone *time.Location
	// heading is nil once it has been written.
	heading []string
}

// NewSheet returns a sheet whose times are in zone.
func NewSheet(w io.Writer, zone *time.Location, columns ...string) *Sheet {
	out := csv.NewWriter(w)
	out.UseCRLF = true
	heading := append([]string{byteOrderMark + columns[0]}, columns[1:]...)
	return &Sheet{out: out, zone: zone, heading: heading}
}

// Time returns a cell that a spreadsheet takes for a time, or "" for the zero time.
func (s *Sheet) Time(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.In(s.zone).Format(time.DateTime)
}

// Zone returns a cell that says which clock [Sheet.Time] read t from, such as "EST (UTC-05:00)".
func (s *Sheet) Zone(t time.Time) string {
	t = t.In(s.zone)
	name, offset := t.Format("MST"), "UTC"+t.Format("-07:00")
	if name == "UTC" {
		return name
	}
	if !unicode.IsLetter(rune(name[0])) { // the zone has no abbreviation
		return offset
	}
	return name + " (" + offset + ")"
}

// IDCell returns a page's ID, or "" for none.
func IDCell(id paging.PageID) string {
	if id == 0 {
		return ""
	}
	return fmt.Sprint(id)
}

// Row adds a row. A cell that a spreadsheet would run or alter gets an apostrophe in front, which keeps it as text.
func (s *Sheet) Row(cells ...string) error {
	s.writeHeading()
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = oneLine(cell)
		if isFormula(row[i]) || wouldBeAltered(row[i]) {
			row[i] = "'" + row[i]
		}
	}
	return s.out.Write(row)
}

// Close ends the sheet. If failure is set, Close returns it, and ends any rows that were written with [Incomplete].
func (s *Sheet) Close(failure error) error {
	if failure != nil && s.heading != nil {
		return failure
	}
	s.writeHeading()
	if failure != nil {
		_ = s.out.Write([]string{Incomplete}) // the writer keeps its error
	}
	s.out.Flush()
	if errors.Is(failure, s.out.Error()) {
		return failure
	}
	return errors.Join(failure, s.out.Error())
}

func (s *Sheet) writeHeading() {
	if s.heading != nil {
		_ = s.out.Write(s.heading) // the writer keeps its error
		s.heading = nil
	}
}

// oneLine turns control characters into spaces, and mends bad UTF-8, so that a row is one line and cannot steer a terminal.
func oneLine(cell string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, cell))
}

// isFormula also knows the full-width signs, which Excel may take for the plain ones in East Asian locales.
func isFormula(cell string) bool {
	first, _ := utf8.DecodeRuneInString(cell)
	return strings.ContainsRune("=+-@＝＋－＠", first)
}

// wouldBeAltered reports whether a spreadsheet may take a cell for a number or a date, and show something else.
// A numeric page is at risk: "0142" becomes 142, "4-12" a date, and twelve digits 1.23457E+11.
func wouldBeAltered(cell string) bool {
	const mostDigitsShown = 11
	if strings.Trim(cell, "0123456789-/.,:()Ee") != "" || !strings.ContainsAny(cell, "0123456789") {
		return false
	}
	_, err := netip.ParseAddr(cell)
	if err == nil { // a sender that has no name is its IP address
		return false
	}
	isWholeNumber := strings.Trim(cell, "0123456789") == ""
	hasLeadingZero := len(cell) > 1 && cell[0] == '0'
	return !isWholeNumber || hasLeadingZero || len(cell) > mostDigitsShown
}
