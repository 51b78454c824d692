package wctp

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/paging"
)

const timestamp = "2006-01-02T15:04:05"

var priorities = map[paging.Priority]string{paging.High: "HIGH", paging.Low: "LOW"}

// Send submits one page. If the carrier may have rejected only its two-way
// features, the page is submitted again one-way, unless it requires them.
func (c *call) Send(ctx context.Context, t paging.Transmission) (paging.Result, error) {
	c.pagerPassword = t.Options.Password
	c.hide(c.pagerPassword)
	mayGoOneWay := t.Ask != nil && !t.Ask.Required
	if c.Enterprise && mayGoOneWay {
		// A carrier posts an enterprise host's replies to it, or has it poll in another way. We do neither.
		t.Ask = nil
		mayGoOneWay = false
	}
	got, failed, err := c.submit(ctx, t)
	var oneWayNote string
	if failed && mayGoOneWay && mayBeTwoWayFault(got.code()) {
		oneWayNote = "sent one-way, since the carrier said " + c.sanitize(got.String())
		t.Ask = nil
		got, failed, err = c.submit(ctx, t)
	}
	switch {
	case errors.Is(err, errLost):
		return paging.Result{Outcome: paging.Unknown, Detail: err.Error()}, err
	case err != nil:
		return paging.Result{Detail: err.Error()}, err
	}
	result := paging.Result{Detail: c.sanitize(got.String()), Report: paging.Report{Detail: oneWayNote}}
	if got.code() == codeTooLong || got.code() == codeTruncated && !failed {
		result.TooLong, result.MaxChars = true, overlong.StatedLimit(got.words())
	}
	if !failed {
		return markSent(result, got, t.Ask), nil
	}
	switch faultOf(got.code()) {
	case faultPage, faultTwoWay:
		result.Outcome = paging.Refused
	case faultRoute:
		if mayBeWrongVersion(got.code()) {
			result.Detail += fmt.Sprintf(" (the request was in WCTP %s; the carrier may need another wctp_version)", c.Version)
		}
		if isWrongLogin(got.code()) {
			result.Detail += "; check the route's login and password"
		}
		err = fmt.Errorf("%w: %s", paging.ErrRoute, result.Detail)
	case faultTemporary:
	}
	return result, err
}

// markSent completes the result of a page that the carrier accepted. A two-way page gets the ticket by which to poll for it.
func markSent(result paging.Result, got *status, ask *paging.Ask) paging.Result {
	result.Outcome = paging.Sent
	switch {
	case ask == nil:
	case ask.Choices != nil && droppedChoices(got.code()):
		result.Report.Detail = "the carrier left out the choices: " + result.Detail
	case got.Tracking != "":
		result.Ticket = got.Tracking
		result.Report = paging.Report{Progress: paging.Accepted, Detail: result.Detail}
	}
	return result
}

// submit posts a page once, and returns the carrier's success or failure. With an error, there is neither.
func (c *call) submit(ctx context.Context, t paging.Transmission) (got *status, failed bool, err error) {
	r, err := c.post(ctx, c.submission(t))
	if err != nil {
		return nil, false, err
	}
	v := r.verdict()
	got = cmp.Or(v.Failure, v.ClientSuccess, v.Success)
	if got == nil {
		return nil, false, fmt.Errorf("%w: its document has neither a success nor a failure", errLost)
	}
	// A success with a failure's code is a failure.
	return got, v.Failure != nil || got.code() >= 300, nil
}

// submission returns the document that submits a page, in the account's form.
func (c *call) submission(t paging.Transmission) request {
	now := time.Now().UTC()
	to := recipient{ID: t.PagerID, AuthorizationCode: t.Options.Password}
	content := payload{Text: &t.Text}
	settings := control{Priority: priorities[t.Priority]}
	if ask := t.Ask; ask != nil {
		settings.AllowResponse = ask.Reply != paging.NoReply
		settings.NotifyDelivered = true
		settings.NotifyRead = ask.Read
		if ask.ExpireHours > 0 {
			settings.Before = now.Add(time.Duration(ask.ExpireHours) * time.Hour).Format(timestamp)
		}
		if choices := choicesOf(ask); choices != nil {
			content = payload{MCR: &mcr{t.Text, choices}}
		}
	}
	if c.Enterprise {
		settings.MessageID = rand.Text()
		m := &enterpriseSubmit{Payload: content}
		m.Header.Submitted = now.Format(timestamp)
		m.Header.Originator = originator{Sender: c.Sender, SecurityCode: c.Password}
		m.Header.Control = settings
		m.Header.Recipient = to
		return request{Enterprise: m}
	}
	m := &clientMessage{Payload: content}
	m.Header.Submitted = now.Format(timestamp)
	m.Header.Originator = originator{Sender: c.Sender, MiscInfo: c.Password}
	m.Header.Control = settings
	m.Header.Recipient = to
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
