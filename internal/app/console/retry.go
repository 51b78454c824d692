package console

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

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
func (v *visit) offerRetry(p ledger.Page, whole ledger.Message) *retryOffer {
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
	plan.Notes = append(plan.Notes, reasonsNotToRetry(p, whole)...)
	return &retryOffer{RetryPlan: plan, Who: v.Intake.Roster.Listing(plan.Person).Title()}
}

// reasonsNotToRetry says, a sentence each, why a retry may not be what the operator wants.
func reasonsNotToRetry(p ledger.Page, whole ledger.Message) (reasons []string) {
	for _, a := range whole.People {
		if a.Page != p.ID && a.Verdict.WasSent() && slices.Contains(a.Pages, p.ID) {
			reasons = append(reasons, fmt.Sprintf("%s has been sent this message already, as page %d.", a.Who, a.Page))
		}
	}
	switch {
	case whole.Ack == nil || whole.Ack.Open():
	case whole.Ack.State == ledger.Acknowledged:
		reasons = append(reasons, "The message has been acknowledged already.")
	default:
		reasons = append(reasons, "Its escalation has ended, so nobody will be told if the retry goes unanswered. To ask for acknowledgement, send a new page.")
	}
	mayBeOnPager := []ledger.Verdict{ledger.VerdictMayHaveArrived, ledger.VerdictUnconfirmed, ledger.VerdictPartlySent}
	if slices.Contains(mayBeOnPager, p.Verdict) {
		reasons = append(reasons, "The pager may then show it twice.")
	}
	return reasons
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
	case seen == paging.StateWaiting && p.State == paging.StateFailed && v.hasJustHurried(p):
		return v.goTo("/pages/", p.ID, "") // the first click was tried, and refused, before the second came
	case ledger.Retry{IfState: seen}.Check(p) != nil:
		return v.goTo("/pages/", p.ID, pageHadChanged)
	case errors.Is(refusal, errOtherPager):
		return v.goTo("/pages/", p.ID, pagerHadChanged)
	}
	return v.goTo("/pages/", p.ID, nowhereToRetry)
}

// hasJustHurried reports whether the visitor pressed "Retry now" on a page a moment ago.
func (v *visit) hasJustHurried(p ledger.Page) bool {
	const moment = 10 * time.Second
	record, _ := v.Book.Message(v.r.Context(), p.ID) // if it cannot be read, the visitor only gets a notice too many
	return slices.ContainsFunc(record.Actions, func(a ledger.Action) bool {
		return a.Kind == ledger.ActionRetryNow && a.Page == p.ID && a.By == v.name() && time.Since(a.At) < moment
	})
}
