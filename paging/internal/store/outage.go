package store

import (
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// Outages returns the carriers that were last announced as down.
func (s *Store) Outages() (carriers []paging.Carrier, err error) {
	err = s.do(func(t *tx) {
		var carrier paging.Carrier
		t.query(`SELECT carrier FROM outages ORDER BY carrier`).scanEach(func() { carriers = append(carriers, carrier) }, &carrier)
	})
	return carriers, err
}

// AnnounceOutage records that this gateway cannot reach a carrier, and reports whether that starts an outage.
// If so it also stores the pages and follow-ups that tell of the outage, so that they go exactly once.
// In a shared queue, an outage starts only when no live gateway can reach the carrier.
func (s *Store) AnnounceOutage(carrier paging.Carrier, pages []paging.Page, followUps []paging.FollowUp) (announced bool, err error) {
	err = s.do(func(t *tx) {
		if t.shared {
			t.markUnreachable(carrier)
			if !t.unreachableForAll(carrier) {
				return
			}
		}
		if t.hasOutage(carrier) {
			return
		}
		t.exec(`INSERT INTO outages (carrier, since) VALUES (?, ?)`, carrier, t.now)
		t.addAnnouncement(pages, followUps)
		announced = true
	})
	return announced, err
}

// AnnounceRecovery records that this gateway can reach a carrier, and reports whether that ends an outage.
// If so it also stores the pages and follow-ups that tell of the recovery. In a shared queue, one gateway is enough.
func (s *Store) AnnounceRecovery(carrier paging.Carrier, pages []paging.Page, followUps []paging.FollowUp) (announced bool, err error) {
	err = s.do(func(t *tx) {
		if t.shared {
			t.exec(`DELETE FROM troubles WHERE gateway = ? AND carrier = ?`, t.owner, carrier)
		}
		if !t.hasOutage(carrier) {
			return
		}
		t.exec(`DELETE FROM outages WHERE carrier = ?`, carrier)
		t.addAnnouncement(pages, followUps)
		announced = true
	})
	return announced, err
}

func (t *tx) hasOutage(carrier paging.Carrier) bool {
	return t.query(`SELECT since FROM outages WHERE carrier = ?`, carrier).exists()
}

// markUnreachable notes, for the other gateways, that this one cannot reach a carrier.
func (t *tx) markUnreachable(carrier paging.Carrier) {
	t.exec(`INSERT INTO troubles (gateway, carrier) VALUES (?, ?) ON CONFLICT DO NOTHING`, t.owner, carrier)
}

// unreachableForAll reports whether every live gateway has marked a carrier as unreachable.
// Just after the database was away it cannot tell, since some gateways have yet to join again.
func (t *tx) unreachableForAll(carrier paging.Carrier) bool {
	if t.inGracePeriod {
		return false
	}
	someCanReach := t.query(`SELECT id FROM gateways WHERE slot IS NOT NULL
		AND id NOT IN (SELECT gateway FROM troubles WHERE carrier = ?) LIMIT 1`, carrier).exists()
	return !someCanReach
}

// addAnnouncement stores pages, and follow-ups that belong to no page and so are due at once.
func (t *tx) addAnnouncement(pages []paging.Page, followUps []paging.FollowUp) {
	t.addMessage(pages, ledger.CauseAnnouncement)
	const noPage = 0
	t.addFollowUps(noPage, followUps, storedSources{})
	t.triggerFollowUps(paging.Ending{Receipt: paging.Receipt{ID: noPage, Outcome: paging.Sent}}, paging.OnSuccess, 0)
}
