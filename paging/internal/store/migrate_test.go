package store

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// A database that has run a migration never runs it again, so an edit would reach only new databases.
func TestReleasedMigrationsAreUnchanged(t *testing.T) {
	for name, want := range map[string]string{
		"sqlite/1.sql":   "6f43e76fd86d996cd34a890d3dc8a958f65eb52f2daf23c5bd3b7115559674ff",
		"sqlite/2.sql":   "d3e54d563df7e801c04c2507698ab44fb89dbadce3c0a564d8b6f971c78894ea",
		"postgres/1.sql": "0d907037d8d934be602e0931b0284d533dca635881a242b304e08af63dde87f2",
		"postgres/2.sql": "d9a7dae4c01965fa1841449942870deb94a333e706677f64a97273f6b796a51d",
	} {
		script, err := migrations.ReadFile("migrations/" + name)
		must(t, err)
		if got := fmt.Sprintf("%x", sha256.Sum256(script)); got != want {
			t.Errorf("%s has been edited since its release: put the change in the next format's file", name)
		}
	}
}

// Each engine has its own migrations, so a change could be made to one and forgotten in the other.
func TestBothEnginesHaveTheSameColumnsAndIndexes(t *testing.T) {
	sqlite := openRig(t, sqliteOptions(t))
	postgres := openRig(t, postgresOptions(simtest.StartPostgres(t).NewDatabase(), "gw"))

	const sqliteColumns = `SELECT t.name || '.' || c.name AS name FROM sqlite_schema t, pragma_table_info(t.name) c
		WHERE t.type = 'table' AND t.name <> 'sqlite_sequence' ORDER BY 1`
	const postgresColumns = `SELECT (table_name || '.' || column_name) COLLATE "C" AS name FROM information_schema.columns
		WHERE table_schema = 'public' AND table_name NOT IN ('pagergw_format', 'gateways', 'calls', 'troubles', 'moves') ORDER BY 1`
	check(postgres, "columns", fmt.Sprint(dump(t, postgres.db, postgresColumns)), fmt.Sprint(dump(t, sqlite.db, sqliteColumns)))

	const sqliteIndexes = `SELECT name FROM sqlite_schema WHERE type = 'index' AND sql IS NOT NULL ORDER BY 1`
	const postgresIndexes = `SELECT indexname AS name FROM pg_indexes WHERE schemaname = 'public'
		AND indexname NOT IN (SELECT conname FROM pg_constraint) AND indexname NOT IN ('pages_sending', 'pages_waiter') ORDER BY 1`
	check(postgres, "indexes", fmt.Sprint(dump(t, postgres.db, postgresIndexes)), fmt.Sprint(dump(t, sqlite.db, sqliteIndexes)))
}
