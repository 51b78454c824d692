package outmail

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/mask"
	"github.com/pagergw/pagergw/internal/send"
	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

const (
	// pagePatience is how long the relay has for each step of a page. SMTP's own ten minutes would hold up the pages behind it.
	pagePatience = time.Minute
	// maxDetail is how much of the relay's words is kept for the record.
	maxDetail = 300
)

// A Route says where a route by mail sends its pages.
type Route struct {
	// Address returns the address of a pager.
	Address func(pagerID string) string
	// ToPeople is set if the addresses are people's mailboxes, and not a carrier's.
	ToPeople bool
}

// A call is a session with the relay that carries pages. It implements [paging.Call].
type call struct {
	courier  *Courier
	route    Route
	session  *send.Session
	recorder *wire.Recorder
}

// OpenCall connects to the relay, and logs in.
func (c *Courier) OpenCall(ctx context.Context, route Route) (paging.Call, error) {
	link := c.Relay
	link.Patience = pagePatience
	session, err := link.Open(ctx, c.Hostname)
	if err != nil {
		return nil, fmt.Errorf("the relay %s: %s", link.Address, text.Fold(err.Error()))
	}
	return &call{courier: c, route: route, session: session, recorder: wire.From(ctx)}, nil
}

// Send hands one mail to the relay.
func (c *call) Send(ctx context.Context, t paging.Transmission) (paging.Result, error) {
	page := pageMail{Courier: c.courier, Transmission: t, to: c.route.Address(t.PagerID), forPerson: c.route.ToPeople}
	if !IsMailbox(page.to) {
		return paging.Result{Outcome: paging.Refused, Detail: "this pager's ID makes no mail address"}, nil
	}
	c.session.Hide(ack.SecretOfLink(t.AckLink))
	reply, err := c.session.Post(ctx, send.Mail{
		From: c.courier.EnvelopeFrom, To: []string{page.to}, AnswerTime: pagePatience,
		Write: func(w io.Writer) error {
			c.recorder.Said([]byte(page.body())) // not as it is encoded, which could break the link in two and so unmask it
			return page.write(w, time.Now())
		},
	})
	failure, failed := errors.AsType[*send.Error](err)
	if !failed {
		return paging.Result{Outcome: paging.Sent, Detail: detail(reply, t.Text)}, nil
	}
	result := paging.Result{Detail: detail(failure.Text, t.Text, t.FullText)}
	switch {
	case failure.MayHaveGone:
		result.Outcome = paging.Unknown
	case failure.OfSender:
		return result, fmt.Errorf("%w: %s (see smtp.envelope_from and smtp.relay_user)", paging.ErrRoute, result.Detail)
	case refusesUs(failure.Text):
		// This may hold for every address or only for some, which the queue tells apart by how other pages fare.
		return result, errors.New(result.Detail)
	case failure.Verdict != send.TryLater && !failure.Elsewhere:
		result.Outcome = paging.Refused
	}
	if !c.session.Reset(ctx) {
		return result, errors.New(result.Detail)
	}
	return result, nil
}

// refusesUs reports whether a refusal is for the relay's administrator to mend, and says nothing of the
// recipient. Servers put off such refusals until RCPT or later, and give them the same codes as any other.
func refusesUs(reply string) bool {
	phrases := []string{
		"relay access denied", "relay not permitted", "relaying denied", "unable to relay",
		"sender address rejected", "client host rejected", "authentication required", "sendasdenied",
	}
	reply = strings.ToLower(reply)
	return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(reply, phrase) })
}

// detail makes the relay's words fit for the record. A filter may quote what was mailed, and a reason outlives queue.keep_text.
func detail(said string, mailed ...string) string {
	return text.Cut(mask.OfProse(mailed...).Apply(said), maxDetail)
}

// Close logs off. It never fails: every page already has its outcome.
func (c *call) Close() error {
	c.session.Close()
	return nil
}
