package console

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/search"
	"github.com/pagergw/pagergw/paging"
)

func cancelRoutes() routes {
	return routes{
		"POST /pages/{id}/cancel":    (*visit).cancel,
		"POST /messages/{id}/cancel": (*visit).cancelMessage,
		"GET /pages/cancel":          (*visit).chooseToCancel,
		"POST /pages/cancel":         (*visit).cancelChosen,

		"POST /api/v1/pages/{id}/cancel":    (*visit).apiCancel,
		"POST /api/v1/messages/{id}/cancel": (*visit).apiCancelMessage,
		"POST /api/v1/pages/cancel":         (*visit).apiCancelSeveral,
	}
}

func (v *visit) cancelNamed() (paging.PageID, error) {
	p, err := v.namedPage()
	if err != nil {
		return 0, err
	}
	return p.ID, v.Book.Cancel(p.ID, v.name())
}

func (v *visit) apiCancel() error { return v.answerWithPage(v.cancelNamed()) }

// cancel leads to the page. To find it cancelled already, as the second half of a double click does, is no fault.
func (v *visit) cancel() error {
	id, err := v.cancelNamed()
	if err == nil {
		return v.goTo("/pages/", id, "")
	}
	if !isConflict(err) {
		return err
	}
	p, err := v.namedPage()
	if err != nil {
		return err
	}
	if p.State == paging.StateCancelled {
		return v.goTo("/pages/", id, "")
	}
	return v.goTo("/pages/", id, tooLateToCancel)
}

func (v *visit) cancelNamedMessage() (ledger.Cancellation, error) {
	p, err := v.namedPage()
	if err != nil {
		return ledger.Cancellation{}, err
	}
	return v.Book.CancelMessage(v.r.Context(), p.ID, v.name())
}

func (v *visit) cancelMessage() error {
	done, err := v.cancelNamedMessage()
	if err != nil {
		return err
	}
	if len(done.Refused) > 0 {
		return v.goTo("/messages/", v.namedID(), partlyCancelled)
	}
	return v.goTo("/messages/", v.namedID(), "")
}

func (v *visit) apiCancelMessage() error { return v.answerWithCancellation(v.cancelNamedMessage()) }

func (v *visit) apiCancelSeveral() error {
	const example = `{"ids": [41, 42]}`
	request, err := readRequest[ledger.CancelRequest](v, example)
	if err != nil {
		return err
	}
	if len(request.IDs) == 0 {
		return badRequest("name the pages to cancel, like " + example)
	}
	return v.answerWithCancellation(v.cancelSeveral(request.IDs))
}

func (v *visit) answerWithCancellation(done ledger.Cancellation, err error) error {
	if err != nil {
		return err
	}
	search.NamePeople(v.Intake.Roster, done.Pages)
	return writeJSON(v, http.StatusOK, done)
}

var errTooManyToCancel = badRequest(fmt.Sprintf("name at most %d pages at once", ledger.MostToCancel))

// cancelSeveral refuses somebody else's page as it does one that is not on record.
func (v *visit) cancelSeveral(ids []paging.PageID) (ledger.Cancellation, error) {
	pages, unknown, err := v.lookUpSeveral(ids)
	if err != nil {
		return ledger.Cancellation{}, err
	}
	var known []paging.PageID
	for _, p := range pages {
		known = append(known, p.ID)
	}
	done, err := v.Book.CancelPages(v.r.Context(), known, v.name())
	for _, id := range unknown {
		done.Refused = append(done.Refused, ledger.Refusal{ID: id, Error: ledger.ErrNoPage.Error()})
	}
	return done, err
}

// lookUpSeveral returns each page once, oldest first, and the IDs of those that the visitor has no record of.
func (v *visit) lookUpSeveral(ids []paging.PageID) (pages []ledger.Page, unknown []paging.PageID, err error) {
	if len(ids) > ledger.MostToCancel {
		return nil, nil, errTooManyToCancel
	}
	for _, id := range slices.Compact(slices.Sorted(slices.Values(ids))) {
		p, err := v.lookUp(id)
		switch {
		case errors.Is(err, ledger.ErrNoPage):
			unknown = append(unknown, id)
		case err != nil:
			return nil, nil, err
		default:
			pages = append(pages, p)
		}
	}
	return pages, unknown, nil
}

func idsIn(form url.Values) []paging.PageID {
	var ids []paging.PageID
	for _, written := range form["id"] {
		ids = append(ids, parseID(written))
	}
	return ids
}

// chooseToCancel shows some pages, and offers to cancel any of them that are pending. It is also where that leads.
func (v *visit) chooseToCancel() error {
	pages, _, err := v.lookUpSeveral(idsIn(v.r.URL.Query()))
	if err != nil {
		return err
	}
	it := struct {
		Pages              []ledger.Page
		Cancelled, Pending int
		// IsResult is set after the button has been pressed.
		IsResult bool
	}{Pages: pages, IsResult: v.r.URL.Query().Has("done")}
	for _, p := range pages {
		if p.State == paging.StateCancelled {
			it.Cancelled++
		}
		if p.State.Pending() {
			it.Pending++
		}
	}
	return show(v, http.StatusOK, "cancel", "Cancel pages", it)
}

func (v *visit) cancelChosen() error {
	err := v.r.ParseForm()
	if err != nil {
		return badRequest("the form could not be read; go back, and press Cancel again")
	}
	ids := idsIn(v.r.PostForm)
	if len(ids) == 0 {
		return badRequest("no page was ticked, so none was cancelled; go back, and tick those to cancel")
	}
	_, err = v.cancelSeveral(ids)
	if err != nil {
		return err
	}
	http.Redirect(v.w, v.r, cancelAddress(ids)+"&done=1", http.StatusSeeOther)
	return nil
}

// cancelAddress returns the address of the screen that offers to cancel some pages.
func cancelAddress(ids []paging.PageID) string {
	query := url.Values{}
	for _, id := range ids {
		query.Add("id", fmt.Sprint(id))
	}
	return "/pages/cancel?" + query.Encode()
}
