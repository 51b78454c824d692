package modem

import (
	"context"
	"errors"
	"strings"
	"time"
)

const (
	// dialTimeout is above the 50 s after which most modems give up by themselves.
	dialTimeout = 65 * time.Second
	// shortestTone is the least that a modem's S11 register allows.
	shortestTone = 50 * time.Millisecond
	// quietAnswer is the silence for which "@" waits.
	quietAnswer = 5 * time.Second
)

var errEarlyOK = lineFault(errors.New("the modem said OK sooner than it could have dialled, and then nothing"))

// dial sends a dial string, and returns its result. An OK that comes sooner than the
// dialling could end is passed over: it is not this command's, or nothing was dialled.
func (h *hayes) dial(ctx context.Context, digits string) (result, error) {
	if err := h.awaitQuiet(ctx); err != nil {
		return "", err
	}
	start := time.Now()
	h.dialling = true
	if err := h.writeLine("ATDT" + digits); err != nil {
		return "", err
	}
	ifSilent := errSilence
	for {
		got, err := h.await(ctx, dialTimeout-time.Since(start))
		switch {
		case errors.Is(err, errSilence):
			return "", ifSilent
		case err != nil:
			return "", err
		case got == resultOK && time.Since(start) < shortestDial(digits):
			ifSilent = errEarlyOK
		default:
			h.dialling = false
			return got, nil
		}
	}
}

// shortestDial returns the least time in which any modem gets through a dial string. Commas do not count, since S8 may be 0.
func shortestDial(digits string) time.Duration {
	var least time.Duration
	for _, c := range digits {
		switch {
		case strings.ContainsRune("0123456789*#", c):
			least += shortestTone
		case c == '@':
			least += quietAnswer
		}
	}
	return least
}

// abortDial stops a dial in progress, which any character does. If the call connected just then, it is ended.
func (h *hayes) abortDial() {
	got, err := h.command(context.Background(), "")
	h.unanswered = 0 // an empty line has no result of its own
	if err == nil && got != resultConnect {
		h.hangUp()
	} else {
		h.escapeAndHangUp()
	}
}
