package tap

import (
	"context"
	"errors"
	"fmt"

	"github.com/pagergw/pagergw/internal/wire"
)

// logOn wakes the terminal, sends the logon up to N2+1 times, and waits for the go-ahead.
func (c *call) logOn(ctx context.Context) error {
	unprompted := c.wake(ctx)
	// A terminal that is still logged on may take a logon for which it has not prompted.
	worthTrying := unprompted == nil || errors.Is(unprompted, errNoPrompt) && !c.Dialled
	if !worthTrying {
		return unprompted
	}
	var got reply
	for try := range c.N2 + 1 {
		var err error
		got, err = c.sendLogon(ctx)
		switch {
		case err != nil && try == 0 && unprompted != nil && ctx.Err() == nil:
			return unprompted
		case errors.Is(err, errSilence):
			continue
		case err != nil:
			return explain(fmt.Errorf("logon: %w", err), got)
		case got.signal == disconnect:
			return c.blameFraming(fmt.Errorf("logon refused: %s; check the route's password", got.detail()), got)
		case got.signal == accepted:
			return c.awaitGoAhead(ctx)
		case got.signal == goAhead:
			// Some terminals send the logon's ACK after the go-ahead. Consume it, or it would pass for the first page's.
			_, _ = c.await(ctx, quietTime, accepted)
			return nil
		}
	}
	return c.blameFraming(explain(errors.New("the terminal did not accept the logon"), got), got)
}

// blameFraming adds to a failed logon's error that the port lacks the framing that
// was asked of it, if that is so and the terminal has given no other reason.
func (c *call) blameFraming(err error, last reply) error {
	fault := wire.FramingFault(c.link)
	otherReason := last.code != 0 && last.code != codeBadLogon
	if fault == nil || otherReason {
		return err
	}
	return fmt.Errorf("%w: %w", err, fault)
}

// sendLogon sends the service and password once, and returns the terminal's reply.
func (c *call) sendLogon(ctx context.Context) (reply, error) {
	c.replies.loggedOn = true
	if err := c.write([]byte("\x1b" + c.Service + c.Password + "\r")); err != nil {
		return reply{}, err
	}
	got, err := c.await(ctx, c.T3, accepted, damaged, goAhead, prompt)
	if err == nil && c.strayLogoff && got.signal != accepted && got.signal != goAhead {
		return c.awaitSecondAnswer(ctx, got)
	}
	if got.signal != prompt || err != nil {
		return got, err
	}
	// The terminal may have sent this prompt before it read our logon, so wait a
	// little longer. A second logon would get its own reply, and put every later reply out of step.
	answer, err := c.await(ctx, c.T1, accepted, damaged, goAhead)
	if !errors.Is(err, errSilence) {
		return answer, err
	}
	return got, nil
}

func (c *call) awaitGoAhead(ctx context.Context) error {
	got, err := c.await(ctx, c.T3, goAhead)
	if err != nil {
		return explain(fmt.Errorf("waiting for the go-ahead: %w", err), got)
	}
	if got.signal == disconnect {
		return fmt.Errorf("after logon: %s", got.detail())
	}
	return nil
}
