package console

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

func pageRoutes() routes {
	return routes{
		"GET /pages/{id}":         (*visit).page,
		"POST /pages/{id}/retry":  (*visit).retry,
		"POST /pages/{id}/cancel": (*visit).cancel,
	}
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
