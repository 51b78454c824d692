package wctp

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

const (
	// maxAnswer is the longest answer that is kept. It fits a line of mail.
	maxAnswer = 900
	// slowDown is the wait after being told that we ask too often, if the carrier names none.
	slowDown = time.Minute
)

// notifications gives the meaning of each type of wctp-Notification.
var notifications = map[string]paging.Progress{"QUEUED": paging.Accepted, "DELIVERED": paging.Delivered, "READ": paging.Read}

// progressRank orders the events that a carrier may list for one page, and the highest
// is reported. Delivered outranks Undelivered, since a delivered page may still expire unanswered.
var progressRank = []paging.Progress{"", paging.Accepted, paging.Undelivered, paging.Delivered, paging.Read}

// Poll implements [paging.TwoWayCall], by WCTP's query for a transient client: one that has no server for the carrier to call.
func (c *call) Poll(ctx context.Context, pagerID, ticket string) (paging.Report, error) {
	r, err := c.post(ctx, request{Query: &query{c.Sender, pagerID, ticket}})
	if err != nil {
		return paging.Report{}, err
	}
	if r.Query == nil {
		return c.failedQuery(r.verdict().Failure, 0)
	}
	seconds, _ := strconv.ParseUint(strings.TrimSpace(r.Query.Interval), 10, 16) // 0 if the carrier names no interval
	report := paging.Report{Wait: time.Duration(seconds) * time.Second}
	if r.Query.Failure != nil {
		return c.failedQuery(r.Query.Failure, report.Wait)
	}
	return c.addEvents(report, r.Query.Messages), nil
}

// addEvents adds to a report the furthest progress and all the answers that the carrier lists for a page.
func (c *call) addEvents(report paging.Report, messages []queryMessage) paging.Report {
	var answers []string
	for _, m := range messages {
		var next paging.Report
		switch {
		case m.Reply != nil:
			answer := m.Reply.Payload.answer()
			if !slices.Contains(answers, answer) {
				answers = append(answers, answer)
			}
		case m.Status != nil && m.Status.Failure != nil:
			next = c.failedPage(m.Status.Failure)
			report.Final = report.Final || next.Final
			report.Detail = cmp.Or(report.Detail, next.Detail)
		case m.Status != nil:
			next.Detail = c.sanitize(m.Status.Notification.Type)
			next.Progress = notifications[next.Detail]
		}
		if slices.Index(progressRank, next.Progress) > slices.Index(progressRank, report.Progress) {
			report.Progress, report.Detail = next.Progress, next.Detail
		}
	}
	if answers != nil {
		report.Progress = paging.Answered
		report.Answer = text.Cut(strings.Join(answers, " | "), maxAnswer) // all are shown, since a second answer may take back the first
		report.Detail = "Reply received"
	}
	return report
}

func (p payload) answer() string {
	switch {
	case p.Text != nil:
		return text.Fold(*p.Text)
	case p.MCR != nil: // a multiple-choice response
		return text.Fold(p.MCR.Text)
	}
	return "(not text)"
}

// failedPage returns the report for a failure that a successful query lists among the page's events.
func (c *call) failedPage(failure *status) paging.Report {
	code := failure.code()
	onlyEndsTracking := code == codeNoMoreReplies || code == codeUnknownTracking
	if faultOf(code) == faultPage && !onlyEndsTracking {
		return paging.Report{Progress: paging.Undelivered, Final: true, Detail: c.sanitize(failure.String())}
	}
	report, _ := c.failedQuery(failure, 0) // the query worked, so the route is not at fault
	return report
}

// failedQuery returns the report for a query that failed, and an error if the call should end. wait is the interval that the carrier named, or 0.
func (c *call) failedQuery(failure *status, wait time.Duration) (paging.Report, error) {
	if failure == nil {
		return paging.Report{}, fmt.Errorf("%w: it did not answer the query", errLost)
	}
	report := paging.Report{Detail: c.sanitize(failure.String()), Wait: wait}
	code := failure.code()
	switch {
	case code == codeTimeout: // no news, since it may be the query that timed out and not the page
	case code == codeExpired:
		report.Progress = paging.Undelivered
	case pollsTooOften(code):
		report.Wait = cmp.Or(wait, slowDown)
	case code == codeUnsupported || faultOf(code) == faultPage:
		report.Final = true
		report.Detail = "the carrier can say no more of it: " + report.Detail
	case faultOf(code) == faultRoute:
		return report, fmt.Errorf("%w: %s", paging.ErrRoute, report.Detail)
	}
	return report, nil
}

// Release implements [paging.TwoWayCall]. WCTP has no request that frees a ticket.
func (*call) Release(context.Context, string) error { return nil }

// Locate implements [paging.TwoWayCall]. A transient client has no request that finds a pager.
func (*call) Locate(context.Context, paging.Transmission) (paging.Sighting, error) {
	return paging.Sighting{Detail: "its carrier is reached by WCTP, and does not say"}, nil
}
