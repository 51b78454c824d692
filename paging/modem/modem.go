package modem

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/tpcint"
)

// dialTimeout is above the 50 s after which most modems give up by themselves.
const dialTimeout = 65 * time.Second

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
	got, err := h.command(ctx, "ATDT"+digits, dialTimeout)
	if err == nil && got == resultConnect {
		h.port.tty.setFlow(true)
		c := &dataCall{hayes: h}
		c.open, c.end = context.WithCancel(context.WithoutCancel(ctx))
		return c, nil
	}
	if err != nil {
		h.abortDial()
	} else {
		err = got.dialError()
	}
	h.close()
	return nil, fmt.Errorf("dialling %s: %w", number, err)
}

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
	open    context.Context
	end     context.CancelFunc
	reading sync.Mutex
	// tail is the end of what Read has returned, to spot a call that is already over.
	tail []byte
}

func (c *dataCall) Read(b []byte) (int, error) {
	c.reading.Lock()
	defer c.reading.Unlock()
	if c.open.Err() != nil {
		return 0, io.EOF
	}
	if len(c.in.Bytes()) == 0 {
		if err := c.in.Wait(c.open); err != nil {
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

func (c *dataCall) Close() error {
	c.end()
	c.reading.Lock()
	defer c.reading.Unlock()
	if bytes.HasSuffix(bytes.TrimSpace(c.tail), []byte(resultNoCarrier)) {
		c.port.tty.setFlow(false)
		c.onHook()
	} else {
		c.forceOnHook()
	}
	c.close()
	return nil
}
