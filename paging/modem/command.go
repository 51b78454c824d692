package modem

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"
)

const (
	// commandPause is the quiet that comes before all that we send in command mode. V.250 lets a modem
	// be deaf for 0.1 s after the whole of a result, and ignore an abort in a command's first 0.125 s.
	commandPause = 150 * time.Millisecond
	// commandTimeout is the wait for a result, until the modem shows that it needs longer.
	commandTimeout = 2 * time.Second
	// maxCommandTimeout is as long as that wait can grow.
	maxCommandTimeout = 5 * time.Second
)

var errOutOfStep = errors.New("the modem answers too late to tell which command it means")

// expectOK sends a command until it has a result that is surely its own. The command must be safe to repeat.
func (h *hayes) expectOK(ctx context.Context, command string) error {
	const (
		maxSilences = 2 // in a row
		maxTries    = 5 // for a modem that keeps falling behind
	)
	var err error
	for tries, silences := 0, 0; tries < maxTries && silences < maxSilences; tries++ {
		var got result
		got, err = h.command(ctx, command)
		switch {
		case errors.Is(err, errSilence):
			silences++
		case errors.Is(err, errOutOfStep):
			silences = 0
		case err == nil && got != resultOK:
			return fmt.Errorf("the modem answered %s with %s", command, got)
		default:
			return err
		}
	}
	return err
}

// command sends a command, and returns its result. A result does not name its command, so one that follows
// a time-out may be an earlier command's. Then command waits for the rest, and returns errOutOfStep.
func (h *hayes) command(ctx context.Context, command string) (result, error) {
	if err := h.awaitQuiet(ctx); err != nil {
		return "", err
	}
	if err := h.writeLine(command); err != nil {
		return "", err
	}
	if h.unanswered == 0 {
		h.unansweredSince = time.Now()
	}
	h.unanswered++
	got, err := h.await(ctx, h.patience)
	if err != nil {
		return "", err
	}
	h.unanswered--
	if h.unanswered > 0 {
		return "", h.catchUp(ctx)
	}
	return got, nil
}

// catchUp discards the results that are still owed, and returns errOutOfStep once no more can be expected.
// A command that the modem never heard has none, and each of the others may take as long as the first may have.
func (h *hayes) catchUp(ctx context.Context) error {
	longest := h.noteLateness()
	for h.unanswered > 0 {
		_, err := h.await(ctx, longest)
		switch {
		case err == nil:
			h.unanswered--
		case errors.Is(err, errSilence):
			h.unanswered = 0
		default:
			return err
		}
	}
	return errOutOfStep
}

// noteLateness is called when a late result has come. It lengthens
// the wait for later commands, and returns the longest that one may take.
func (h *hayes) noteLateness() time.Duration {
	const margin = time.Second
	longest := time.Since(h.unansweredSince) + margin
	h.patience = max(h.patience, min(longest, maxCommandTimeout))
	return longest
}

func (h *hayes) writeLine(command string) error {
	_, err := io.WriteString(h.link, command+"\r")
	return err
}

// awaitQuiet drops stale input until there has been none for commandPause. It gives up on a line that is never quiet.
func (h *hayes) awaitQuiet(ctx context.Context) error {
	for start := time.Now(); time.Since(start) < commandTimeout; {
		h.in.Discard(len(h.in.Bytes()))
		err := h.awaitInput(ctx, commandPause)
		if errors.Is(err, errSilence) {
			return nil
		}
		if err != nil {
			return err
		}
		if h.unanswered > 0 {
			h.noteLateness()
		}
	}
	h.in.Discard(len(h.in.Bytes()))
	return nil
}
