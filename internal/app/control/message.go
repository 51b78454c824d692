package control

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/search"
	"github.com/pagergw/pagergw/internal/timeline"
	"github.com/pagergw/pagergw/paging"
)

// Messages is what the commands can do with pages and their messages. Any page's ID stands for its message.
type Messages interface {
	ShowMessage(ctx context.Context, id paging.PageID) (ledger.Message, error)
	// Retry returns the page that is now to go. If ifState is set, a page in any other state is refused.
	Retry(ctx context.Context, id paging.PageID, ifState paging.State) (ledger.Page, error)
	// Cancel returns the page as it then stands.
	Cancel(ctx context.Context, id paging.PageID) (ledger.Page, error)
	// CancelSeveral takes up to [ledger.MostToCancel] pages.
	CancelSeveral(ctx context.Context, ids []paging.PageID) (ledger.Cancellation, error)
	CancelWhole(ctx context.Context, id paging.PageID) (ledger.Cancellation, error)
}

func (r runningGateway) ShowMessage(ctx context.Context, id paging.PageID) (ledger.Message, error) {
	return call[ledger.Message](ctx, r, http.MethodGet, fmt.Sprint("messages/", id))
}

func (r runningGateway) Retry(ctx context.Context, id paging.PageID, ifState paging.State) (ledger.Page, error) {
	query := url.Values{"if_state": {string(ifState)}}
	return call[ledger.Page](ctx, r, http.MethodPost, fmt.Sprint("pages/", id, "/retry?", query.Encode()))
}

func (r runningGateway) Cancel(ctx context.Context, id paging.PageID) (ledger.Page, error) {
	return call[ledger.Page](ctx, r, http.MethodPost, fmt.Sprint("pages/", id, "/cancel"))
}

func (r runningGateway) CancelSeveral(ctx context.Context, ids []paging.PageID) (ledger.Cancellation, error) {
	return post[ledger.Cancellation](ctx, r, "pages/cancel", ledger.CancelRequest{IDs: ids})
}

func (r runningGateway) CancelWhole(ctx context.Context, id paging.PageID) (ledger.Cancellation, error) {
	return call[ledger.Cancellation](ctx, r, http.MethodPost, fmt.Sprint("messages/", id, "/cancel"))
}

func (s stoppedGateway) ShowMessage(ctx context.Context, id paging.PageID) (ledger.Message, error) {
	record, err := s.Message(ctx, id)
	if err != nil {
		return ledger.Message{}, err
	}
	search.NamePeople(s.roster(), record.Pages)
	return timeline.Tell(record), nil
}

func (stoppedGateway) Retry(context.Context, paging.PageID, paging.State) (ledger.Page, error) {
	return ledger.Page{}, errors.New("the gateway is not running; start it, and then retry")
}

func (s stoppedGateway) Cancel(ctx context.Context, id paging.PageID) (ledger.Page, error) {
	if err := s.Book.Cancel(id, Operator()); err != nil {
		return ledger.Page{}, err
	}
	return s.Page(ctx, id)
}

func (s stoppedGateway) CancelSeveral(ctx context.Context, ids []paging.PageID) (ledger.Cancellation, error) {
	done, err := s.CancelPages(ctx, ids, Operator())
	search.NamePeople(s.roster(), done.Pages)
	return done, err
}

func (s stoppedGateway) CancelWhole(ctx context.Context, id paging.PageID) (ledger.Cancellation, error) {
	done, err := s.CancelMessage(ctx, id, Operator())
	search.NamePeople(s.roster(), done.Pages)
	return done, err
}

// PrintMessage prints how a message stands, what came of it for each person, and its time line.
func PrintMessage(w io.Writer, m ledger.Message) error {
	t := newTable(w)
	t.row(fmt.Sprintf("Message %d: %s", m.ID, m.Summary))
	t.row()
	t.row("FOR", "TO", "PAGES", "OUTCOME")
	for _, a := range m.People {
		pages := strings.Trim(fmt.Sprint(a.Pages), "[]")
		t.row(a.Who, a.To, pages, strings.TrimSuffix(a.Verdict.Label()+"; "+a.Answer, "; "))
	}
	t.row()
	t.row("TIME", "PAGE", "WHAT HAPPENED")
	for _, e := range m.Timeline {
		t.row(formatTime(e.At), idCell(e.Page), strings.TrimSuffix(e.Words+"; "+e.Detail, "; "))
	}
	return t.Flush()
}

func idCell(id paging.PageID) string {
	if id == 0 {
		return "-"
	}
	return fmt.Sprint(id)
}

// PrintCancellation prints the pages that were cancelled, and why any others were not.
func PrintCancellation(w io.Writer, c ledger.Cancellation) error {
	if len(c.Pages) > 0 {
		err := PrintList(w, ledger.List{Pages: c.Pages})
		if err != nil {
			return err
		}
	}
	t := newTable(w)
	for _, refusal := range c.Refused {
		t.row(fmt.Sprintf("NOT CANCELLED: %d: %s", refusal.ID, refusal.Error))
	}
	if c.CalledOff {
		t.row("The escalation has ended: nobody more will be paged.")
	}
	if len(c.Pages) == 0 && len(c.Refused) == 0 && !c.CalledOff {
		t.row("Nothing was left to cancel.")
	}
	return t.Flush()
}
