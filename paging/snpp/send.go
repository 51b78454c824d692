package snpp

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// Send sends one page. If the carrier declines its two-way features, the page goes one-way, unless it requires them.
func (c *call) Send(ctx context.Context, t paging.Transmission) (paging.Result, error) {
	result, err := c.send(ctx, t)
	if refusal, ok := errors.AsType[declined](err); ok {
		result, err = c.sendOneWay(ctx, t, refusal)
	}
	if err != nil {
		c.over = true
		if result.Detail == "" {
			result.Detail = err.Error()
		}
	}
	return result, err
}

// sendOneWay sends a page again without the two-way features that the carrier declined. If the page requires them, it fails.
func (c *call) sendOneWay(ctx context.Context, t paging.Transmission, refusal declined) (paging.Result, error) {
	if t.Ask.Required {
		return refusal.normalized().textFailure(), nil
	}
	t.Ask = nil
	result, err := c.send(ctx, t)
	result.Report.Detail = "sent one-way, since the carrier said " + refusal.String()
	return result, err
}

// send runs one transaction, from the reset to SEND.
func (c *call) send(ctx context.Context, t paging.Transmission) (paging.Result, error) {
	if err := c.reset(ctx); err != nil {
		return paging.Result{}, err
	}
	c.used = true
	c.pagerPassword = t.Options.Password
	if t.Ask != nil {
		if err := c.beginTwoWay(ctx, t.Ask); err != nil {
			return paging.Result{}, err
		}
	}
	ignored, err := c.setOptions(ctx, t.Options)
	if err != nil {
		return paging.Result{}, err
	}
	if c.replies.draft {
		t.Options.Password = "" // the draft's PAGE takes no password
	}
	got, err := c.setPager(ctx, t)
	pagerTaken := err == nil && got.ok()
	if pagerTaken && t.Text != "" {
		got, err = c.setMessage(ctx, t.Text)
	}
	switch {
	case err != nil:
		return paging.Result{}, err
	case got.code == codeLogIn:
		return paging.Result{}, fmt.Errorf("the carrier wants a login: %s; check the route's login and password", got)
	case got.code == codeRefused && t.Ask != nil: // the pager may be one-way, or the text too long with its choices
		return paging.Result{}, declined{got}
	case !pagerTaken:
		return got.failure(), nil
	case !got.ok():
		return got.textFailure(), nil
	}
	result, err := c.launch(ctx, t)
	if result.Outcome == paging.Sent && len(ignored) > 0 {
		result.Detail += " (the carrier did not take " + strings.Join(ignored, ", ") + ")"
	}
	return result, err
}

// setPager sends PAGE, and for a two-way page the commands that follow it.
func (c *call) setPager(ctx context.Context, t paging.Transmission) (reply, error) {
	got, err := c.command(ctx, "PAGE", t.PagerID, t.Options.Password)
	if err == nil && t.Ask != nil && got.ok() {
		err = c.requestReply(ctx, t.Ask)
	}
	return got, err
}

// reset clears the last transaction. Without it, a server that keeps its list
// of pagers would send this page to the last one too.
func (c *call) reset(ctx context.Context) error {
	if !c.used {
		return nil
	}
	got, err := c.command(ctx, "RESE")
	if err != nil {
		return err
	}
	if !got.ok() {
		return fmt.Errorf("the carrier cannot start another page: %s", got)
	}
	return c.logIn(ctx) // RESE may have ended the login
}

// setOptions sends the level 2 options that are set, and returns the commands that the carrier would not take.
func (c *call) setOptions(ctx context.Context, o paging.Options) (ignored []string, err error) {
	for _, option := range []struct{ command, value string }{
		{"LEVE", o.Level}, {"ALER", o.Alert}, {"COVE", o.Coverage}, {"CALL", o.CallerID}, {"SUBJ", o.Subject},
	} {
		if option.value == "" {
			continue
		}
		if c.replies.draft { // a draft server hangs up on a command that it does not know
			ignored = append(ignored, option.command)
			continue
		}
		got, err := c.command(ctx, option.command, option.value)
		if err != nil {
			return nil, err
		}
		if !got.ok() {
			ignored = append(ignored, option.command)
		}
	}
	return ignored, nil
}

// setMessage prefers MESS, which is level 1. DATA is for a server that finds the line too long.
func (c *call) setMessage(ctx context.Context, message string) (reply, error) {
	got, err := c.command(ctx, "MESS", message)
	if err != nil || got.code != codeUnknown {
		return got, err
	}
	data, err := c.command(ctx, "DATA")
	if err != nil || data.code != codeBeginData {
		return got, err // the reply to MESS says more than the reply to DATA
	}
	message = text.Fold(message)
	if strings.HasPrefix(message, ".") {
		message = " " + message // servers disagree on dot-stuffing
	}
	return c.exchange(ctx, replyTimeout, message+"\r\n.\r\n")
}

// launch sends SEND, and returns the page's result. A two-way page's has its ticket.
func (c *call) launch(ctx context.Context, t paging.Transmission) (paging.Result, error) {
	got, outcome, err := c.commit(ctx)
	switch {
	case err != nil:
		return paging.Result{Outcome: outcome}, err
	case got.ok():
		return c.sentResult(got, t), nil
	case t.Text == "" && got.wantsMessage():
		return paging.Result{Outcome: paging.Refused, Detail: got.String() + " (the carrier takes no tone-only page by SNPP)"}, nil
	case t.Ask != nil && got.code == codeRefused: // some carriers check the choices only at SEND
		return paging.Result{}, declined{got}
	}
	return got.textFailure(), nil
}

func (c *call) sentResult(got reply, t paging.Transmission) paging.Result {
	result := paging.Result{Outcome: paging.Sent, Detail: got.String()}
	if t.Ask != nil {
		result = c.twoWayResult(got)
	}
	if overlong.SaysCut(got.text) {
		result.TooLong, result.MaxChars = true, overlong.StatedLimit(got.text)
	}
	return result
}

// commit sends SEND, and returns the carrier's reply. With an error it returns the
// page's outcome, which is Unknown if SEND left and was not answered.
func (c *call) commit(ctx context.Context) (got reply, onError paging.Outcome, err error) {
	if ctx.Err() != nil {
		return reply{}, paging.Deferred, context.Cause(ctx)
	}
	// A reply that is already waiting would pass for the answer to SEND.
	waiting, _ := c.replies.Peek(c.replies.Buffered())
	if text.Fold(string(waiting)) != "" {
		return reply{}, paging.Deferred, errors.New("the carrier answered out of turn")
	}
	got, err = c.exchange(ctx, sendTimeout, "SEND\r\n")
	switch {
	case err != nil:
		return got, paging.Unknown, err
	case got.code == codeGoodbye || got.code == codeReady:
		return got, paging.Unknown, fmt.Errorf("no answer to SEND, only %s", got)
	case got.closing():
		return got, paging.Deferred, fmt.Errorf("the carrier ended the call: %s", got)
	}
	return got, paging.Deferred, nil
}
