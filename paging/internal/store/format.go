package store

import (
	"errors"
	"slices"
)

var errUnknownTables = errors.New("it has no format number, and its tables are of no format that this pagergw knows; use the version that wrote it")

// formatNumber returns the number that an SQLite queue has of its stored format. "sqlite3 .dump" leaves that out, and it is then 0.
func (s *session) formatNumber() (number int) {
	s.query(`PRAGMA user_version`).scan(&number)
	return number
}

// readFormat returns an SQLite queue's stored format. It fails the session unless this version can read that.
func (s *session) readFormat(path string) int {
	number := s.formatNumber()
	switch {
	case number > currentFormat:
		s.fail(newerFormatError(number))
	case !s.hasPagesTable():
		s.fail(lost(path, "the file holds no queue"))
	case number <= 0:
		return s.formatOfTables()
	}
	return number
}

// formatOfTables returns the format that has just the columns which the database has.
func (s *session) formatOfTables() int {
	model, err := openSession(InMemory, "")
	if err != nil {
		s.fail(err)
		return 0
	}
	defer model.close()
	columns := s.listColumns()
	for format := 1; format <= currentFormat; format++ {
		model.migrateBetween(format-1, format)
		if slices.Equal(model.listColumns(), columns) {
			return format
		}
	}
	s.fail(model.takeError())
	s.fail(errUnknownTables)
	return 0
}

func (s *session) listColumns() []string {
	return s.listNames(`SELECT tables.name || '.' || columns.name FROM sqlite_schema AS tables, pragma_table_info(tables.name) AS columns
		WHERE tables.type = 'table' AND tables.name NOT LIKE 'sqlite%' ORDER BY 1`)
}
