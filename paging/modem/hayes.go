package modem

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/feed"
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
	resultNoDial    result = "NO DIAL" // spelled on with TONE, with or without a space
	resultError     result = "ERROR"
)

var results = []result{
	resultOK, resultConnect, resultBusy, resultNoCarrier, resultNoAnswer, resultNoDial, resultError,
	"VOICE", "DELAYED", "BLACKLISTED",
}

const (
	commandTimeout = 2 * time.Second
	// guardTime is the silence that a modem needs around "+++", with a margin.
	guardTime = 1100 * time.Millisecond
	// setup asks for no echo, results in words, busy and dial-tone detection,
	// and a hang-up when DTR drops.
	setup = "ATE0Q0V1X4&C1&D2"
)

var errMute = errors.New("no answer from the modem")

// A hayes is a modem on an open port.
type hayes struct {
	port *openPort
	// link is the port, as the call's recorder sees it.
	link io.ReadWriter
	in   *feed.Feed
}

// open returns the modem, reset and ready to dial.
func (m Modem) open(ctx context.Context, line Line) (*hayes, error) {
	port, err := m.Port.open(line.Framing)
	if err != nil {
		return nil, err
	}
	link := wire.From(ctx).Link(port)
	h := &hayes{port: port, link: link, in: feed.New(link)}
	err = h.reset(ctx, m.Init, line.Init)
	if errors.Is(err, errMute) {
		// It may still be on line from a call that we never ended.
		h.forceOnHook()
		err = h.reset(ctx, m.Init, line.Init)
	}
	if err != nil {
		h.close()
		if ctx.Err() == nil && !errors.Is(err, paging.ErrLine) {
			err = lineFault(err)
		}
		return nil, err
	}
	return h, nil
}

func (h *hayes) reset(ctx context.Context, inits ...string) error {
	// A stored profile may mute ATZ's answer, so only the next one counts.
	_, _ = h.command(ctx, "ATZ", commandTimeout)
	err := h.expectOK(ctx, setup)
	if errors.Is(err, errMute) {
		err = h.expectOK(ctx, setup) // some say OK to ATZ before they can listen
	}
	for _, init := range inits {
		if err == nil && init != "" {
			if !strings.HasPrefix(strings.ToUpper(init), "AT") {
				init = "AT" + init
			}
			err = h.expectOK(ctx, init)
		}
	}
	return err
}

func (h *hayes) expectOK(ctx context.Context, command string) error {
	got, err := h.command(ctx, command, commandTimeout)
	if err == nil && got != resultOK {
		return fmt.Errorf("the modem answered %s with %s", command, got)
	}
	return err
}

func (h *hayes) command(ctx context.Context, command string, limit time.Duration) (result, error) {
	if ctx.Err() != nil {
		return "", context.Cause(ctx)
	}
	if err := h.in.Poll(); err != nil {
		return "", err
	}
	h.in.Discard(len(h.in.Bytes()))
	if _, err := io.WriteString(h.link, command+"\r"); err != nil {
		return "", err
	}
	return h.await(ctx, limit)
}

// await returns the next result, passing over echoes and progress reports.
func (h *hayes) await(ctx context.Context, limit time.Duration) (result, error) {
	const maxLine = 256
	timed, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for {
		pending := h.in.Bytes()
		if end := bytes.IndexAny(pending, "\r\n"); end >= 0 {
			h.in.Discard(end + 1)
			line := text.Fold(string(pending[:end]))
			for _, r := range results {
				if line == string(r) || r != resultOK && strings.HasPrefix(line, string(r)) {
					return r, nil
				}
			}
			continue
		}
		h.in.Discard(max(0, len(pending)-maxLine))
		switch err := h.in.Wait(timed); {
		case err == nil:
		case ctx.Err() != nil:
			return "", context.Cause(ctx)
		case timed.Err() != nil:
			return "", errMute
		default:
			return "", err
		}
	}
}

// abortDial stops a dial in progress, as any character does.
func (h *hayes) abortDial() {
	if got, err := h.command(context.Background(), "", commandTimeout); err == nil && got != resultConnect {
		h.onHook()
	} else {
		h.forceOnHook()
	}
}

// forceOnHook ends a data call by every means: a cable may lack DTR, and a
// pseudo-terminal always does.
func (h *hayes) forceOnHook() {
	ctx := context.Background()
	h.port.tty.setFlow(false)
	// If the far end hangs up during the guard time, no escape is needed.
	if got, _ := h.await(ctx, guardTime); got != resultNoCarrier {
		if _, err := io.WriteString(h.link, "+++"); err == nil {
			_, _ = h.await(ctx, guardTime+guardTime/2)
		}
	}
	h.onHook()
}

// onHook hangs up from command mode.
func (h *hayes) onHook() {
	if h.expectOK(context.Background(), "ATH0") != nil {
		h.port.tty.pulseDTR()
	}
}

func (h *hayes) close() {
	_ = h.port.Close() // closing drops DTR; there is nothing more to try
	h.in.Stop()
}
