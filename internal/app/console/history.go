package console

import (
	"net/http"

	"github.com/pagergw/pagergw/internal/ledger"
)

func historyRoutes() routes {
	return routes{
		"GET /pages": (*visit).history,
	}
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
