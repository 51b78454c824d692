package queue

import (
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// AnnounceInput stores pages and mail with news of an input, and the trouble that their readers then know it to have.
//
// Deprecated: AnnounceInput is for pagergw's own use. Use [Queue.Submit].
func (q *Queue) AnnounceInput(name string, trouble ledger.InputTrouble, pages []paging.Page, followUps []paging.FollowUp) error {
	return q.store.AnnounceInput(name, trouble, pages, followUps)
}

// AnnouncedInputTrouble returns what was last announced of an input.
//
// Deprecated: AnnouncedInputTrouble is for pagergw's own use.
func (q *Queue) AnnouncedInputTrouble(name string) (ledger.InputTrouble, error) {
	return q.store.AnnouncedInputTrouble(name)
}
