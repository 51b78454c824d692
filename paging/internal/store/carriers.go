package store

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// The table carriers remembers every carrier that a config has listed. When a name is gone, and one
// carrier that came after it has the same access number or destination, that is a rename.
// When a name passes from one carrier to another, the first is set aside under a name such as "pigeon@7",
// which no config lists. It is then followed or stranded like any other carrier that is gone.

// asideMark comes between a name that was set aside and the number of the config that reused the name.
// No name in carriers.csv can contain it.
const asideMark = "@"

// restartAllowance is how long a gateway that has stopped still counts as having its carriers.
const restartAllowance = time.Minute

// A knownCarrier is a row of carriers.
type knownCarrier struct {
	ledger.Carrier
	// firstListed and lastListed number the first and the last config that listed it.
	firstListed, lastListed int64
	// gone is set once no gateway lists it.
	gone      bool
	renamedTo paging.Carrier
}

// RecordCarriers notes the carriers of a config that this gateway has just put in force.
func (s *Store) RecordCarriers(listed []ledger.Carrier) error {
	return s.do(func(t *tx) {
		var config int64
		t.query(`SELECT coalesce(max(last_listed), 0) + 1 FROM carriers`).scan(&config)
		for _, name := range reusedNames(t.knownCarriers(), listed) {
			aside := paging.Carrier(fmt.Sprint(string(name), asideMark, config))
			t.exec(`UPDATE carriers SET name = ?2 WHERE name = ?1`, name, aside)
			t.renameCarrier(name, aside)
		}
		for _, c := range listed {
			t.exec(`DELETE FROM carriers WHERE name = ? AND gone = 1`, c.Name) // a name that comes back is new
			delete(t.newNames, c.Name)
			t.exec(`INSERT INTO carriers (name, ixo, destinations, first_listed, last_listed) VALUES (?1, ?2, ?3, ?4, ?4)
				ON CONFLICT (name) DO UPDATE SET ixo = ?2, destinations = ?3, last_listed = ?4`, c.Name, c.IXO, encodeJSON(c.Destinations), config)
		}
	})
}

// reusedNames returns the names that a new config gives to a different carrier than before. That is so if a
// name's identity has gone to another name, or has come from one. A carrier that was merely edited is neither.
func reusedNames(known []knownCarrier, listed []ledger.Carrier) []paging.Carrier {
	before := map[paging.Carrier]knownCarrier{}
	for _, c := range known {
		if c.renamedTo == "" {
			before[c.Name] = c
		}
	}
	isListed, isSame := map[paging.Carrier]bool{}, map[paging.Carrier]bool{}
	for _, c := range listed {
		isListed[c.Name] = true
		isSame[c.Name] = likeness(before[c.Name].Carrier, c) > 0
	}

	var reused []paging.Carrier
	for _, from := range before {
		removedEarlier := from.gone && !isListed[from.Name]
		if isSame[from.Name] || removedEarlier {
			continue
		}
		for _, to := range listed {
			if isSame[to.Name] || likeness(from.Carrier, to) == 0 {
				continue
			}
			if isListed[from.Name] {
				reused = append(reused, from.Name)
			}
			if _, wasInUse := before[to.Name]; wasInUse {
				reused = append(reused, to.Name)
			}
		}
	}
	slices.Sort(reused)
	return slices.Compact(reused)
}

// CarrierNews says what [Store.FollowCarriers] found.
type CarrierNews struct {
	// Renamed has the new name of each carrier that has just been found to be renamed.
	Renamed map[paging.Carrier]paging.Carrier
	// Reused holds those old names in Renamed that now belong to a different carrier.
	Reused []paging.Carrier
	// Stranded holds the carriers that have pending pages, and that no gateway has.
	Stranded []paging.Carrier
}

// FollowCarriers deals with the carriers that neither this gateway nor any other lists. If one was renamed, its pages
// get the new name, and so do those that are made for it later. Otherwise the fallbacks of its pages fall due.
func (s *Store) FollowCarriers(listed []ledger.Carrier) (news CarrierNews, err error) {
	err = s.do(func(t *tx) {
		if t.inGracePeriod {
			return // some gateways have yet to join again
		}
		live := t.liveCarriers(listed)
		news.Renamed = map[paging.Carrier]paging.Carrier{}
		for stored, name := range t.findRenames(live) {
			old, _, wasSetAside := strings.Cut(string(stored), asideMark)
			news.Renamed[paging.Carrier(old)] = name
			if wasSetAside {
				news.Reused = append(news.Reused, paging.Carrier(old))
			}
		}
		for _, carrier := range t.carriersInUse() {
			if live[carrier] || ledger.IsDialled(carrier) {
				continue
			}
			if name := t.newNames[carrier]; name != "" {
				t.movePages(carrier, name) // another gateway has added these under the old name
				continue
			}
			t.exec(`DELETE FROM outages WHERE carrier = ?`, carrier)
			if t.hasPendingPages(carrier) {
				t.bringFallbacksForward(carrier)
				news.Stranded = append(news.Stranded, carrier)
			}
		}
	})
	return news, err
}

// liveCarriers returns the carriers that this gateway lists, and those that the others on a shared queue have routes to.
func (t *tx) liveCarriers(listed []ledger.Carrier) map[paging.Carrier]bool {
	live := map[paging.Carrier]bool{}
	for _, c := range listed {
		live[c.Name] = true
	}
	if !t.shared {
		return live
	}
	var status string
	t.query(`SELECT status FROM gateways WHERE id <> ? AND lease > ?`, t.owner, t.now.add(-restartAllowance)).scanEach(func() {
		var peer ledger.Gateway
		t.decodeJSON(status, &peer)
		for _, route := range peer.Routes {
			live[route.Carrier] = true
		}
	}, &status)
	return live
}

func (t *tx) knownCarriers() []knownCarrier {
	var known []knownCarrier
	var c knownCarrier
	var destinations string
	t.query(`SELECT name, ixo, destinations, first_listed, last_listed, gone <> 0, renamed_to FROM carriers ORDER BY name`).scanEach(func() {
		c.Destinations = nil
		t.decodeJSON(destinations, &c.Destinations)
		known = append(known, c)
	}, &c.Name, &c.IXO, &destinations, &c.firstListed, &c.lastListed, &c.gone, &c.renamedTo)
	return known
}

// findRenames follows the renames that are not on record yet, and returns those. It also brings t.newNames up to date.
func (t *tx) findRenames(live map[paging.Carrier]bool) map[paging.Carrier]paging.Carrier {
	found := map[paging.Carrier]paging.Carrier{}
	known := t.knownCarriers()
	for _, old := range known {
		if live[old.Name] || old.renamedTo != "" {
			continue
		}
		if !old.gone {
			t.exec(`UPDATE carriers SET gone = 1 WHERE name = ?`, old.Name)
		}
		if name := successorOf(old, known, live); name != "" {
			t.renameCarrier(old.Name, name)
			found[old.Name] = name
		}
	}
	newNames := map[paging.Carrier]paging.Carrier{}
	var old, name paging.Carrier
	t.query(`SELECT name, renamed_to FROM carriers WHERE renamed_to <> ''`).scanEach(func() { newNames[old] = name }, &old, &name)
	if t.err == nil {
		t.newNames = newNames
	}
	return found
}

// successorOf returns the new name of a carrier that is gone, or "" if that is not plain.
// A wrong guess would send a page to a stranger who has the same PIN at another carrier.
func successorOf(old knownCarrier, known []knownCarrier, live map[paging.Carrier]bool) paging.Carrier {
	var heirs []knownCarrier
	best := 1
	for _, c := range known {
		isNew := live[c.Name] && c.firstListed > old.lastListed
		switch {
		case isNew && likeness(old.Carrier, c.Carrier) > best:
			heirs, best = []knownCarrier{c}, likeness(old.Carrier, c.Carrier)
		case isNew && likeness(old.Carrier, c.Carrier) == best:
			heirs = append(heirs, c)
		}
	}
	if len(heirs) != 1 {
		return ""
	}
	// Without an access number, only a replacement in one reload is plain: a later carrier may just share the server.
	replacedAtOnce := !old.gone && heirs[0].firstListed == old.lastListed+1
	if old.IXO == "" && !replacedAtOnce {
		return ""
	}
	contested := slices.ContainsFunc(known, func(rival knownCarrier) bool {
		wentNoEarlier := !live[rival.Name] && rival.Name != old.Name && rival.lastListed >= old.lastListed
		return wentNoEarlier && likeness(rival.Carrier, heirs[0].Carrier) >= best
	})
	if contested {
		return ""
	}
	return heirs[0].Name
}

// likeness is above 0 if two carriers may be the same. An access number counts for more than a destination, which carriers often share.
func likeness(a, b ledger.Carrier) (points int) {
	if a.IXO != b.IXO {
		return 0
	}
	if a.IXO != "" {
		points += 2
	}
	if slices.ContainsFunc(a.Destinations, func(d string) bool { return slices.Contains(b.Destinations, d) }) {
		points++
	}
	return points
}

// renameCarrier records a rename, and gives the new name to all that is still in use.
func (t *tx) renameCarrier(old, name paging.Carrier) {
	t.exec(`UPDATE carriers SET renamed_to = ?2 WHERE name = ?1 OR renamed_to = ?1`, old, name)
	t.movePages(old, name)
	// A route's name starts with its carrier's.
	t.exec(`UPDATE conversations SET route = ?2 || substr(route, length(?1) + 1) WHERE next_poll IS NOT NULL AND substr(route, 1, length(?1)) = ?1`,
		string(old)+" ", string(name)+" ")
	t.withBulkTimeout(func() {
		// Pages that ended lately go too: they are polled by their carrier, and keep a repeat or a fallback from paging twice.
		t.exec(`UPDATE pages SET carrier = ?2 WHERE carrier = ?1 AND id IN (SELECT page FROM conversations WHERE next_poll IS NOT NULL)`, old, name)
		t.exec(`UPDATE pages INDEXED BY pages_finished SET carrier = ?2 WHERE finished > ?3 AND carrier = ?1`,
			old, name, t.now.add(-max(t.policy.Expire, repeatWindow)))
		// So do older pages that still have their text, since an operator may retry them.
		t.exec(`UPDATE pages INDEXED BY pages_readable SET carrier = ?2 WHERE finished IS NOT NULL AND text <> '' AND carrier = ?1`, old, name)
		t.renameInPlans(old, name)
		t.renameInSwaps(old, name)
		t.renameInWaits(old, name)
	})
	t.pollsChanged = true
}

// movePages gives a carrier's pending pages, rate and alert windows, and outage to another name.
func (t *tx) movePages(old, name paging.Carrier) {
	t.withBulkTimeout(func() {
		// A lane may have pages under both names, so every head is chosen afresh.
		t.exec(`UPDATE pages INDEXED BY pages_lane SET carrier = ?2, due = NULL, tried = 0 WHERE finished IS NULL AND carrier IN (?1, ?2)`, old, name)
		t.giveLanesHeads()
	})
	clear(t.occupiedLanes)
	clear(t.latestPages)
	t.exec(`UPDATE rates SET carrier = ?2 WHERE carrier = ?1 AND pager NOT IN (SELECT pager FROM rates WHERE carrier = ?2)`, old, name)
	t.exec(`UPDATE alerts SET carrier = ?2 WHERE carrier = ?1 AND pager NOT IN (SELECT pager FROM alerts WHERE carrier = ?2)`, old, name)
	// Those who were told that it is down are thus told when it is back.
	t.exec(`UPDATE outages SET carrier = ?2 WHERE carrier = ?1 AND NOT EXISTS (SELECT 1 FROM outages WHERE carrier = ?2)`, old, name)
	t.exec(`DELETE FROM outages WHERE carrier = ?`, old)
}

// presentName returns the name that a carrier has now. A mail that was in hand during a reload may have an old one.
// It is not for stored names, which a rename rewrites.
func (t *tx) presentName(carrier paging.Carrier) paging.Carrier {
	return cmp.Or(t.newNames[carrier], carrier)
}

// carriersInUse returns the carriers that have pending pages, or are on record as down.
func (t *tx) carriersInUse() []paging.Carrier {
	var carriers []paging.Carrier
	var carrier paging.Carrier
	for t.query(`SELECT carrier FROM pages INDEXED BY pages_lane WHERE finished IS NULL AND carrier > ? ORDER BY carrier LIMIT 1`, carrier).scan(&carrier) {
		carriers = append(carriers, carrier)
	}
	t.query(`SELECT carrier FROM outages`).scanEach(func() { carriers = append(carriers, carrier) }, &carrier)
	slices.Sort(carriers)
	return slices.Compact(carriers)
}

func (t *tx) hasPendingPages(carrier paging.Carrier) bool {
	return t.query(`SELECT id FROM pages INDEXED BY pages_lane WHERE finished IS NULL AND carrier = ? LIMIT 1`, carrier).exists()
}

// bringFallbacksForward makes the fallbacks of a carrier's waiting pages due now. The sender of a real-time page is told instead.
func (t *tx) bringFallbacksForward(carrier paging.Carrier) {
	t.exec(`UPDATE pages INDEXED BY pages_lane SET fallback_at = ?1, alarm = ?1
		WHERE finished IS NULL AND carrier = ?2 AND class IN (?3, ?4, ?5) AND state = 'waiting' AND plan IS NOT NULL AND alarm > ?1`,
		t.now, carrier, queuedHigh, queuedNormal, queuedLow)
	t.queueChanged = true
}
