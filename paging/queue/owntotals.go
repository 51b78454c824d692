package queue

import (
	"context"
	"sync"

	"github.com/pagergw/pagergw/internal/ledger"
)

// totalsCaches holds a cache for each login that has asked. The config bounds their number.
type totalsCaches struct {
	mu      sync.Mutex
	byLogin map[string]*slowReadCache[ledger.Totals]
}

func (c *totalsCaches) of(login string) *slowReadCache[ledger.Totals] {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byLogin == nil {
		c.byLogin = map[string]*slowReadCache[ledger.Totals]{}
	}
	if c.byLogin[login] == nil {
		c.byLogin[login] = new(slowReadCache[ledger.Totals])
	}
	return c.byLogin[login]
}

// TotalsOf counts the pages that came under one login.
//
// Deprecated: TotalsOf is for pagergw's own use, as [Book] is.
func (b *Book) TotalsOf(ctx context.Context, login string) (ledger.Totals, error) {
	return b.ownTotals.of(login).get(func() (totals ledger.Totals, err error) {
		totals.Queue, err = b.store.BacklogsOf(ctx, login)
		if err != nil {
			return totals, err
		}
		totals.Hours, err = b.store.HourlyTotals(ctx, login, startOfLastDay(), hoursInDay)
		return totals, err
	})
}
