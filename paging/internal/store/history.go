package store

import (
	"context"
	"database/sql"
	"runtime"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"golang.org/x/sync/errgroup"
)

const (
	// recentPages is how many of the latest pages a search reads first. Most searches end there.
	recentPages = 2000
	// maxScan is the most pages that one query reads. While a read is open, SQLite cannot empty its log, and the log grows.
	maxScan = 32_000
	// longScan is how many pages a search may read before it is too costly to repeat every few seconds.
	longScan = 200_000
	// longPeriod is the most pages that a search counts to find where its period starts and ends.
	longPeriod = 100_000
)

// History returns the pages that a filter picks, newest first.
//
// Indexes serve a search for a person, for dates or for pending pages. None serves words, since that would slow every accept.
// So any other search scans back from the newest page, on several cores, until it has enough.
func (s *Store) History(ctx context.Context, f ledger.Filter) (ledger.List, error) {
	var first, last paging.PageID
	err := s.readRow(ctx, `SELECT coalesce((SELECT min(id) FROM pages), 0), coalesce((SELECT max(id) FROM pages), 0)`, &first, &last)
	if err != nil {
		return ledger.List{}, err
	}
	if f.Before > 0 {
		last = min(last, f.Before-1)
	}
	// One page more than the limit shows whether more follow.
	search := pageSearch{Store: s, where: conditionsOf(f), period: f.Period, wanted: f.Limit + 1, unread: idRange{after: first - 1, upTo: last}}
	err = search.run(ctx, indexesFor(f))
	if err != nil {
		return ledger.List{}, err
	}
	list := ledger.List{IsCostly: search.scanned > longScan}
	if len(search.found) > f.Limit {
		search.found = search.found[:f.Limit]
		list.Next = search.found[f.Limit-1]
	}
	list.Pages, err = s.readListed(ctx, search.found)
	return list, err
}

// An idRange is the pages with after < ID <= upTo.
type idRange struct{ after, upTo paging.PageID }

func (r idRange) isEmpty() bool { return r.upTo <= r.after }

// A pageSearch is one search under way.
type pageSearch struct {
	*Store
	where  conditions
	period ledger.Period
	wanted int
	// unread is the pages that are yet to be looked at. found has those that match, newest first.
	unread  idRange
	found   []paging.PageID
	scanned paging.PageID
}

func (s *pageSearch) isOver() bool { return len(s.found) >= s.wanted || s.unread.isEmpty() }

func (s *pageSearch) run(ctx context.Context, indexes []indexedPages) error {
	err := s.scan(ctx, 1, recentPages)
	if err != nil || s.isOver() {
		return err
	}
	err = s.narrowToPeriod(ctx)
	if err != nil || s.isOver() {
		return err
	}
	if indexes != nil {
		return s.lookUp(ctx, indexes)
	}
	for share := paging.PageID(recentPages); err == nil && !s.isOver(); share = min(2*share, maxScan) {
		err = s.scan(ctx, searchers(), share)
	}
	return err
}

// narrowToPeriod skips the pages before the first one of the search's period, and after its last. A long period is left as it is.
// IDs only nearly follow time: a fallback has the time of its message, and a clock may be set back.
func (s *pageSearch) narrowToPeriod(ctx context.Context) error {
	during := within("received", s.period)
	if during.terms == nil {
		return nil
	}
	var count int
	var first, last paging.PageID
	err := s.read(ctx, scanInto(&count, &first, &last), `SELECT count(*), coalesce(min(id), 0), coalesce(max(id), 0) FROM (
			SELECT id FROM pages INDEXED BY pages_received WHERE finished IS NOT NULL AND `+during.all()+`
			UNION ALL SELECT id FROM pages INDEXED BY pages_alarm WHERE finished IS NULL AND `+during.all()+`
			LIMIT ?
		) AS during`, slices.Concat(during.args, during.args, []any{longPeriod})...)
	if err == nil && count < longPeriod {
		s.unread = idRange{after: max(s.unread.after, first-1), upTo: min(s.unread.upTo, last)}
	}
	return err
}

// searchers returns how many queries a search runs at once.
func searchers() paging.PageID { return paging.PageID(min(runtime.GOMAXPROCS(0), maxReaders)) }

// scan reads some shares of the newest unread pages.
func (s *pageSearch) scan(ctx context.Context, shares, size paging.PageID) error {
	err := s.matchShares(ctx, indexedPages{}, shares, size)
	s.unread.upTo -= shares * size
	s.scanned += shares * size
	return err
}

// lookUp finds the unread pages through indexes, which between them hold every page that can match.
func (s *pageSearch) lookUp(ctx context.Context, indexes []indexedPages) error {
	for _, index := range indexes {
		shares := paging.PageID(1)
		if index.isInOrder {
			shares = searchers()
		}
		err := s.matchShares(ctx, index, shares, (s.unread.upTo-s.unread.after)/shares+1)
		if err != nil {
			return err
		}
	}
	slices.Sort(s.found)
	s.found = slices.Compact(s.found)
	slices.Reverse(s.found)
	return nil
}

// matchShares adds the matches in some shares of the newest unread pages, which it reads at once.
func (s *pageSearch) matchShares(ctx context.Context, from indexedPages, shares, size paging.PageID) error {
	found := make([][]paging.PageID, shares)
	var group errgroup.Group
	for i := range shares {
		upTo := s.unread.upTo - i*size
		group.Go(func() (err error) {
			found[i], err = s.match(ctx, from, idRange{after: upTo - size, upTo: upTo})
			return err
		})
	}
	err := group.Wait()
	s.found = append(s.found, slices.Concat(found...)...)
	return err
}

// match returns the newest matches in a range.
func (s *pageSearch) match(ctx context.Context, from indexedPages, ids idRange) ([]paging.PageID, error) {
	query := `SELECT id FROM pages listed`
	if from.index != "" {
		query += ` INDEXED BY ` + from.index
	}
	var where conditions
	where.addAll(from.conditions)
	where.add(`id > ? AND id <= ?`, ids.after, ids.upTo)
	where.addAll(s.where)
	return s.readIDs(ctx, query+` WHERE `+where.all()+` ORDER BY id DESC LIMIT ?`, append(where.args, s.wanted)...)
}

// indexedPages are some pages that an index leads to. The zero value is the whole table.
type indexedPages struct {
	index string
	// isInOrder is set if the index has them by ID, so that a range of IDs is only a part of it.
	isInOrder bool
	conditions
}

// indexesFor returns sets of pages that between them hold all that a filter can pick, or nil if it needs a scan.
//
// A page enters the indexes of people when it ends, so that they cost an accept nothing.
// Pending pages are read first. A page that ends meanwhile is then found twice, and never missed.
func indexesFor(f ledger.Filter) []indexedPages {
	all := []indexedPages{{index: "pages_alarm", conditions: conditions{terms: []string{`finished IS NULL`}}}}
	add := func(index, term string, args ...any) {
		all = append(all, indexedPages{index, true, conditions{[]string{term}, args}})
	}
	hasEnded := func(state paging.State) bool { return !state.Pending() }
	if f.States != nil && !slices.ContainsFunc(f.States, hasEnded) {
		return all
	}
	if f.For.IsEmpty() {
		return nil
	}
	for _, name := range f.For.Names {
		add("pages_person", `finished IS NOT NULL AND person > '' AND person = ?`, name)
		add("pages_covered", `finished IS NOT NULL AND covering_for > '' AND covering_for = ?`, name)
	}
	for _, pager := range f.For.Pagers {
		add("pages_nameless", `finished IS NOT NULL AND person = '' AND carrier = ? AND pager = ?`, pager.Carrier, pager.ID)
	}
	return all
}

// readListed returns the pages that have some IDs, newest first.
func (s *Store) readListed(ctx context.Context, ids []paging.PageID) ([]ledger.Page, error) {
	pages := []ledger.Page{} // never nil, so that its JSON is []
	if len(ids) == 0 {
		return pages, nil
	}
	among, args := listOf(ids)
	found, err := s.readPages(ctx, `id IN `+among+` ORDER BY id DESC`, args...)
	if err != nil {
		return nil, err
	}
	earlier := map[paging.PageID]int{}
	err = s.read(ctx, func(rows *sql.Rows) error {
		var id paging.PageID
		var count int
		err := rows.Scan(&id, &count)
		earlier[id] = count
		return err
	}, `WITH RECURSIVE tries (newest, id, parent) AS (
			SELECT id, id, parent FROM pages WHERE id IN `+among+` AND parent IS NOT NULL
			UNION ALL
			SELECT newest, pages.id, pages.parent FROM tries JOIN pages ON pages.id = tries.parent AND pages.retried_as = tries.id)
		SELECT newest, count(*) - 1 FROM tries GROUP BY newest`, args...)
	for _, p := range found {
		p.EarlierTries = earlier[p.ID]
		pages = append(pages, p)
	}
	return pages, err
}

// listOf returns the SQL for a list of values, which must not be empty, and its arguments.
func listOf[T paging.PageID | paging.State | string](values []T) (list string, args []any) {
	for _, value := range values {
		args = append(args, value)
	}
	return `(?` + strings.Repeat(", ?", len(values)-1) + `)`, args
}
