package console

import (
	"net/http"
	"strconv"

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

const defaultLimit, maxLimit = 50, 1000

// search finds what the query string asks for.
func (v *visit) search() (ledger.List, error) {
	query := v.r.URL.Query()
	f := ledger.Filter{Search: query.Get("q"), Limit: defaultLimit}
	err := f.Select(query.Get("state"))
	if err != nil {
		return ledger.List{}, badRequest(err.Error())
	}
	if limit := query.Get("limit"); limit != "" {
		f.Limit, err = strconv.Atoi(limit)
		if err != nil || f.Limit < 1 || f.Limit > maxLimit {
			return ledger.List{}, badRequest("limit must be from 1 to " + strconv.Itoa(maxLimit))
		}
	}
	if before := query.Get("before"); before != "" {
		f.Before = parseID(before)
		if f.Before == 0 {
			return ledger.List{}, badRequest("before must be a page's id")
		}
	}
	return v.find(f)
}
