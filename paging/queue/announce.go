package queue

import "github.com/pagergw/pagergw/paging"

// Announce stores pages and mail that carry the gateway's own news. A full queue takes them too.
//
// Deprecated: Announce is for pagergw's own use. Use [Queue.Submit].
func (q *Queue) Announce(pages []paging.Page, followUps []paging.FollowUp) error {
	return q.store.Announce(pages, followUps)
}
