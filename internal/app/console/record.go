package console

import (
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/search"
	"github.com/pagergw/pagergw/internal/timeline"
	"github.com/pagergw/pagergw/paging"
)

// Every read of the record goes through this file, which keeps a user to its own pages.

func (v *visit) find(f ledger.Filter) (ledger.List, error) {
	if !v.operator {
		f.User = v.client.User()
	}
	list, err := v.Book.History(v.r.Context(), f)
	v.explain(list.Pages)
	search.NamePeople(v.Intake.Roster, list.Pages)
	return list, err
}

// explain adds to the reason of each waiting page whose carrier cannot be reached. A call that fails to open leaves no mark on a page.
func (v *visit) explain(pages []ledger.Page) {
	status := sync.OnceValue(v.routeStatus)
	for i := range pages {
		p := &pages[i]
		if p.State != paging.StateWaiting {
			continue
		}
		routes := status().Routes(p.Pager().Carrier)
		if slices.ContainsFunc(routes, ledger.Route.Works) {
			continue
		}
		for _, r := range routes {
			if !strings.Contains(p.Reason, r.LastError) {
				p.Reason = strings.TrimPrefix(p.Reason+"; "+r.Name+": "+r.LastError, "; ")
			}
		}
	}
}

// parseID returns 0, which no page has, for what is no ID.
func parseID(s string) paging.PageID {
	id, err := strconv.ParseInt(s, 10, 64)
	if err != nil || id < 0 {
		return 0
	}
	return paging.PageID(id)
}

// lookUp does not let on that somebody else's page exists. A trace shows how the gateway logs on, and is for operators.
func (v *visit) lookUp(id paging.PageID) (ledger.Page, error) {
	p, err := v.Book.Page(v.r.Context(), id)
	if err != nil {
		return p, err
	}
	one := []ledger.Page{p}
	v.explain(one)
	search.NamePeople(v.Intake.Roster, one)
	p = one[0]
	if v.operator {
		return p, nil
	}
	if p.Owner != v.client.User() {
		return ledger.Page{}, ledger.ErrNoPage
	}
	for i := range p.Attempts {
		p.Attempts[i].Trace = ""
	}
	return p, nil
}

// lookUpMessage is like lookUp, for the whole message that a page belongs to.
func (v *visit) lookUpMessage(id paging.PageID) (ledger.Message, error) {
	record, err := v.Book.Message(v.r.Context(), id)
	if err != nil {
		return ledger.Message{}, err
	}
	isSomebodyElses := func(p ledger.Page) bool { return p.Owner != v.client.User() }
	if !v.operator && slices.ContainsFunc(record.Pages, isSomebodyElses) {
		return ledger.Message{}, ledger.ErrNoPage
	}
	v.explain(record.Pages)
	search.NamePeople(v.Intake.Roster, record.Pages)
	return timeline.Tell(record), nil
}

// namedID returns the page ID in the request's path.
func (v *visit) namedID() paging.PageID { return parseID(v.r.PathValue("id")) }

func (v *visit) namedPage() (ledger.Page, error) { return v.lookUp(v.namedID()) }

func (v *visit) status() (ledger.Status, error) {
	status, err := v.Gateway.Status(v.r.Context())
	status.Standing = v.shownStanding(status.Standing)
	return v.forVisitor(status), err
}

// routeStatus is the status without the queue's figures, which a long queue makes slow.
func (v *visit) routeStatus() ledger.Status {
	return v.forVisitor(ledger.Status{Gateways: v.Queue.Gateways(v.r.Context())})
}

// forVisitor hides traces and the config's mistakes from all but operators.
func (v *visit) forVisitor(status ledger.Status) ledger.Status {
	if v.operator {
		return status
	}
	status.ChangedFiles, status.NeedsRestart = nil, nil
	status.Acks = v.ownEscalations(status.Acks)
	status.Gateways = slices.Clone(status.Gateways)
	for i := range status.Gateways {
		g := &status.Gateways[i]
		if g.ReloadError != "" {
			g.ReloadError = "the config has a mistake"
		}
		g.Routes = slices.Clone(g.Routes)
		for j := range g.Routes {
			g.Routes[j].Trace = ""
		}
	}
	return status
}

// statusWithHealth adds to the status's problems if the store can take no page.
func (v *visit) statusWithHealth() (ledger.Status, error) {
	status, err := v.status()
	if err != nil {
		return status, err
	}
	if err := v.Gateway.Health(v.r.Context()); err != nil {
		status.Problems = append(status.Problems, err.Error())
	}
	return status, nil
}
