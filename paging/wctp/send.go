package wctp

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/pagergw/pagergw/paging"
)

const timestamp = "2006-01-02T15:04:05"

var priorities = map[paging.Priority]string{paging.High: "HIGH", paging.Low: "LOW"}

// A fault is whose a failure is.
type fault int

const (
	// faultPassing is the zero fault, so that a code that we do not know loses no page.
	faultPassing fault = iota
	faultPage
	// faultRoute is our account's or the carrier's, and would meet any page.
	faultRoute
	// faultTwoWay is a feature's, without which the page could go.
	faultTwoWay
)

func faultOf(code int) fault {
	switch {
	case code/100 == 3, code == 400, code == 401, code == 402, code >= 405 && code <= 408, code == 432, code == 503, code >= 602 && code <= 606:
		return faultRoute
	case code == 403, code == 404, code == 411, code == 430, code/100 == 5:
		return faultPage
	case code >= 412 && code <= 419:
		return faultTwoWay
	}
	return faultPassing
}

// mayBeTwoWay reports whether a page's two-way features could be the cause of a
// failure. A carrier with a subset of WCTP has no better word for them than "unsupported".
func mayBeTwoWay(code int) bool {
	const unsupported, invalid, noFunction, tooLong = 300, 302, 400, 411
	return faultOf(code) == faultTwoWay || code >= unsupported && code <= invalid || code == noFunction || code == tooLong
}

// Send submits one message.
func (c *call) Send(ctx context.Context, t paging.Transmission) (paging.Result, error) {
	c.secret = t.Options.Password
	c.hide(c.secret)
	if c.Enterprise && t.Ask != nil && !t.Ask.Required { // its replies come by means that we lack
		t.Ask = nil
	}
	got, failed, err := c.submit(ctx, t)
	var without string
	if err == nil && failed && mayBeTwoWay(got.code()) && t.Ask != nil && !t.Ask.Required {
		t.Ask, without = nil, "sent one-way, since the carrier said "+c.words(got.String())
		got, failed, err = c.submit(ctx, t)
	}
	switch {
	case errors.Is(err, errLost):
		return paging.Result{Outcome: paging.Unknown, Detail: err.Error()}, err
	case err != nil:
		return paging.Result{Detail: err.Error()}, err
	}
	result := paging.Result{Detail: c.words(got.String()), Report: paging.Report{Detail: without}}
	if !failed {
		return accepted(result, got, t.Ask), nil
	}
	switch faultOf(got.code()) {
	case faultPage, faultTwoWay:
		result.Outcome = paging.Refused
	case faultRoute:
		err = fmt.Errorf("%w: %s", paging.ErrRoute, result.Detail)
	case faultPassing:
	}
	return result, err
}

func accepted(result paging.Result, got *status, ask *paging.Ask) paging.Result {
	const cut, firstMCR, lastMCR, noMCR = 211, 215, 217, 220
	result.Outcome = paging.Sent
	switch code := got.code(); {
	case code == cut:
		result.Detail += " (the carrier may have CUT it, although it was told not to: lower max_chars)"
	case ask != nil && ask.Choices != nil && (code >= firstMCR && code <= lastMCR || code == noMCR):
		result.Report.Detail = "the carrier left out the choices: " + result.Detail
		return result
	}
	if ask != nil && got.Tracking != "" {
		result.Ticket, result.Report = got.Tracking, paging.Report{Progress: paging.Accepted, Detail: result.Detail}
	}
	return result
}

func (c *call) submit(ctx context.Context, t paging.Transmission) (got *status, failed bool, err error) {
	r, err := c.post(ctx, c.submission(t))
	if err != nil {
		return nil, false, err
	}
	v := cmp.Or(r.Client, r.Confirmation, &verdict{})
	if got = cmp.Or(v.Failure, v.ClientSuccess, v.Success); got == nil {
		return nil, false, fmt.Errorf("%w: its document has neither a success nor a failure", errLost)
	}
	// A success with a failure's code is a failure.
	return got, v.Failure != nil || got.code() >= 300, nil
}

func (c *call) submission(t paging.Transmission) request {
	now := time.Now().UTC()
	to, content, settings := recipient{t.PagerID, t.Options.Password}, payload{Text: &t.Text}, control{Priority: priorities[t.Priority]}
	if ask := t.Ask; ask != nil {
		settings.AllowResponse, settings.NotifyDelivered, settings.NotifyRead = ask.Reply != paging.NoReply, true, ask.Read
		if ask.ExpireHours > 0 {
			settings.Before = now.Add(time.Duration(ask.ExpireHours) * time.Hour).Format(timestamp)
		}
		if choices := choicesOf(ask); choices != nil {
			content = payload{MCR: &mcr{t.Text, choices}}
		}
	}
	if c.Enterprise {
		m := &enterpriseSubmit{Payload: content}
		settings.MessageID = rand.Text()
		m.Header.Submitted, m.Header.Originator = now.Format(timestamp), originator{Sender: c.Sender, SecurityCode: c.Password}
		m.Header.Control, m.Header.Recipient = settings, to
		return request{Enterprise: m}
	}
	m := &clientMessage{Payload: content}
	m.Header.Submitted, m.Header.Originator = now.Format(timestamp), originator{Sender: c.Sender, MiscInfo: c.Password}
	m.Header.Control, m.Header.Recipient = settings, to
	return request{Client: m}
}

func choicesOf(ask *paging.Ask) (choices []string) {
	if ask.Reply == paging.YesNo {
		return []string{"Yes", "No"}
	}
	for _, c := range ask.Choices {
		choices = append(choices, c.Text)
	}
	return choices
}
