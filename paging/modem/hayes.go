package modem

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/feed"
)

const (
	// guardTime is the silence that a modem needs around "+++", with a margin.
	guardTime = 1100 * time.Millisecond
	// setup asks for no echo, results in words, busy and dial-tone detection,
	// and a hang-up when DTR drops.
	setup = "ATE0Q0V1X4&C1&D2"
)

// A hayes is a modem on an open port.
type hayes struct {
	port *openPort
	// link is the port, with all that passes over it added to the call's trace.
	link io.ReadWriter
	in   *feed.Feed
	// patience is how long a command may take.
	patience time.Duration
	// unanswered counts the commands whose results may still come, and unansweredSince is when the first was sent.
	unanswered      int
	unansweredSince time.Time
	// dialling is set while a dial command has had no result, and so must be aborted.
	dialling bool
}

// open returns the modem, reset and ready to dial.
func (m Modem) open(ctx context.Context, line Line) (*hayes, error) {
	port, err := m.Port.open(line.Framing)
	if err != nil {
		return nil, err
	}
	return startModem(ctx, port, m.Init, line.Init)
}

// startModem resets the modem on port. If that fails, it frees the port.
func startModem(ctx context.Context, port *openPort, inits ...string) (*hayes, error) {
	link := wire.From(ctx).Link(port)
	h := &hayes{port: port, link: link, in: feed.New(link), patience: commandTimeout}
	err := h.reset(ctx, inits)
	if errors.Is(err, errSilence) {
		// The modem may still be in data mode, from a call that was never ended.
		h.escapeAndHangUp()
		err = h.reset(ctx, inits)
	}
	if err == nil {
		return h, nil
	}
	h.close()
	switch {
	case errors.Is(err, errSilence) && port.framingFault != nil:
		return nil, fmt.Errorf("%w: %w", err, port.framingFault)
	case ctx.Err() == nil && !errors.Is(err, paging.ErrLine):
		return nil, lineFault(err)
	}
	return nil, err
}

// reset puts the modem in a known state, and then sends each of inits that is not empty.
func (h *hayes) reset(ctx context.Context, inits []string) error {
	// A stored profile may turn results off, so the answer to ATZ is ignored. The setup command turns them on.
	_, _ = h.command(ctx, "ATZ")
	if err := h.expectOK(ctx, setup); err != nil {
		return err
	}
	for _, init := range inits {
		if init == "" {
			continue
		}
		if !strings.HasPrefix(strings.ToUpper(init), "AT") {
			init = "AT" + init
		}
		if err := h.expectOK(ctx, init); err != nil {
			return err
		}
	}
	return nil
}

// escapeAndHangUp leaves data mode with "+++", and hangs up. Dropping DTR is not
// enough: a cable may lack that wire, and a pseudo-terminal always does.
func (h *hayes) escapeAndHangUp() {
	h.port.device.setFlowControl(false)
	// If the far end hangs up during the guard time, no escape is needed.
	if !h.carrierDropsWithin(guardTime) {
		if _, err := io.WriteString(h.link, "+++"); err == nil {
			_, _ = h.await(context.Background(), guardTime+guardTime/2)
		}
	}
	h.hangUp()
}

// carrierDropsWithin waits up to limit for NO CARRIER. Any other result is the far end's text, or a late one.
func (h *hayes) carrierDropsWithin(limit time.Duration) bool {
	deadline := time.Now().Add(limit)
	for {
		got, err := h.await(context.Background(), time.Until(deadline))
		if err != nil || got == resultNoCarrier {
			return err == nil
		}
	}
}

// hangUp ends a call from command mode. If the modem does not obey, it drops DTR.
func (h *hayes) hangUp() {
	if err := h.expectOK(context.Background(), "ATH0"); err != nil {
		h.port.device.pulseDTR()
	}
}

func (h *hayes) close() {
	_ = h.port.Close() // closing drops DTR; there is nothing more to try
	h.in.Stop()
}
