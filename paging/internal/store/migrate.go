package store

import (
	"embed"
	"fmt"
)

// currentFormat is the stored format that this version reads and writes.
const currentFormat = 4

// migrations holds ENGINE/N.sql, which takes that engine's database from format N-1 to format N.
// Never edit the file of a released format. In every table, a time is in Unix nanoseconds.
//
// Each engine's files are run as they are written. PostgreSQL's differ from SQLite's in these ways:
//   - Integers are BIGINT, and text has COLLATE "C", so that both engines sort it alike.
//   - SQLite ends every index with the row's ID. Where a query needs that order, PostgreSQL's index names the ID.
//     It is written "id + 0" if the planner could otherwise choose the primary key, and scan all of history.
//   - The tables for gateways that share a queue exist only in PostgreSQL.
//
//go:embed migrations/*/*.sql
var migrations embed.FS

// A newerFormatError is the format of a database that a later version has migrated.
type newerFormatError int

func (format newerFormatError) Error() string {
	return fmt.Sprintf("it was written by a newer pagergw (format %d; this one reads up to %d)", int(format), currentFormat)
}

// migrate brings a database from the given format to the current one. An empty database has format 0.
func (s *session) migrate(from int) { s.migrateBetween(from, currentFormat) }

func (s *session) migrateBetween(from, to int) {
	if from > currentFormat {
		s.fail(newerFormatError(from))
	}
	s.withBulkTimeout(func() {
		for format := from + 1; format <= to; format++ {
			script, err := migrations.ReadFile(fmt.Sprintf("migrations/%s/%d.sql", s.dialect.name, format))
			s.fail(err)
			s.script(string(script))
			s.script(fmt.Sprintf(s.dialect.setFormat, format))
		}
	})
}
