package store

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pagergw/pagergw/paging"
)

// A fold is a pending page that stands for itself and for earlier pages of its alert, which are on record as suppressed.
// It is held until a storm's window or quiet hours end. An alert has at most one held fold for a pager.
//
// A fold is old news by the time that it goes. So it is stamped, and it never goes after a newer page of its alert.
type fold struct {
	page paging.PageID
	identity
	// pages counts those that it stands for, itself included.
	pages int
	// quiet is set if it waits for the end of quiet hours, and not of a window.
	quiet bool
	// maxChars is the length of a part, for fitting the count in.
	maxChars int

	// These are the page's own.
	origin
	state    paging.State
	released instant
}

// selectFolds has no join with the pages, which PostgreSQL may plan as a scan of them all.
const selectFolds = `SELECT page, alert, pages, quiet <> 0, words, by_rule <> 0, max_chars FROM folds `

// loadFolds returns the folds that a query selects and wanted accepts, oldest first. wanted may be nil, and sees only the folds' own rows.
func (t *tx) loadFolds(query boundQuery, wanted func(fold) bool) []fold {
	var all []fold
	var row fold
	query.scanEach(func() {
		if wanted == nil || wanted(row) {
			all = append(all, row)
		}
	}, &row.page, &row.key, &row.pages, &row.quiet, &row.words, &row.byRule, &row.maxChars)
	for i := range all {
		f := &all[i]
		t.query(`SELECT carrier, pager, sender, state, released FROM pages WHERE id = ?`, f.page).
			scan(&f.to.Carrier, &f.to.ID, &f.sender, &f.state, &f.released)
	}
	slices.SortFunc(all, func(a, b fold) int { return cmp.Compare(a.page, b.page) })
	return all
}

// foldsOf returns an alert's folds for a pager. Besides a held one, some may have been released and not yet sent.
func (t *tx) foldsOf(to paging.Pager, key string) []fold {
	all := t.loadFolds(t.query(selectFolds+`WHERE for_pager = ? AND alert = ?`, to.ID, key), nil)
	return slices.DeleteFunc(all, func(f fold) bool { return f.to != to })
}

func heldAmong(folds []fold) *fold {
	for i := range folds {
		if folds[i].state == paging.StateHeld {
			return &folds[i]
		}
	}
	return nil
}

// An identity is what a fold keeps of a [paging.Alert].
type identity struct {
	key    string
	words  int64
	byRule bool
}

func identityOf(a *paging.Alert) identity { return identity{a.Key, int64(a.Words), a.ByRule} }

// fold stores a page as held until n.released. It takes the place of held, if that is not nil, and goes no later than that would have.
func (t *tx) fold(n newPage, held *fold) Record {
	pages, quiet := 1, n.state == paging.StateHeld
	if held != nil {
		pages += held.pages
		if held.released <= n.released {
			n.released, quiet = held.released, held.quiet
		}
	}
	n.state, n.released = paging.StateHeld, max(n.released, t.now+1) // see wasHeld
	n.expires = n.released.add(t.policy.Expire)
	until := n.released.time().In(t.policy.Location)
	n.reason = "folded with the rest of its alert's pages; the latest goes at " + until.Format("15:04")
	if quiet {
		n.reason = "held for quiet hours, until " + until.Format("Mon 15:04")
	}
	r := t.createPage(n)
	if held != nil {
		t.suppressFold(t.loadPage(held.page), fmt.Sprintf("folded into page %d, a later one of its alert", r.ID))
	}
	t.exec(`INSERT INTO folds (page, for_pager, alert, pages, quiet, words, by_rule, max_chars) VALUES (?, ?, ?, ?, ?, ?, ?, ?)`,
		r.ID, n.To.ID, n.Alert.Key, pages, sqlBool(quiet), int64(n.Alert.Words), sqlBool(n.Alert.ByRule), n.Alert.MaxChars)
	return r
}

// wasHeld reports whether a page's release is later than its arrival, as that of every fold and summary is. It spares most other pages a look-up.
func (r Record) wasHeld() bool { return r.released > r.received }

// suppressFold ends a fold whose news is out of date. Nobody is to get that news, so its fallbacks are not paged.
func (t *tx) suppressFold(r Record, why string) {
	r.Reason = why
	t.discardFallbacks(&r)
	t.finish(r, paging.StateSuppressed)
}

// overtake sees to it that none of an alert's folds goes after a newer page, which is now waiting.
func (t *tx) overtake(folds []fold, newer Record) {
	for _, f := range folds {
		if newer.mode == paging.RealTime {
			t.supersedeOnceSent(f, newer) // it may never go, and then the fold is still the latest news
		} else {
			t.supersede(f, newer.ID)
		}
	}
}

// supersede ends a fold. One that is on the wire runs its course, and is not tried again.
func (t *tx) supersede(f fold, by paging.PageID) {
	r := t.loadPage(f.page)
	if r.State == paging.StateSending {
		t.discardFallbacks(&r)
		t.exec(`UPDATE folds SET superseded_by = ? WHERE page = ?`, by, f.page)
		return
	}
	t.suppressFold(r, supersededBy(by))
}

func supersededBy(newer paging.PageID) string {
	return fmt.Sprintf("folded, and then superseded by page %d, a later one of its alert", newer)
}

func (t *tx) supersedeOnceSent(f fold, newer Record) {
	t.exec(`INSERT INTO fold_successors (successor, page) VALUES (?, ?)`, newer.ID, f.page)
}

// endIfSuperseded is for a page whose attempt has failed. It reports whether it has ended the page.
func (t *tx) endIfSuperseded(r Record) bool {
	var by paging.PageID
	isSuperseded := r.wasHeld() && t.query(`SELECT superseded_by FROM folds WHERE page = ? AND superseded_by IS NOT NULL`, r.ID).scan(&by)
	if isSuperseded {
		t.suppressFold(r, joinReasons(supersededBy(by), r.Reason))
	}
	return isSuperseded
}

// settleFolds is for a page that has ended. If it may have arrived, it supersedes the folds that it was newer than.
func (t *tx) settleFolds(r Record) {
	if r.wasHeld() {
		t.exec(`DELETE FROM folds WHERE page = ?`, r.ID)
		t.exec(`DELETE FROM held_back WHERE summary = ?`, r.ID)
	}
	mayBeSuccessor := r.wasHeld() || r.mode == paging.RealTime
	if !mayBeSuccessor || !t.query(`SELECT page FROM fold_successors WHERE successor = ? LIMIT 1`, r.ID).exists() {
		return
	}
	if r.Outcome == paging.Sent || r.Outcome == paging.Unknown {
		older := t.query(selectFolds+`WHERE page IN (SELECT page FROM fold_successors WHERE successor = ?)`, r.ID)
		for _, f := range t.loadFolds(older, nil) {
			t.supersede(f, r.ID)
		}
	}
	t.exec(`DELETE FROM fold_successors WHERE successor = ?`, r.ID)
}

// release puts a held page in its lane.
func (t *tx) release(r Record) {
	folds := t.loadFolds(t.query(selectFolds+`WHERE page = ?`, r.ID), nil)
	if folds == nil {
		t.joinQueue(r)
		return
	}
	f := folds[0]
	t.releaseFold(r, f)
	if !f.quiet {
		t.releaseRelatedFolds(r, f.identity)
	}
}

func (t *tx) joinQueue(r Record) {
	r.alarm = r.queuedAlarm()
	t.setState(&r, paging.StateWaiting)
	t.joinLane(r)
}

func (t *tx) releaseFold(r Record, f fold) {
	t.addCount(r, f)
	// Earlier folds are still pending if the carrier is down. This one may be of a higher priority, and go first.
	for _, earlier := range t.foldsOf(r.To, f.key) {
		if earlier.page < f.page {
			t.supersedeOnceSent(earlier, r)
		}
	}
	if !f.quiet {
		t.prolongStorm(r, f.key)
	}
	r.Reason = fmt.Sprintf("the latest of %d of its alert that were held", f.pages)
	t.joinQueue(r)
}

// freshFrom returns the time from which a page's fallbacks count as late. Those of a fold are as old as its news.
func (t *tx) freshFrom(parent Record) instant {
	if parent.wasHeld() && t.query(`SELECT page FROM folds WHERE page = ?`, parent.ID).exists() {
		return parent.received
	}
	return parent.released
}

// moveFold follows a page that has been given to another pager, with the text of p.
func (t *tx) moveFold(r Record, to paging.Pager, p paging.Page) {
	if r.wasHeld() {
		t.exec(`UPDATE folds SET for_pager = ?, max_chars = ? WHERE page = ?`, to.ID, p.Alert.MaxChars, r.ID)
	}
}
