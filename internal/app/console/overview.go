package console

import (
	"net/http"

	"github.com/pagergw/pagergw/internal/ledger"
)

func overviewRoutes() routes {
	return routes{
		"GET /{$}": (*visit).overview,
	}
}

func (v *visit) overview() error {
	const latest = 10
	var it struct {
		ledger.Status
		Day     day
		Latest  []ledger.Page
		Summary standingSummary
		// Read is unset if the figures are unknown, and must not pass for zeros.
		Read bool
	}
	// If the queue cannot be read, the problems say so, and the routes are still worth showing.
	status, err := v.statusWithHealth()
	it.Status, it.Read = status, err == nil
	it.Summary = v.summarise(status.Standing)
	if it.Read {
		hours, err := v.Book.Day(v.r.Context())
		if err != nil {
			return err
		}
		list, err := v.find(ledger.Filter{Limit: latest})
		if err != nil {
			return err
		}
		it.Day, it.Latest = newDay(hours, v.Intake.Roster.Location), list.Pages
	}
	return show(v, http.StatusOK, "overview", "Overview", it)
}
