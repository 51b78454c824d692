// Package importer makes a pagers.csv from a personnel or carrier export, or from the config of qpage or sendpage.
// What it cannot read for certain it skips and lists, since a guess could page a stranger.
package importer

import (
	"errors"
	"fmt"

	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/internal/xlsx"
)

// Options override what would be guessed of an export. The zero Options guesses everything.
type Options struct {
	// Columns holds a field's header, or its column's letter, or [NoColumn].
	Columns map[Field]string
	// Carrier, if set, is every pager's.
	Carrier string
	// Sheet, if set, is the name of a workbook's sheet.
	Sheet string
}

// A Site is what a file has been converted to.
type Site struct {
	rows []pagerRow
	// The rest come only from another program's config.
	routes  []route
	modems  []*modem
	lockDir string

	// Notes says what was guessed, changed and skipped, by file and line.
	Notes setting.Problems
	// Skipped counts the people, pagers and members that were left out.
	Skipped int
	report  setting.Report
}

// A pagerRow is a row of pagers.csv.
type pagerRow struct {
	name, to, when, email, fullName, department, kind, notes string
}

var (
	qpageMark    = lazy.Regexp(`(?m)^(service|pager|group|modem|include)=\S`)
	sendpageMark = lazy.Regexp(`(?m)^\s*\[\s*(pc|recip|modem):`)
)

// ErrUnreadable is a file that could not be opened or read.
var ErrUnreadable = errors.New("cannot read it")

// Read converts a file, whose kind it tells by its content. If nobody could be imported, it returns both the site, for its notes, and an error.
func Read(path string, options Options) (*Site, error) {
	data, err := setting.ReadBytes(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w: %w", path, ErrUnreadable, err)
	}
	site := &Site{}
	if xlsx.IsZip(data) {
		err = site.readWorkbook(path, data, options)
	} else {
		err = site.readText(path, data, options)
	}
	if err != nil {
		return nil, err
	}
	site.Notes = site.report.Warnings
	site.Notes.Sort()
	if len(site.rows) == 0 {
		return site, fmt.Errorf("%s: it has nobody with a pager that can be imported", path)
	}
	return site, nil
}

func (s *Site) readText(path string, data []byte, options Options) error {
	content, err := setting.DecodeText(data)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	isSendpage, isQpage := sendpageMark().MatchString(content), qpageMark().MatchString(content)
	hasOptions := len(options.Columns) > 0 || options.Carrier != ""
	switch {
	case options.Sheet != "":
		return fmt.Errorf("%s: --sheet is only for a workbook", path)
	case (isSendpage || isQpage) && hasOptions:
		return fmt.Errorf("%s: this is a paging program's config, so it has no columns to choose; leave out those flags", path)
	case isSendpage:
		s.readSendpage(path, content)
	case isQpage:
		s.readQpage(path, content)
	default:
		return s.readCSV(path, content, options)
	}
	return nil
}

// Rows returns how many rows the pagers.csv has.
func (s *Site) Rows() int { return len(s.rows) }

func (s *Site) note(at setting.Place, format string, values ...any) {
	s.report.Warn(at, fmt.Sprintf(format, values...))
}

// skip records that somebody was left out.
func (s *Site) skip(at setting.Place, who string, why error) {
	s.Skipped++
	s.note(at, "skipped %s: %v", who, why)
}
