package store

import (
	"fmt"
	"os"
	"strings"
)

// formatWithOrders is the first format that has overrides and silences.
const formatWithOrders = 4

// downgrade rewrites a restore's draft in the older format that its backup had. The store's rules are written for the
// current format only, so a backup for an older pagergw is migrated, has its old work ended, and is then taken back.
func downgrade(draft, path string, format int) error {
	older := draft + ".older"
	removeDatabase(older)
	defer removeDatabase(older)
	if err := createDraft(older, path); err != nil {
		return err
	}
	to, err := openSession(older, draftOptions)
	if err != nil {
		return err
	}
	to.migrateBetween(0, format)
	to.exec(`ATTACH ? AS newer`, sourceName(draft, "mode=ro&immutable=1"))
	for _, table := range to.listNames(`SELECT name FROM main.sqlite_schema WHERE type = 'table' ORDER BY name = 'sqlite_sequence'`) {
		columns := to.listNames(`SELECT name FROM pragma_table_info(?, 'main')`, table)
		sources := make([]string, len(columns))
		for i, column := range columns {
			sources[i] = column
			if table == "pages" && column == "batch" { // format 3 renamed it
				sources[i] = "message"
			}
		}
		to.script(fmt.Sprintf(`DELETE FROM main.%[1]s; INSERT INTO main.%[1]s (%[2]s) SELECT %[3]s FROM newer.%[1]s`,
			table, strings.Join(columns, ", "), strings.Join(sources, ", ")))
	}
	to.close()
	if err := to.takeError(); err != nil {
		return err
	}
	return os.Rename(older, draft)
}

func (s *session) listNames(query string, args ...any) (names []string) {
	var name string
	s.query(query, args...).scanEach(func() { names = append(names, name) }, &name)
	return names
}
