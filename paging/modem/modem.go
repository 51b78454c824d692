// Package modem drives serial ports and Hayes modems: locking, dialling,
// hanging up, and paging by touch tone.
package modem

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/tpcint"
)

// A Modem is a Hayes modem on a telephone line.
type Modem struct {
	Port Port
	Plan DialPlan
	// Init is an AT command that follows the reset.
	Init string
	// ToneWait is dialled between a numeric pager's number and the message,
	// and ToneEnd after the message.
	ToneWait, ToneEnd string
}

// A Line is what one far end needs of the modem.
type Line struct {
	Framing Framing
	// Init is an AT command that follows the modem's own.
	Init string
}

// Dial makes a data call. Closing it hangs up and frees the port.
func (m Modem) Dial(ctx context.Context, number tpcint.Number, line Line) (io.ReadWriteCloser, error) {
	digits, err := m.Plan.digits(number)
	if err != nil {
		return nil, err
	}
	h, err := m.open(ctx, line)
	if err != nil {
		return nil, err
	}
	call, err := h.connect(ctx, digits)
	if err != nil {
		return nil, fmt.Errorf("dialling %s: %w", number, err)
	}
	return call, nil
}

// connect dials a data call. If that fails, it frees the port.
func (h *hayes) connect(ctx context.Context, digits string) (*dataCall, error) {
	got, err := h.dial(ctx, digits)
	if err == nil && got == resultConnect {
		h.port.device.setFlowControl(true)
		c := &dataCall{hayes: h, reading: make(turn, 1)}
		c.lifetime, c.cancel = context.WithCancel(context.WithoutCancel(ctx))
		return c, nil
	}
	// OK is no answer to a data call, so the modem may still be dialling.
	if h.dialling || got == resultOK {
		h.abortDial()
	}
	h.close()
	if err != nil {
		return nil, err
	}
	return nil, got.dialError()
}

// dialError returns the error for a dial that got a result other than success.
func (r result) dialError() error {
	switch r {
	case resultBusy:
		return paging.ErrBusy
	case resultNoDial:
		return lineFault(errors.New("no dial tone"))
	case resultError:
		return lineFault(errors.New("the modem refused to dial"))
	default:
		return fmt.Errorf("the modem reports %s", r)
	}
}

// A dataCall is a modem in data mode.
type dataCall struct {
	*hayes
	// lifetime ends at Close, which interrupts a blocked Read.
	lifetime context.Context
	cancel   context.CancelFunc
	// reading is held during Read, so that Close can wait to have the input to itself.
	reading turn
	// tail is the last bytes that Read returned. NO CARRIER there means that the far end has hung up.
	tail []byte
}

func (c *dataCall) Read(b []byte) (int, error) {
	defer c.reading.take()()
	if c.lifetime.Err() != nil {
		return 0, io.EOF
	}
	if len(c.in.Bytes()) == 0 {
		if err := c.in.Wait(c.lifetime); err != nil {
			return 0, err
		}
	}
	n := copy(b, c.in.Bytes())
	c.in.Discard(n)
	c.tail = append(c.tail, b[:n]...)
	c.tail = c.tail[max(0, len(c.tail)-2*len(resultNoCarrier)):]
	return n, nil
}

func (c *dataCall) Write(b []byte) (int, error) { return c.link.Write(b) }

// FramingFault returns the fault of the modem's port.
func (c *dataCall) FramingFault() error { return c.port.FramingFault() }

// Close hangs up and frees the port. After NO CARRIER the modem is in command mode, and needs no escape.
func (c *dataCall) Close() error {
	c.cancel()
	defer c.reading.take()()
	if bytes.HasSuffix(bytes.TrimSpace(c.tail), []byte(resultNoCarrier)) {
		c.port.device.setFlowControl(false)
		c.hangUp()
	} else {
		c.escapeAndHangUp()
	}
	c.close()
	return nil
}
