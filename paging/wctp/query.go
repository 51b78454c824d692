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
	maxAnswer = 1000
	// slowDown is the wait after being told that we ask too often, if the carrier names none.
	slowDown = time.Minute
)

// steps are in the order in which they happen. A carrier may list them in any.
var steps = []paging.Progress{"", paging.Accepted, paging.Delivered, paging.Read, paging.Undelivered, paging.Answered}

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
	for _, m := range r.Query.Messages {
		next := paging.Report{Wait: report.Wait}
		switch {
		case m.Reply != nil && m.Reply.Payload.Text != nil:
			next.Progress, next.Answer, next.Detail = paging.Answered, text.Cut(text.Fold(*m.Reply.Payload.Text), maxAnswer), "Reply received"
		case m.Reply != nil:
			next.Progress, next.Answer, next.Detail = paging.Answered, "(not text)", "Reply received"
		case m.Status != nil && m.Status.Failure != nil:
			next, _ = c.refusedQuery(m.Status.Failure, report.Wait)
			report.Final, report.Detail = report.Final || next.Final, cmp.Or(report.Detail, next.Detail)
		case m.Status != nil:
			next.Detail = c.words(m.Status.Notification.Type)
			next.Progress = map[string]paging.Progress{"QUEUED": paging.Accepted, "DELIVERED": paging.Delivered, "READ": paging.Read}[next.Detail]
		}
		if slices.Index(steps, next.Progress) > slices.Index(steps, report.Progress) {
			next.Final = report.Final
			report = next
		}
	}
	return report, nil
}

func (c *call) refusedQuery(failure *status, wait time.Duration) (paging.Report, error) {
	if failure == nil {
		return paging.Report{}, fmt.Errorf("%w: it did not answer the query", errLost)
	}
	report := paging.Report{Detail: c.words(failure.String()), Wait: wait}
	switch code := failure.code(); {
	case code == 500 || code == 501:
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
