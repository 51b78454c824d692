package console

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/pagergw/pagergw/internal/audit"
	"github.com/pagergw/pagergw/internal/ledger"
)

// This file has the list of what operators did.

func actionRoutes() routes {
	return routes{
		"GET /actions":        (*visit).actions,
		"GET /api/v1/actions": (*visit).apiActions,
	}
}

// actionFilter reads the query string.
func (v *visit) actionFilter() (f ledger.ActionFilter, err error) {
	query := v.r.URL.Query()
	f.Period, err = audit.ParsePeriod(query.Get("since"), query.Get("until"), v.now())
	if err != nil {
		return f, badRequest(err.Error())
	}
	f.Limit, err = audit.ParseLimit(query.Get("limit"))
	if err != nil {
		return f, badRequest(err.Error())
	}
	if query.Get("before") != "" {
		f.Before = ledger.ActionID(parseID(query.Get("before")))
		if f.Before == 0 {
			return f, badRequest("before must be an action's id, as next gives it")
		}
	}
	return f, nil
}

func (v *visit) mayListActions() error {
	if !v.operator {
		return v.forbid("only an operator may see what operators did")
	}
	return nil
}

func (v *visit) listActions(f ledger.ActionFilter) (ledger.ActionList, error) {
	f.Limit = cmp.Or(f.Limit, audit.DefaultLimit)
	return v.Book.Actions(v.r.Context(), f)
}

func (v *visit) downloadActions(f ledger.ActionFilter) error {
	return v.download("actions.csv", func(w io.Writer) error {
		return audit.WriteActions(v.r.Context(), w, v.Intake.Roster.Location, f, v.Book.Actions)
	})
}

func (v *visit) apiActions() error {
	err := v.mayListActions()
	if err != nil {
		return err
	}
	f, err := v.actionFilter()
	if err != nil {
		return err
	}
	isCSV, err := v.wantsCSV()
	if err != nil {
		return err
	}
	if isCSV {
		return v.downloadActions(f)
	}
	list, err := v.listActions(f)
	if err != nil {
		return err
	}
	return writeJSON(v, http.StatusOK, list)
}

type actionsScreen struct {
	ledger.ActionList
	Since, Until string
	// Complaint is set if the form could not be read.
	Complaint string
	IsPaged   bool
}

// Link returns the screen's address for the same dates, and the actions before one. For 0 those are the newest.
func (s actionsScreen) Link(before ledger.ActionID) string {
	query := url.Values{"since": {s.Since}, "until": {s.Until}}
	if before != 0 {
		query.Set("before", fmt.Sprint(before))
	}
	return "/actions?" + query.Encode()
}

func (v *visit) actions() error {
	err := v.mayListActions()
	if err != nil {
		return err
	}
	query := v.r.URL.Query()
	it := actionsScreen{Since: query.Get("since"), Until: query.Get("until"), IsPaged: query.Has("before")}
	f, err := v.actionFilter()
	if err != nil {
		it.Complaint = err.Error()
		return show(v, http.StatusBadRequest, "actions", "Activity", it)
	}
	if query.Get("format") == "csv" {
		return v.downloadActions(f)
	}
	it.ActionList, err = v.listActions(f)
	if err != nil {
		return err
	}
	return show(v, http.StatusOK, "actions", "Activity", it)
}
