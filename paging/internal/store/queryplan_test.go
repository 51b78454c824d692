package store

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/paging"
)

var (
	// scanOfLargeTable matches a step of a query plan. It captures the index, and the words "Index Cond", if the step has them.
	scanOfLargeTable = regexp.MustCompile(
		`Scan (?:Backward )?(?:using (\w+) )?on (?:pages|attempts|outbox|plans|full_texts|conversations)\b.*\n\s*(Index Cond)?`)
	// takesFirstRow matches the queries that read only the first row of an index, and so need no condition on it.
	takesFirstRow = regexp.MustCompile(`^SELECT min\(|ORDER BY (alarm|due, id) LIMIT 1$`)
)

// PostgreSQL plans the writer's queries once, perhaps while the tables are nearly empty. Those plans must still serve when they are full.
func TestPostgresNeverScansAWholeTable(t *testing.T) {
	r := startRig(t, postgresOptions(simtest.StartPostgres(t).NewDatabase(), "gw"))
	r.add(page("1", "a"))
	r.sendAll()
	_, err := r.db.ExecContext(t.Context(), `VACUUM ANALYZE`)
	must(t, err)
	r.runTheCommonQueries()

	scans := 0
	for call, query := range r.preparedQueries() {
		if strings.Contains(query, " - $1") {
			continue // the rig's own, which makes time pass
		}
		plan := r.explain(call)
		takesTurns := strings.Contains(query, "AND suspect = $4 AND sender")
		if takesTurns && (!strings.Contains(plan, "pages_turn") || strings.Contains(plan, "Sort")) {
			t.Errorf("this query does not seek to its page:\n%s\n%s", query, plan)
		}
		for _, found := range scanOfLargeTable.FindAllStringSubmatch(plan, -1) {
			scans++
			usesIndex, hasCondition := found[1] != "", found[2] != ""
			bounded := hasCondition || usesIndex && takesFirstRow.MatchString(query)
			if !bounded {
				t.Errorf("this query reads a whole table or index:\n%s\n%s", query, plan)
			}
		}
	}
	check(r, "the plans could be read", scans > 20, true)
}

// runTheCommonQueries takes pages through repeats, fallbacks, follow-ups, failed routes, turns and pruning.
func (r rig) runTheCommonQueries() {
	p := withCutFallback(cut("1", "whole"), "2", "whole")
	p.Fingerprint = "x"
	r.add(withFollowUps("mail", p, p)...)
	r.settle(r.next(), paging.Refused, 0)
	must(r.t, r.FinishErrand(r.errand()))
	r.add(inMode(paging.RealTime, page("3", "b")))
	r.settle(r.next(), paging.Deferred, 0)
	must(r.t, r.RouteFailed("a", r.RouteBit(0), "down"))
	r.exhaustRoutes()
	r.pass(time.Minute)
	r.sendAll()
	aFoldOutlivesAFailedRealTimePage(r)
	r.SetPolicy(testPolicy)
	messagesTakeTurns(r)
	aPagerHasOnePageOnTheWire(r)
	aStuckPageIsPassedAndStamped(r)
	aLaneThatAllFailsStaysInOrder(r)
	r.prune(time.Hour)
}

// preparedQueries returns the text of each query that the writer has prepared, by a call of it such as "name(NULL,NULL)".
func (r rig) preparedQueries() map[string]string {
	queries := map[string]string{}
	must(r.t, r.do(func(t *tx) {
		var call, query string
		t.query(`SELECT quote_ident(name) || '(' || array_to_string(array_fill('NULL'::text, ARRAY[cardinality(parameter_types)]), ',') || ')', statement
			FROM pg_prepared_statements`).scanEach(func() { queries[strings.TrimSuffix(call, "()")] = query }, &call, &query)
	}))
	return queries
}

func (r rig) explain(call string) (plan string) {
	must(r.t, r.do(func(t *tx) {
		var line string
		t.query(`EXPLAIN EXECUTE `+call).scanEach(func() { plan += fmt.Sprintln(line) }, &line)
	}))
	return plan
}
