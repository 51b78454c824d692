package store

import (
	"context"
	"slices"

	"github.com/pagergw/pagergw/paging"
)

// Await returns a page's record once it satisfies done, which is asked again
// when the page ends or ceases to be real-time. If ctx ends first, it returns
// the latest record that it has seen, and ctx's error.
func (s *Store) Await(ctx context.Context, id paging.PageID, done func(Record) bool) (Record, error) {
	news := make(chan Record, 2) // it can be queued, and then end
	s.mu.Lock()
	s.watchers[id] = append(s.watchers[id], news)
	s.mu.Unlock()
	defer s.unwatch(id, news)

	var r Record
	if err := s.do(func(t *tx) { r = t.load(id) }); err != nil {
		r = Record{} // news may still come, once the disk is back
	}
	for r.ID == 0 || !done(r) {
		select {
		case r = <-news:
		case <-ctx.Done():
			if len(news) == 0 {
				return r, ctx.Err()
			}
		}
	}
	return r, nil
}

func (s *Store) unwatch(id paging.PageID, news chan Record) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.watchers[id] = slices.DeleteFunc(s.watchers[id], func(c chan Record) bool { return c == news })
	if len(s.watchers[id]) == 0 {
		delete(s.watchers, id)
	}
}

func (s *Store) tellWatchers(r Record) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, news := range s.watchers[r.ID] {
		news <- r
	}
}

// Withdraw gives up real-time pages. One that is on the wire runs its course,
// and is not tried again.
func (s *Store) Withdraw(ids []paging.PageID, why string) error {
	return s.do(func(t *tx) {
		for _, id := range ids {
			switch r := t.load(id); {
			case !r.Class.RealTime():
			case r.State == paging.StateWaiting:
				t.giveUp(r.because(why), paging.StateCancelled)
			case r.State == paging.StateSending:
				t.exec(`UPDATE pages SET alarm = ? WHERE id = ?`, t.now, id)
			}
		}
	})
}
