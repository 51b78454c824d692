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
		"GET /pages/{id}":           (*visit).page,
		"GET /messages/{id}":        (*visit).wholeMessage,
		"GET /api/v1/messages/{id}": (*visit).apiMessage,
	}
}

// A pageScreen is one page, with the message that it belongs to.
type pageScreen struct {
	ledger.Page
	Whole ledger.Message
	// Notice says why the button that led here did nothing.
	Notice    string
	Retry     *retryOffer
	CanCancel bool
	// Obstacles are the routes that keep the page waiting.
	Obstacles []ledger.Route
}

// StandsAlone reports whether the page is all that there is to its message.
func (s pageScreen) StandsAlone() bool {
	return len(s.Whole.People) == 1 && len(s.Whole.People[0].Pages) == 1
}

// CancelSome returns the address at which some of the message's pages can be cancelled, or "" if there is no such choice.
func (s pageScreen) CancelSome() string {
	if len(s.Whole.Pending) < 2 || len(s.Whole.Pending) > ledger.MostToCancel {
		return ""
	}
	return cancelAddress(s.Whole.Pending)
}

func (v *visit) page() error {
	p, err := v.namedPage()
	if err != nil {
		return err
	}
	whole, err := v.lookUpMessage(p.ID)
	if err != nil {
		return err
	}
	it := pageScreen{Page: p, Whole: whole, Notice: v.notice(), Retry: v.offerRetry(p, whole), CanCancel: p.CheckCancel() == nil}
	if p.State == paging.StateWaiting {
		it.Obstacles = slices.DeleteFunc(v.routeStatus().Routes(p.Pager().Carrier), ledger.Route.Works)
	}
	return show(v, http.StatusOK, "page", fmt.Sprint("Page ", p.ID), it)
}

func (v *visit) wholeMessage() error {
	whole, err := v.lookUpMessage(v.namedID())
	if err != nil {
		return err
	}
	return show(v, http.StatusOK, "message", fmt.Sprint("Message ", whole.ID), pageScreen{Whole: whole, Notice: v.notice()})
}

func (v *visit) apiMessage() error {
	whole, err := v.lookUpMessage(v.namedID())
	if err != nil {
		return err
	}
	return writeJSON(v, http.StatusOK, whole)
}

// An objection is why a button did nothing. It goes in the address of the screen that follows, so that a reload repeats no post.
type objection string

const (
	pageHadChanged  objection = "changed"
	pagerHadChanged objection = "moved"
	nowhereToRetry  objection = "nowhere"
	tooLateToCancel objection = "late"
	partlyCancelled objection = "partly"
)

var notices = map[objection]string{
	pageHadChanged:  "Your Retry sent nothing: the page had changed since you saw it. This is how it stands now.",
	pagerHadChanged: "Your Retry sent nothing: it would have gone to another pager than the one that you saw. Check where it goes now.",
	nowhereToRetry:  "Your Retry sent nothing: the page has no pager to go to now.",
	tooLateToCancel: "Your Cancel came too late: the page was on the wire, or had ended. This is how it stands now.",
	partlyCancelled: "Your Cancel came too late for a page that was on the wire. If that one is still pending, cancel again.",
}

func (v *visit) notice() string { return notices[objection(v.r.URL.Query().Get("refused"))] }

// goTo ends a post by leading to a screen. why is "" if the post did what was asked.
func (v *visit) goTo(screen string, id paging.PageID, why objection) error {
	address := fmt.Sprint(screen, id)
	if why != "" {
		address += "?refused=" + string(why)
	}
	http.Redirect(v.w, v.r, address, http.StatusSeeOther)
	return nil
}
