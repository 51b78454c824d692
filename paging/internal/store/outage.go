package store

import "github.com/pagergw/pagergw/paging"

// Outages returns the carriers that were last announced as down.
func (s *Store) Outages() (carriers []paging.Carrier, err error) {
	err = s.do(func(t *tx) {
		var carrier paging.Carrier
		t.row(`SELECT carrier FROM outages ORDER BY carrier`).rows(func() { carriers = append(carriers, carrier) }, &carrier)
	})
	return carriers, err
}

// Announce records that a carrier is down or back. If that is news, it also stores the pages
// and follow-ups that tell of it, so that they go once. In a shared queue a carrier is down
// when every gateway finds it so, and back when any does.
func (s *Store) Announce(carrier paging.Carrier, down bool, pages []paging.Page, followUps []paging.FollowUp) (news bool, err error) {
	err = s.do(func(t *tx) {
		if !t.everyoneAgrees(carrier, down) {
			return
		}
		if news = down != t.row(`SELECT since FROM outages WHERE carrier = ?`, carrier).scan(new(instant)); !news {
			return
		}
		if down {
			t.exec(`INSERT INTO outages (carrier, since) VALUES (?, ?)`, carrier, t.now)
		} else {
			t.exec(`DELETE FROM outages WHERE carrier = ?`, carrier)
		}
		t.settled = append(t.settled, t.addAll(pages)...)
		t.addFollowUps(0, followUps, map[*paging.Source]int64{})
		t.follow(Record{Receipt: paging.Receipt{Outcome: paging.Sent}})
	})
	return news, err
}
