package store

import (
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// What is told of a probed route or modem is kept as an input's trouble is, under a name like "route pigeon via modem".

// rememberInputs is how long an input's trouble stays on record, in case the input or its gateway has gone for good.
const rememberInputs = 90 * 24 * time.Hour

// AnnounceInput stores pages and mail with news of one of this gateway's inputs, and
// the trouble that their readers then know it to have. A full queue takes them too.
func (s *Store) AnnounceInput(name string, trouble ledger.InputTrouble, pages []paging.Page, followUps []paging.FollowUp) error {
	return s.do(func(t *tx) {
		t.exec(`DELETE FROM input_troubles WHERE place = ? AND input = ? OR told < ?`, s.Owner, name, t.now.add(-rememberInputs))
		if trouble != ledger.InputWorks {
			t.exec(`INSERT INTO input_troubles (place, input, trouble, told) VALUES (?, ?, ?, ?)`, s.Owner, name, int64(trouble), t.now)
		}
		t.addAnnouncement(pages, followUps)
	})
}

// AnnouncedInputTrouble returns what was last announced of one of this gateway's inputs.
func (s *Store) AnnouncedInputTrouble(name string) (trouble ledger.InputTrouble, err error) {
	err = s.do(func(t *tx) {
		t.query(`SELECT trouble FROM input_troubles WHERE place = ? AND input = ?`, s.Owner, name).scan(&trouble)
	})
	return trouble, err
}
