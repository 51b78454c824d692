package console

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// This file has the screens that show the record: the overview, the history and one page.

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

func (v *visit) history() error {
	list, err := v.search()
	if err != nil {
		return err
	}
	query := v.r.URL.Query()
	return show(v, http.StatusOK, "history", "History", struct {
		ledger.List
		Search, State string
		Paged         bool
		Selections    []ledger.Selection
	}{list, query.Get("q"), query.Get("state"), query.Has("before"), ledger.Selections()})
}

func (v *visit) page() error {
	p, err := v.namedPage()
	if err != nil {
		return err
	}
	it := struct {
		ledger.Page
		CanRetry, CanCancel bool
		// Obstacles are the routes that keep it waiting.
		Obstacles []ledger.Route
	}{Page: p, CanRetry: p.CheckRetry() == nil, CanCancel: p.CheckCancel() == nil}
	if p.State == paging.StateWaiting {
		it.Obstacles = slices.DeleteFunc(v.routeStatus().Routes(pagerOf(p).Carrier), ledger.Route.Works)
	}
	return show(v, http.StatusOK, "page", fmt.Sprint("Page ", p.ID), it)
}

func (v *visit) retry() error  { return v.goToPage(v.retryNamed()) }
func (v *visit) cancel() error { return v.goToPage(v.cancelNamed()) }

func (v *visit) goToPage(id paging.PageID, err error) error {
	if err == nil {
		http.Redirect(v.w, v.r, fmt.Sprint("/pages/", id), http.StatusSeeOther)
	}
	return err
}
