package console

import (
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A retry may say what its operator saw: the page's state in if_state, and where it would go in if_to. The console's buttons always do.

func retryRoutes() routes {
	return routes{
		"POST /pages/{id}/retry":        (*visit).retry,
		"POST /api/v1/pages/{id}/retry": (*visit).apiRetry,
	}
}

// A retryOffer is what a page's screen says of retrying it.
type retryOffer struct {
	intake.RetryPlan
	// Who is the full name of the person whom it would go to, or else their name.
	Who string
	// Obstacle is set if the visitor cannot retry it.
	Obstacle string
}

// offerRetry returns nil if the page's state allows no retry.
func (v *visit) offerRetry(p ledger.Page) *retryOffer {
	if p.CheckRetry() != nil {
		return nil
	}
	if !v.Intake.Access.MayPage(v.client) {
		return &retryOffer{Obstacle: mustLogIn}
	}
	plan, err := v.Intake.PlanRetry(v.client, p)
	if err != nil {
		return &retryOffer{Obstacle: err.Error()}
	}
	return &retryOffer{RetryPlan: plan, Who: v.Intake.Roster.Listing(plan.Person).Title()}
}

// errOtherPager is the conflict of a retry whose if_to is not where it would go.
var errOtherPager = ledger.Conflict("it was not retried")

// retryPage returns the page that is now to go. A retry is a page like any other, so the visitor must be able to send it.
func (v *visit) retryPage(p ledger.Page) (paging.PageID, error) {
	if !v.Intake.Access.MayPage(v.client) {
		return 0, v.forbid(mustLogIn)
	}
	query := v.r.URL.Query()
	order := ledger.Retry{Page: p.ID, By: v.name(), Login: v.client.User(), IfState: paging.State(query.Get("if_state"))}
	states, _ := ledger.Select(string(order.IfState)) // there are none for an unknown name
	if order.IfState != "" && !slices.Contains(states, order.IfState) {
		return 0, badRequest(fmt.Sprintf(`if_state: %q is not a page's state, such as "waiting" or "failed"`, order.IfState))
	}
	err := order.Check(p)
	if err != nil {
		return 0, err
	}
	plan, err := v.Intake.PlanRetry(v.client, p)
	switch {
	case isConflict(err):
		return 0, err
	case err != nil:
		return 0, problem{http.StatusForbidden, err.Error()}
	case query.Has("if_to") && query.Get("if_to") != plan.Pager.String():
		return 0, fmt.Errorf("page %d would go to %s, and not to %s, so %w", p.ID, plan.Pager, query.Get("if_to"), errOtherPager)
	}
	order.Destination = &plan.Destination
	return v.Queue.RetryWith(order)
}

func isConflict(err error) bool { return errors.As(err, new(ledger.Conflict)) }

func (v *visit) apiRetry() error {
	p, err := v.namedPage()
	if err != nil {
		return err
	}
	return v.answerWithPage(v.retryPage(p))
}

// retry leads to the page that is now to go. So does the second half of a double click, or a colleague's click just after.
func (v *visit) retry() error {
	p, err := v.namedPage()
	if err != nil {
		return err
	}
	next, refusal := v.retryPage(p)
	if refusal == nil {
		return v.goTo("/pages/", next, "")
	}
	if !isConflict(refusal) {
		return refusal
	}
	p, err = v.namedPage()
	if err != nil {
		return err
	}
	seen := paging.State(v.r.URL.Query().Get("if_state"))
	switch {
	case p.RetriedAs != 0:
		return v.goTo("/pages/", p.RetriedAs, "")
	case p.State == paging.StateSending || p.Verdict.WasSent() && p.State != seen:
		return v.goTo("/pages/", p.ID, "")
	case ledger.Retry{IfState: seen}.Check(p) != nil:
		return v.goTo("/pages/", p.ID, pageHadChanged)
	case errors.Is(refusal, errOtherPager):
		return v.goTo("/pages/", p.ID, pagerHadChanged)
	}
	return v.goTo("/pages/", p.ID, nowhereToRetry)
}
