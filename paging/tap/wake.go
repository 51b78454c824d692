package tap

import (
	"context"
	"errors"
	"fmt"

	"github.com/pagergw/pagergw/internal/wire"
)

var errNoPrompt = errors.New("no ID= prompt from the terminal")

// wakesAfterLogoff is TAP's own n1, for a terminal that has just shown that it is listening.
const wakesAfterLogoff = 3

// wake gets the terminal to prompt. A terminal on a cable may still be logged on from a call
// that was cut off, and then ignores CRs for ever. So if N1 of them get no prompt, wake logs
// off and tries again. It does not log off sooner, since a terminal that is only slow might hang up.
func (c *call) wake(ctx context.Context) error {
	heard, err := c.sendWakeUps(ctx, c.N1)
	if errors.Is(err, errSilence) && !c.Dialled {
		heard, err = c.logOffAndWake(ctx, heard)
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, errSilence):
		return c.noPrompt(heard)
	case heard.signal == disconnect && ctx.Err() == nil:
		return fmt.Errorf("before logon: %s", heard.detail())
	}
	return explain(fmt.Errorf("waiting for ID=: %w", err), heard)
}

// sendWakeUps sends up to n CRs, and returns the last thing that the terminal said. Its error is nil at the prompt.
// ESC EOT does not stop it, since on a cable that may be the end of the call before this one.
func (c *call) sendWakeUps(ctx context.Context, n int) (heard reply, err error) {
	for range n {
		if err := c.write([]byte{cr}); err != nil {
			return heard, err
		}
		got, err := c.await(ctx, c.T1, prompt)
		if got.signal == disconnect {
			heard = got
			got, err = c.await(ctx, c.T1, prompt)
		}
		if got.code != 0 {
			heard = got
		}
		switch {
		case got.signal == prompt:
			return heard, nil
		case err != nil && !errors.Is(err, errSilence):
			return heard, err
		}
	}
	return heard, errSilence
}

// logOffAndWake ends a session that an earlier call may have left open, and wakes the terminal again.
// It returns the last thing that the terminal said, which is heard if it says no more.
func (c *call) logOffAndWake(ctx context.Context, heard reply) (reply, error) {
	c.strayLogoff = true
	if err := c.writeLogoff(); err != nil {
		return heard, err
	}
	wakeUps := 1
	got, err := c.await(ctx, c.T1, prompt)
	if got.signal == prompt {
		return heard, nil
	}
	if got.signal == disconnect {
		heard, wakeUps = got, wakesAfterLogoff
	}
	if err == nil || errors.Is(err, errSilence) {
		got, err = c.sendWakeUps(ctx, wakeUps)
	}
	if got.signal == disconnect || got.code != 0 {
		heard = got
	}
	if errors.Is(err, errHungUp) {
		return reply{}, fmt.Errorf("no prompt came, and after a logoff %w", err)
	}
	return heard, err
}

// awaitSecondAnswer follows a reply that turns the logon down, but may be the answer to wake's logoff.
// It returns the acceptance if one comes before the terminal falls silent, and otherwise the last reply.
func (c *call) awaitSecondAnswer(ctx context.Context, last reply) (reply, error) {
	// Each wake-up CR, and the logoff, may still have an answer to come.
	for range c.N1 + wakesAfterLogoff + 1 {
		got, err := c.await(ctx, c.T1, accepted, damaged, goAhead, prompt)
		switch {
		case errors.Is(err, errSilence) || errors.Is(err, errHungUp) && last.signal == disconnect:
			return last, nil
		case err != nil:
			return got, err
		case got.signal == accepted || got.signal == goAhead:
			c.replies.loggedOn = true
			return got, nil
		}
		last = got
	}
	return last, nil
}

// noPrompt returns the error for a terminal that never prompted. Only one that said nothing readable casts doubt on the line.
func (c *call) noPrompt(heard reply) error {
	if heard.signal == disconnect || heard.code != 0 {
		return fmt.Errorf("%w, though the line works (%s)", errNoPrompt, heard.detail())
	}
	if fault := wire.FramingFault(c.link); fault != nil {
		return fmt.Errorf("%w: %w", errNoPrompt, fault)
	}
	if c.Dialled {
		return fmt.Errorf("%w; check the speed and parity", errNoPrompt)
	}
	return fmt.Errorf("%w, even after a logoff; check its power and cable, and the speed and parity", errNoPrompt)
}
