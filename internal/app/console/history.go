package console

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/search"
	"github.com/pagergw/pagergw/paging"
)

// This file has the searches of the record: the History screen, and the API's list of pages.

func historyRoutes() routes {
	return routes{
		"GET /pages":        (*visit).history,
		"GET /api/v1/pages": (*visit).apiPages,
	}
}

// A historyScreen is a search, with what it found.
type historyScreen struct {
	Query      search.Query
	Person     picker
	Selections []ledger.Selection
	// Mistake is set if the search could not be made.
	Mistake string
	Plan    search.Plan
	List    ledger.List
}

func (v *visit) history() error {
	form := v.r.URL.Query()
	it := historyScreen{Person: picker{ID: "person", Name: "person", Label: "Person", OffersAll: true}, Selections: ledger.Selections()}
	var err error
	it.Query, err = search.ParseQuery(form)
	it.Query.Person = v.pickOne(&it.Person, form) // a search harms nobody, so it is made even while the picker has a question
	it.Person.Picked = nil                        // whom a name reaches now says nothing of its history
	if err == nil {
		it.Plan, err = v.plan(it.Query)
	}
	if err != nil {
		it.Mistake = err.Error()
		return show(v, http.StatusBadRequest, "history", "History", it)
	}
	it.Plan.Filter.LastTries = it.Query.Tries != search.AllTries
	it.List, err = v.find(it.Plan.Filter)
	if err != nil {
		return err
	}
	return show(v, http.StatusOK, "history", "History", it)
}

// plan reads a query. Only an operator is told who in the directory its words may mean.
func (v *visit) plan(q search.Query) (search.Plan, error) {
	plan, err := q.Plan(v.Intake.Roster, v.now())
	if v.operator {
		return plan, err
	}
	plan.Candidates, plan.Notes = nil, nil
	if plan.Named != nil {
		plan.Named.Who = plan.Named.Typed
	}
	return plan, err
}

// HasFilters reports whether the search has more than words. A phone hides the other fields until it has.
func (h historyScreen) HasFilters() bool {
	h.Query.Words = ""
	return h.Query.IsNarrowed() || h.Query.Tries == search.AllTries
}

// Link returns the address of a search.
func (historyScreen) Link(q search.Query) string {
	return strings.TrimSuffix("/pages?"+q.Values().Encode(), "?")
}

// LinkBefore returns the address of this search, for the pages older than one, or for the newest if that is 0.
func (h historyScreen) LinkBefore(id paging.PageID) string {
	h.Query.Before = id
	return h.Link(h.Query)
}

// Download returns the address of all that this search finds, as CSV.
func (h historyScreen) Download() string {
	h.Query.Before, h.Query.Limit = 0, 0
	values := h.Query.Values()
	values.Set("format", "csv")
	return "/api/v1/pages?" + values.Encode()
}

// Cancel returns the address at which the pending pages of this list can be cancelled, or "" unless there are several.
func (h historyScreen) Cancel() string {
	var pending []paging.PageID
	for _, p := range h.List.Pages {
		if p.State.Pending() {
			pending = append(pending, p.ID)
		}
	}
	if len(pending) < 2 {
		return ""
	}
	return cancelAddress(pending)
}

// InputType returns the kind of field that can hold a date as it was given. A browser would empty a date field that has "24h".
func (historyScreen) InputType(date string) string {
	_, err := time.Parse(time.DateOnly, date)
	if date == "" || err == nil {
		return "date"
	}
	return "text"
}

func (v *visit) apiPages() error {
	values := v.r.URL.Query()
	q, err := search.ParseQuery(values)
	if err != nil {
		return badRequest(err.Error())
	}
	plan, err := v.plan(q)
	if err != nil {
		return badRequest(err.Error())
	}
	isCSV, err := v.wantsCSV()
	if err != nil {
		return err
	}
	if isCSV {
		return v.downloadPages(q, plan)
	}
	list, err := v.find(plan.Filter)
	if err != nil {
		return err
	}
	list.Notes = plan.AllNotes()
	return writeJSON(v, http.StatusOK, list)
}

func (v *visit) downloadPages(q search.Query, plan search.Plan) error {
	nextBatch := func(before paging.PageID, limit int) (ledger.List, error) {
		plan.Filter.Before, plan.Filter.Limit = before, limit
		return v.find(plan.Filter)
	}
	return v.download(pagesFileName(plan.Filter.Period, v.clock()), func(w io.Writer) error {
		return search.WriteCSV(w, v.Intake.Roster.Location, q, nextBatch)
	})
}

// pagesFileName is like "pages-2027-01-01-to-2027-01-31.csv".
func pagesFileName(period ledger.Period, c clock) string {
	first, last := "", c.Now
	if !period.Since.IsZero() {
		first = c.Local(period.Since).Format(time.DateOnly) + "-"
	}
	if !period.Until.IsZero() {
		last = c.Local(period.Until.Add(-time.Nanosecond))
	}
	return fmt.Sprintf("pages-%sto-%s.csv", first, last.Format(time.DateOnly))
}
