package snpp

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// Send makes one transaction.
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

// sendOneWay deals with a page whose two-way form the carrier has declined.
func (c *call) sendOneWay(ctx context.Context, t paging.Transmission, refusal declined) (paging.Result, error) {
	if t.Ask.Required {
		return refusal.forGood().failure(), nil
	}
	t.Ask = nil
	result, err := c.send(ctx, t)
	result.Report.Detail = "sent one-way, since the carrier said " + refusal.String()
	return result, err
}

func (c *call) send(ctx context.Context, t paging.Transmission) (paging.Result, error) {
	if err := c.reset(ctx); err != nil {
		return paging.Result{}, err
	}
	c.used, c.secret = true, t.Options.Password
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
		t.Options.Password = ""
	}
	got, err := c.setPager(ctx, t)
	if err == nil && got.ok() && t.Text != "" {
		got, err = c.setMessage(ctx, t.Text)
	}
	switch {
	case err != nil:
		return paging.Result{}, err
	case got.code == codeLogIn:
		return paging.Result{}, fmt.Errorf("the carrier wants a login: %s", got)
	case got.code == codeRefused && t.Ask != nil: // it may only be a one-way pager, or too long with its choices
		return paging.Result{}, declined{got}
	case !got.ok():
		return got.failure(), nil
	}
	result, err := c.launch(ctx, t.Ask != nil)
	if result.Outcome == paging.Sent && len(ignored) > 0 {
		result.Detail += " (the carrier did not take " + strings.Join(ignored, ", ") + ")"
	}
	return result, err
}

func (c *call) setPager(ctx context.Context, t paging.Transmission) (reply, error) {
	got, err := c.command(ctx, "PAGE", t.PagerID, t.Options.Password)
	if err == nil && t.Ask != nil && got.ok() {
		err = c.ask(ctx, t.Ask)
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

// setOptions returns the commands that the carrier would not take.
func (c *call) setOptions(ctx context.Context, o paging.Options) (ignored []string, err error) {
	for _, option := range [][2]string{
		{"LEVE", o.Level}, {"ALER", o.Alert}, {"COVE", o.Coverage}, {"CALL", o.CallerID}, {"SUBJ", o.Subject},
	} {
		if option[1] == "" {
			continue
		}
		if c.replies.draft { // it would hang up
			ignored = append(ignored, option[0])
			continue
		}
		got, err := c.command(ctx, option[:]...)
		if err != nil {
			return nil, err
		}
		if !got.ok() {
			ignored = append(ignored, option[0])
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
	if data, err := c.command(ctx, "DATA"); err != nil || data.code != codeBeginData {
		return got, err
	}
	message = text.Fold(message)
	if strings.HasPrefix(message, ".") {
		message = " " + message // servers disagree on dot-stuffing
	}
	return c.exchange(ctx, replyTimeout, message+"\r\n.\r\n")
}

// launch sends SEND, after which silence no longer means that nothing was sent.
func (c *call) launch(ctx context.Context, twoWay bool) (paging.Result, error) {
	if ctx.Err() != nil {
		return paging.Result{}, context.Cause(ctx)
	}
	if unasked, _ := c.replies.Peek(c.replies.Buffered()); text.Fold(string(unasked)) != "" {
		return paging.Result{}, errors.New("the carrier answered out of turn")
	}
	got, err := c.exchange(ctx, sendTimeout, "SEND\r\n")
	switch {
	case err != nil:
		return paging.Result{Outcome: paging.Unknown}, err
	case got.code == codeGoodbye || got.code == codeReady:
		return paging.Result{Outcome: paging.Unknown}, fmt.Errorf("no answer to SEND, only %s", got)
	case got.closing():
		return paging.Result{}, fmt.Errorf("the carrier ended the call: %s", got)
	case got.ok() && twoWay:
		return c.launched(got), nil
	case got.code == codeRefused && twoWay: // a carrier may judge the choices only now
		return paging.Result{}, declined{got}
	case got.ok():
		return paging.Result{Outcome: paging.Sent, Detail: got.String()}, nil
	}
	return got.failure(), nil
}
