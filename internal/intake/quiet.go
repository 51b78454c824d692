package intake

import (
	"time"

	"github.com/pagergw/pagergw/internal/alert"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// now returns the time on the site's clock.
func (in *Intake) now() time.Time {
	if in.Roster.Location == nil {
		return time.Now()
	}
	return time.Now().In(in.Roster.Location)
}

// markAlert says which alert a page is news of, if anything needs that, and holds the page if it is quiet hours.
func (d *drafter) markAlert(page *paging.Page, t directory.Target, action rules.Action) {
	if d.door == paging.DoorGateway {
		return // the gateway's own news is never folded
	}
	isQuiet := !action.HoldUntil.IsZero() && canWait(page)
	needsAlert := d.intake.IdentifyAlerts || action.Alert != nil || isQuiet
	if needsAlert && page.Alert == nil { // a recovery has its own already
		page.Alert = d.composer.Alert(d.asAddressed(t), action)
	}
	if isQuiet {
		page.Release, page.Alert.Quiet = action.HoldUntil, true
	}
}

// canWait reports whether quiet hours may hold a page. Nobody must be waiting for it, and its sender must not have chosen its time.
func canWait(page *paging.Page) bool {
	return page.Mode == paging.Queued && page.Priority < paging.High && page.Release.IsZero() && !alert.AwaitsPerson(page)
}
