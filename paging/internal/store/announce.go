package store

import "github.com/pagergw/pagergw/paging"

// Announce stores pages and mail that carry the gateway's own news. A full queue takes them too.
func (s *Store) Announce(pages []paging.Page, followUps []paging.FollowUp) error {
	return s.do(func(t *tx) { t.addAnnouncement(pages, followUps) })
}
