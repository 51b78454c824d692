package queue

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

const (
	// wireGrace is how long past its deadline a real-time page on the wire may
	// wait for its answer. It is enough for a full TAP block at 300 bit/s.
	wireGrace = 15 * time.Second
	// silentAfter is how long an unanswered page must have been on the wire to count as met with silence, rather than cut off.
	silentAfter = 10 * time.Second
	// twoWayTries is how often a page may fail in its two-way form before it is sent one-way.
	twoWayTries = 2
)

var errNoAnswerInTime = errors.New("no answer from the carrier in time")

// A pageJob sends one part of the page at the front of a group, and records the result.
type pageJob struct {
	group store.Group
	// routeBit is the route's bit when the job was planned. A reload or a new lease can change it during a call.
	routeBit store.Routes
	trial    bool
	// reportClaim is set if the dispatcher is to hear when the page has left the queue.
	reportClaim bool
}

func (j pageJob) run(ctx context.Context, c *caller) *failure {
	claimedAt := time.Now()
	claim, err := c.store.Claim(j.group, c.route.Name, c.line)
	if err != nil {
		cause := storeFailed
		if c.pageAnswered {
			cause = callLimit
		}
		return &failure{cause: cause, err: fmt.Errorf("cannot record an attempt: %w", err)}
	}
	if claim == nil {
		return nil // the page has ended, or another call has taken it
	}
	if j.reportClaim {
		c.report(sending, nil)
	}
	if !reaches(c.route, claim.PagerID) {
		j.skip(c, claim)
		return nil
	}
	if j.group.Class.RealTime() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadlineCause(ctx, claimedAt.Add(claim.Left+wireGrace), errNoAnswerInTime)
		defer cancel()
	}
	ctx, release := claim.WithLease(ctx)
	defer release()

	sentAt := time.Now()
	answer, err := c.transmit(ctx, claim)
	result := c.review(claim, answer)
	result.Detail = c.route.Name + ": " + result.Detail
	claim.Trace = c.recorder.Take()

	var failed *failure
	if err != nil {
		timedOut := errors.Is(context.Cause(ctx), errNoAnswerInTime)
		failed = &failure{err: err, page: claim.ID, silent: timedOut || time.Since(sentAt) >= silentAfter}
		failed.cause = j.causeOf(failed, c, claim, answer)
		if failed.droppedPage() {
			claim.DroppedBy = j.routeBit
		}
	}
	var tried store.Routes
	switch {
	case c.leavesToneToOtherRoute(claim, result):
		result.Outcome, tried = paging.Deferred, j.routeBit
	case answer.TooLong: // the shorter text has not tried this route
	case failed == nil || failed.countsAgainstPage() || answer.RetryAfter > 0:
		tried = j.routeBit
	}
	c.noteResult(claim.ID, result, err == nil || isFinal(answer))
	c.next.rest = answer.RetryAfter
	c.handle.recording.Store(true)
	c.persist(func() error { return c.store.Settle(claim, result, tried) })
	if claim.LikeSuspect && !j.testsRoute() {
		failed.cause = poisonPage
	}
	return failed
}

// transmit sends a page, less whatever this route cannot carry and the page can do without.
func (c *caller) transmit(ctx context.Context, claim *store.Claim) (paging.Result, error) {
	c.transmissions++
	c.recorder.Hide(claim.Options.Password)
	if claim.TwoWayOnly && !c.route.TwoWay {
		return paging.Result{Outcome: paging.Deferred, Detail: errOneWay.Error()}, nil
	}
	fits := c.fit(claim)
	if !fits {
		return paging.Result{Outcome: paging.Refused, Detail: overlong.RefusedPhrase + ", and a number cannot be cut"}, nil
	}
	t := claim.Transmission
	// Some carriers drop the call on two-way commands. After two failures, send the page one-way.
	twoWayKeepsFailing := c.routeDropsPages && claim.Failures >= twoWayTries
	giveUpOnTwoWay := twoWayKeepsFailing && !claim.TwoWayOnly
	if !c.route.TwoWay || giveUpOnTwoWay {
		t.Ask = nil
	}
	c.addExtras(ctx, claim.ID, &t)
	return c.session.Send(ctx, t)
}

// causeOf says why a transmission ended the call.
func (j pageJob) causeOf(f *failure, c *caller, claim *store.Claim, result paging.Result) failureCause {
	// A terminal's limit can cut a page off once on each of the route's calls. More often than that is no accident.
	keepsEndingCalls := j.group.Suspect.Has(j.routeBit) || claim.CutOffs > max(c.route.MaxCalls, 1)
	hasFailedBefore := claim.Failures > 0 || j.group.Suspect != 0
	switch {
	case isFinal(result):
		return callLimit
	// A real-time page has one try of each route, and so gets the benefit of any doubt.
	case keepsEndingCalls && !j.group.Class.RealTime() && f.mayBePagesFault():
		return poisonPage
	case c.pageAnswered && !f.silent:
		return callLimit
	case c.queries > 0 && result.Outcome == paging.Deferred && !c.pageAnswered:
		return spoiltByQuery
	case c.further && !c.pageAnswered:
		return callRefused
	case hasFailedBefore && f.mayBePagesFault() && !j.testsRoute():
		return poisonPage
	}
	return pageDropped
}

// testsRoute reports whether the job is a trial whose failure must count against the route, or the next trial would follow at once.
func (j pageJob) testsRoute() bool { return j.trial && j.group.Tried == 0 && j.group.Suspect == 0 }

// isFinal reports whether the carrier took a page or refused it for good.
func isFinal(result paging.Result) bool {
	return result.Outcome == paging.Sent || result.Outcome == paging.Refused
}

// noteResult adds a transmission to what is known of the call.
func (c *caller) noteResult(id paging.PageID, result paging.Result, answered bool) {
	if answered {
		c.pageAnswered, c.next.pageAnswered = true, true
	}
	if result.Outcome == paging.Sent {
		c.sent = append(c.sent, id)
	}
	if !isFinal(result) {
		c.log.Warn("attempt failed", "id", id, "outcome", result.Outcome.String(), "reason", result.Detail)
	}
}
