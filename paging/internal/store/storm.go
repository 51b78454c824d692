package store

import (
	"time"

	"github.com/pagergw/pagergw/internal/alert"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A storm is one alert that pages one pager again and again. Its first pages in a window pass.
// After those, the latest is held until the window ends, and takes the place of the one before it (fold.go).

// An alertWindow is a row of the table of alerts. The window starts at the alert's first page to the pager.
type alertWindow struct {
	ends instant
	// passed counts the pages that have been let through, and priority is that of the last.
	passed   int
	priority paging.Priority
}

// isAlertNews reports whether a new page is news of an alert. One that its sender holds for later is not: it says nothing of now.
// The gateway's own news is never folded, and names an alert only to end an escalation.
func (n newPage) isAlertNews() bool {
	if n.Alert == nil || n.cause == ledger.CauseAnnouncement {
		return false
	}
	return n.state == paging.StateWaiting || n.state == paging.StateHeld && n.Alert.Quiet
}

// admitAlertNews stores a page that is news of an alert. It passes, is folded, or is held back by the rate limit.
func (t *tx) admitAlertNews(n newPage) Record {
	earlier := t.foldsOf(n.To, n.Alert.Key)
	held := heldAmong(earlier)
	if n.state == paging.StateHeld {
		return t.fold(n, held)
	}
	w := t.loadAlertWindow(n.Page, held)
	overRate := t.isOverRate(n.Page, w.passed == 0)
	switch {
	case w.passed > 0 && mayFold(n.Page, w) && (w.passed >= t.policy.AlertLimit || overRate):
		// Even under the alert's own limit, the rate limit must not leave the person with an old state.
		n.released = w.ends
		return t.fold(n, held)
	case overRate && held != nil:
		n.released = held.released
		return t.fold(n, held)
	}
	t.applyRateLimit(&n, w.passed == 0)
	r := t.createPage(n)
	if r.State.Pending() {
		t.saveAlertWindow(n.To, n.Alert.Key, alertWindow{ends: w.ends, passed: w.passed + 1, priority: n.Priority})
		t.overtake(earlier, r)
		t.releaseRelatedFolds(r, identityOf(n.Alert))
	}
	return r
}

// mayFold reports whether a page can wait for the end of its alert's window.
func mayFold(p paging.Page, w alertWindow) bool {
	return p.Mode == paging.Queued && p.Priority <= w.priority && !alert.AwaitsPerson(&p)
}

// loadAlertWindow returns a new window if the last has ended. held is the alert's held page, or nil.
func (t *tx) loadAlertWindow(p paging.Page, held *fold) alertWindow {
	w := alertWindow{ends: t.now.add(t.policy.AlertWindow)}
	if t.policy.AlertLimit == 0 {
		return w
	}
	endsAfter := t.now
	if held != nil && !held.quiet {
		endsAfter = 0 // the window is not over until its latest page has been released
	}
	t.query(`SELECT until, pages, priority FROM alerts WHERE carrier = ? AND pager = ? AND alert = ? AND until > ?`,
		p.To.Carrier, p.To.ID, p.Alert.Key, endsAfter).scan(&w.ends, &w.passed, &w.priority)
	return w
}

func (t *tx) saveAlertWindow(to paging.Pager, key string, w alertWindow) {
	if t.policy.AlertLimit == 0 {
		return
	}
	t.exec(`INSERT INTO alerts VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (carrier, pager, alert)
		DO UPDATE SET until = ?4, pages = ?5, priority = ?6`, to.Carrier, to.ID, key, w.ends, w.passed, w.priority)
}

// prolongStorm follows a window that has folded pages with one that is full from its start, so that a storm that goes on stays folded.
func (t *tx) prolongStorm(r Record, key string) {
	t.saveAlertWindow(r.To, key, alertWindow{ends: t.now.add(t.policy.AlertWindow), passed: t.policy.AlertLimit, priority: r.priority})
}

// pruneAlerts deletes the windows that have ended, and returns how soon to do so again.
func (t *tx) pruneAlerts() (again time.Duration) {
	t.exec(`DELETE FROM alerts WHERE until <= ?`, t.now.add(-t.policy.AlertWindow))
	if t.policy.AlertLimit == 0 {
		return Never
	}
	return max(t.policy.AlertWindow, time.Minute)
}
