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
	// maxAnswer fits a line of mail.
	maxAnswer = 900
	// slowDown is the wait after being told that we ask too often, if the carrier names none.
	slowDown = time.Minute
)

// Of these steps the last counts, in whatever order a carrier lists them: a page that was delivered may yet time out.
var steps = []paging.Progress{"", paging.Accepted, paging.Undelivered, paging.Delivered, paging.Read}

// Poll implements [paging.TwoWayCall], by a transient client's query.
func (c *call) Poll(ctx context.Context, pagerID, ticket string) (paging.Report, error) {
	r, err := c.post(ctx, request{Query: &query{c.Sender, pagerID, ticket}})
	if err != nil {
		return paging.Report{}, err
	}
	if r.Query == nil {
		return c.refusedQuery(cmp.Or(r.Confirmation, &verdict{}).Failure, 0)
	}
	seconds, _ := strconv.ParseUint(strings.TrimSpace(r.Query.Interval), 10, 16) // none is no wish
	report := paging.Report{Wait: time.Duration(seconds) * time.Second}
	if r.Query.Failure != nil {
		return c.refusedQuery(r.Query.Failure, report.Wait)
	}
	var answers []string
	for _, m := range r.Query.Messages {
		var next paging.Report
		switch {
		case m.Reply != nil:
			if answer := m.Reply.Payload.answer(); !slices.Contains(answers, answer) {
				answers = append(answers, answer)
			}
		case m.Status != nil && m.Status.Failure != nil:
			next = c.failedPage(m.Status.Failure)
			report.Final, report.Detail = report.Final || next.Final, cmp.Or(report.Detail, next.Detail)
		case m.Status != nil:
			next.Detail = c.words(m.Status.Notification.Type)
			next.Progress = map[string]paging.Progress{"QUEUED": paging.Accepted, "DELIVERED": paging.Delivered, "READ": paging.Read}[next.Detail]
		}
		if slices.Index(steps, next.Progress) > slices.Index(steps, report.Progress) {
			report.Progress, report.Detail = next.Progress, next.Detail
		}
	}
	if answers != nil { // a second one may take back the first
		report.Progress, report.Answer, report.Detail = paging.Answered, text.Cut(strings.Join(answers, " | "), maxAnswer), "Reply received"
	}
	return report, nil
}

func (p payload) answer() string {
	switch {
	case p.Text != nil:
		return text.Fold(*p.Text)
	case p.MCR != nil:
		return text.Fold(p.MCR.Text)
	}
	return "(not text)"
}

// failedPage reads a failure that is news of the page, and not of the query.
func (c *call) failedPage(failure *status) paging.Report {
	const noMore, unknown = 502, 504
	report, _ := c.refusedQuery(failure, 0) // the query worked, so the route is not at fault
	if code := failure.code(); faultOf(code) == faultPage && code != noMore && code != unknown {
		return paging.Report{Progress: paging.Undelivered, Final: true, Detail: c.words(failure.String())}
	}
	return report
}

func (c *call) refusedQuery(failure *status, wait time.Duration) (paging.Report, error) {
	if failure == nil {
		return paging.Report{}, fmt.Errorf("%w: it did not answer the query", errLost)
	}
	report := paging.Report{Detail: c.words(failure.String()), Wait: wait}
	switch code := failure.code(); {
	case code == 500: // it may be only the query that timed out
	case code == 501:
		report.Progress = paging.Undelivered
	case code == 600 || code == 601:
		report.Wait = cmp.Or(wait, slowDown)
	case code == 300 || faultOf(code) == faultPage:
		report.Final, report.Detail = true, "the carrier can say no more of it: "+report.Detail
	case faultOf(code) == faultRoute:
		return report, fmt.Errorf("%w: %s", paging.ErrRoute, report.Detail)
	}
	return report, nil
}

// Release implements [paging.TwoWayCall]. WCTP has nothing for it.
func (*call) Release(context.Context, string) error { return nil }

// Locate implements [paging.TwoWayCall]. A transient client cannot ask.
func (*call) Locate(context.Context, paging.Transmission) (paging.Sighting, error) {
	return paging.Sighting{Detail: "its carrier is reached by WCTP, and does not say"}, nil
}
