package modem

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging/text"
)

// A result is a modem's answer to a command.
type result string

const (
	resultOK        result = "OK"
	resultConnect   result = "CONNECT"
	resultBusy      result = "BUSY"
	resultNoCarrier result = "NO CARRIER"
	resultNoAnswer  result = "NO ANSWER"
	resultNoDial    result = "NO DIAL" // the start of both NO DIALTONE and NO DIAL TONE
	resultError     result = "ERROR"
)

// parseResult returns the result that a line holds. OK must stand alone, but any other may have more after it, as in "CONNECT 1200".
func parseResult(line string) (result, bool) {
	if line == string(resultOK) {
		return resultOK, true
	}
	for _, r := range []result{resultConnect, resultBusy, resultNoCarrier, resultNoAnswer, resultNoDial, resultError, "VOICE", "DELAYED", "BLACKLISTED"} {
		if strings.HasPrefix(line, string(r)) {
			return r, true
		}
	}
	return "", false
}

const (
	// maxResultLine bounds what is kept of a line that has not ended.
	maxResultLine = 256
	// lineFeedTimeout is the wait for the LF that follows a result's CR. A modem can be set to send none.
	lineFeedTimeout = 500 * time.Millisecond
)

var errSilence = errors.New("no answer from the modem")

// await returns the next result once the whole of it has come, passing over echoes and progress reports.
func (h *hayes) await(ctx context.Context, limit time.Duration) (result, error) {
	deadline := time.Now().Add(limit)
	for {
		pending := h.in.Bytes()
		end := bytes.IndexAny(pending, "\r\n")
		if end < 0 {
			h.in.Discard(max(0, len(pending)-maxResultLine))
			if err := h.awaitInput(ctx, time.Until(deadline)); err != nil {
				return "", err
			}
			continue
		}
		h.in.Discard(end + 1)
		got, isResult := parseResult(text.Fold(string(pending[:end])))
		if !isResult {
			continue
		}
		if pending[end] == '\r' {
			h.skipLineFeed(ctx)
		}
		return got, nil
	}
}

func (h *hayes) skipLineFeed(ctx context.Context) {
	if len(h.in.Bytes()) == 0 {
		_ = h.awaitInput(ctx, lineFeedTimeout) // the result stands without it
	}
	if bytes.HasPrefix(h.in.Bytes(), []byte("\n")) {
		h.in.Discard(1)
	}
}

// awaitInput waits for more from the modem, and returns errSilence if nothing comes within limit.
func (h *hayes) awaitInput(ctx context.Context, limit time.Duration) error {
	timed, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	err := h.in.Wait(timed)
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case timed.Err() != nil:
		return errSilence
	}
	return err
}
