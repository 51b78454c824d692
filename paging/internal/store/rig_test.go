package store

import (
	"database/sql"
	"log/slog"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A rig is a gateway's store, driven as a dispatcher would.
type rig struct {
	*Store
	t *testing.T
}

var testPolicy = Policy{
	SendTimeout: time.Minute, Expire: time.Hour, FallbackAfter: 10 * time.Minute,
	RateWindow: 10 * time.Minute, ReplyWait: time.Hour, Location: time.UTC,
}

func sqliteOptionsAt(path string) Options {
	return Options{Path: path, Owner: "gw", Wall: time.Now, OnChange: func(Record) {}, Log: slog.New(slog.DiscardHandler)}
}

func sqliteOptions(t *testing.T) Options {
	return sqliteOptionsAt(filepath.Join(t.TempDir(), "pages.db"))
}

func postgresOptions(url, name string) Options {
	return Options{URL: url, Owner: name, OnChange: func(Record) {}, Log: slog.New(slog.DiscardHandler)}
}

// newRig opens a store that the caller must close.
func newRig(t *testing.T, o Options) rig {
	t.Helper()
	s, err := Open(o)
	must(t, err)
	s.SetPolicy(testPolicy)
	return rig{s, t}
}

// openRig opens a store until the test ends, but does not start it.
func openRig(t *testing.T, o Options) rig {
	t.Helper()
	r := newRig(t, o)
	t.Cleanup(func() { must(t, r.Close()) })
	return r
}

func (r rig) start() {
	r.t.Helper()
	_, err := r.Start(func() ledger.Gateway { return ledger.Gateway{Name: r.Owner} })
	must(r.t, err)
}

func startRig(t *testing.T, o Options) rig {
	t.Helper()
	r := openRig(t, o)
	r.start()
	return r
}

// add submits pages as one message, and returns the first ID.
func (r rig) add(pages ...paging.Page) paging.PageID {
	r.t.Helper()
	records, err := r.Add(pages)
	must(r.t, err)
	return records[0].ID
}

// pass makes time pass, by making every stored time older. PostgreSQL's clock cannot be faked.
func (r rig) pass(d time.Duration) {
	r.t.Helper()
	must(r.t, r.do(func(t *tx) {
		t.exec(`UPDATE pages SET received = received - ?1, released = released - ?1, expires = expires - ?1, fallback_at = fallback_at - ?1,
			finished = finished - ?1, due = due - ?1, alarm = alarm - ?1`, d)
		t.exec(`UPDATE conversations SET next_poll = next_poll - ?1, until = until - ?1, closed = closed - ?1`, d)
		t.exec(`UPDATE attempts SET started = started - ?1, ended = ended - ?1`, d)
		t.exec(`UPDATE rates SET until = until - ?`, d)
		t.exec(`UPDATE alerts SET until = until - ?`, d)
		t.exec(`UPDATE outbox SET due = due - ?1, ended = ended - ?1`, d)
	}))
}

// survey acts on every deadline that has passed, and returns the view after that.
func (r rig) survey(calling ...string) View {
	r.t.Helper()
	for {
		v, err := r.Survey(func(paging.Carrier) string { return "" }, calling)
		must(r.t, err)
		if v.Again > 0 {
			return v
		}
	}
}

// next claims the most urgent page that is due, or returns nil.
func (r rig) next() *Claim {
	r.t.Helper()
	for _, f := range r.survey().Fronts {
		if f.Wait <= 0 {
			c, err := r.Claim(f.Group, "route", "line")
			must(r.t, err)
			return c
		}
	}
	return nil
}

func (r rig) settle(c *Claim, outcome paging.Outcome, tried Routes) {
	r.t.Helper()
	must(r.t, r.Settle(c, paging.Result{Outcome: outcome, Detail: "says " + outcome.String()}, tried))
}

// sendAll sends what is due, and returns its text.
func (r rig) sendAll() string {
	r.t.Helper()
	var sent []string
	for c := r.next(); c != nil; c = r.next() {
		r.settle(c, paging.Sent, 0)
		sent = append(sent, c.Text)
	}
	return strings.Join(sent, " ")
}

// exhaustRoutes says that no route is left for any page. Queued pages then pause for a minute.
func (r rig) exhaustRoutes() {
	r.t.Helper()
	for _, f := range r.survey().Fronts {
		stillDue := func(left Front) bool { return left.Group == f.Group && left.Wait <= 0 }
		for slices.ContainsFunc(r.survey().Fronts, stillDue) {
			must(r.t, r.RoutesExhausted(f.Group, func(int) time.Duration { return time.Minute }))
		}
	}
}

func (r rig) show(id paging.PageID) ledger.Page {
	r.t.Helper()
	p, err := r.Page(r.t.Context(), id)
	must(r.t, err)
	return p
}

// count counts the rows of a table, whose name may be followed by a WHERE clause.
func (r rig) count(table string) (n int) {
	r.t.Helper()
	must(r.t, r.readRow(r.t.Context(), `SELECT count(*) FROM `+table, &n))
	return n
}

func (r rig) limitRate(pages int) {
	policy := testPolicy
	policy.RateLimit = pages
	r.SetPolicy(policy)
}

// announceOutage says that carrier "b" is down, with the page "down". It reports whether that was news.
func (r rig) announceOutage() bool {
	r.t.Helper()
	announced, err := r.AnnounceOutage("b", []paging.Page{page("1", "down")}, nil)
	must(r.t, err)
	return announced
}

// announceRecovery says that carrier "b" is back, with the page "back". It reports whether that was news.
func (r rig) announceRecovery() bool {
	r.t.Helper()
	announced, err := r.AnnounceRecovery("b", []paging.Page{page("1", "back")}, nil)
	must(r.t, err)
	return announced
}

// errand claims the next errand that is due, or returns nil.
func (r rig) errand() *Errand {
	r.t.Helper()
	e, _, err := r.NextErrand()
	must(r.t, err)
	return e
}

// prune sweeps until nothing more is due. Text is kept for a minute.
func (r rig) prune(keep time.Duration) {
	r.t.Helper()
	for again := time.Duration(0); again <= 0; {
		var err error
		again, err = r.Prune(keep, time.Minute)
		must(r.t, err)
	}
}

// dump returns each row of a query as text, with the names of its columns.
func dump(t *testing.T, db *sql.DB, query string) (all []map[string]string) {
	t.Helper()
	rows, err := db.Query(query)
	must(t, err)
	defer func() { must(t, rows.Close()) }()
	names, err := rows.Columns()
	must(t, err)
	for rows.Next() {
		values, places := make([]sql.NullString, len(names)), make([]any, len(names))
		for i := range values {
			places[i] = &values[i]
		}
		must(t, rows.Scan(places...))
		row := map[string]string{}
		for i, name := range names {
			row[name] = values[i].String
			if !values[i].Valid {
				row[name] = "NULL"
			}
		}
		all = append(all, row)
	}
	must(t, rows.Err())
	return all
}

func check[T comparable](r rig, what string, got, want T) {
	r.t.Helper()
	if got != want {
		r.t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
