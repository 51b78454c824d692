package store

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"golang.org/x/sync/errgroup"
)

const (
	// recentPages is how many of the latest pages a search reads first. Most searches end there.
	recentPages = 2000
	// maxSearchWords bounds the cost of a search. Further words are ignored.
	maxSearchWords = 8
)

// History returns the pages that a filter picks, newest first.
//
// No index serves a search, since an index of words would slow every accept.
// So History scans the latest pages, and then, if it needs more, the rest on several cores.
func (s *Store) History(ctx context.Context, f ledger.Filter) (ledger.List, error) {
	var first, last paging.PageID
	err := s.readRow(ctx, `SELECT coalesce((SELECT min(id) FROM pages), 0), coalesce((SELECT max(id) FROM pages), 0)`, &first, &last)
	if err != nil {
		return ledger.List{}, err
	}
	if f.Before > 0 {
		last = min(last, f.Before-1)
	}
	recent := idRange{after: last - recentPages, upTo: last}
	older := idRange{after: first - 1, upTo: recent.after}

	found, err := s.search(ctx, f, recent)
	if err != nil {
		return ledger.List{}, err
	}
	if len(found) <= f.Limit && older.size() > 0 {
		more, err := s.searchInParallel(ctx, f, older)
		if err != nil {
			return ledger.List{}, err
		}
		found = append(found, more...)
	}

	list := ledger.List{Pages: append([]ledger.Page{}, found...)} // never nil, so that its JSON is []
	if len(list.Pages) > f.Limit {
		list.Pages = list.Pages[:f.Limit]
		list.Next = list.Pages[f.Limit-1].ID
	}
	return list, nil
}

// An idRange is the pages with after < ID <= upTo.
type idRange struct{ after, upTo paging.PageID }

func (r idRange) size() paging.PageID { return r.upTo - r.after }

// search returns the newest matches in a range. It returns up to one more than the filter's limit, to show whether more follow.
func (s *Store) search(ctx context.Context, f ledger.Filter, ids idRange) ([]ledger.Page, error) {
	where := conditionsOf(f)
	where.add(`id > ? AND id <= ?`, ids.after, ids.upTo)
	return s.readPages(ctx, strings.Join(where.terms, " AND ")+` ORDER BY id DESC LIMIT ?`, append(where.args, f.Limit+1)...)
}

// searchInParallel gives each reader a share of the range, and joins their matches, newest first.
func (s *Store) searchInParallel(ctx context.Context, f ledger.Filter, ids idRange) ([]ledger.Page, error) {
	readers := min(runtime.GOMAXPROCS(0), maxReaders)
	share := ids.size()/paging.PageID(readers) + 1
	found := make([][]ledger.Page, readers)
	var group errgroup.Group
	for i := range readers {
		upTo := ids.upTo - paging.PageID(i)*share
		group.Go(func() (err error) {
			found[i], err = s.search(ctx, f, idRange{after: upTo - share, upTo: upTo})
			return err
		})
	}
	err := group.Wait()
	return slices.Concat(found...), err
}

// conditions are the terms of a WHERE clause, all of which must hold, and their arguments.
type conditions struct {
	terms []string
	args  []any
}

func (c *conditions) add(term string, args ...any) {
	c.terms = append(c.terms, term)
	c.args = append(c.args, args...)
}

func conditionsOf(f ledger.Filter) conditions {
	var c conditions
	if f.User != "" {
		c.add(`login = ?`, f.User)
	}
	if f.Unsent {
		c.add(`outcome <> 'sent'`)
	}
	if f.States != nil {
		var states []any
		for _, state := range f.States {
			states = append(states, state)
		}
		c.add(`state IN (?`+strings.Repeat(", ?", len(states)-1)+`)`, states...)
	}
	words := strings.Fields(strings.ToValidUTF8(strings.ReplaceAll(f.Search, "\x00", " "), " "))
	for _, word := range words[:min(len(words), maxSearchWords)] {
		c.addWord(word)
	}
	return c
}

var likeEscaper = strings.NewReplacer(`%`, `\%`, `_`, `\_`, `\`, `\\`)

// addWord requires a word to be a page's ID, pager or person, or the name that it covered for, or to occur in its text, sender or recipient.
func (c *conditions) addWord(word string) {
	id, _ := strconv.ParseInt(strings.TrimPrefix(word, "#"), 10, 64) // no page has ID 0

	// Each LIKE slows the scan, so the pager is matched whole: as CARRIER-PIN, or as either half.
	isPager := `carrier = ? AND pager = ?`
	pager := ledger.ParsePager(word)
	carrier, pin := string(pager.Carrier), pager.ID
	if pin == "" {
		isPager, pin = `carrier = ? OR pager = ?`, word
	}

	like, escaped := `LIKE ?`, likeEscaper.Replace(word)
	if escaped != word {
		like += ` ESCAPE '\'`
	}
	name, pattern := strings.ToLower(word), "%"+escaped+"%"
	c.add(fmt.Sprintf(`(id = ? OR %s OR person = ? OR covering_for = ? OR text %[2]s OR sender %[2]s OR recipient %[2]s)`, isPager, like),
		id, strings.ToLower(carrier), pin, name, name, pattern, pattern, pattern)
}
