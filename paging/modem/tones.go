package modem

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/tpcint"
)

// maxCommand is the longest line that every modem takes.
const maxCommand = 40

// OpenTones readies the modem for one touch-tone page to number.
func (m Modem) OpenTones(ctx context.Context, number tpcint.Number) (paging.Call, error) {
	digits, err := m.Plan.digits(number)
	if err != nil {
		return nil, err
	}
	h, err := m.open(ctx, Line{Framing: DefaultFraming()})
	if err != nil {
		return nil, err
	}
	return &toneCall{hayes: h, prefix: digits + m.ToneWait, suffix: m.ToneEnd}, nil
}

// A toneCall carries one page, as part of the string that the modem dials.
type toneCall struct {
	*hayes
	// prefix is dialled before the text, and suffix after it.
	prefix, suffix string
	used           bool
}

// Send dials the pager and keys in the text, which must be digits: anything
// else could steer the call, or run as a modem command.
func (c *toneCall) Send(ctx context.Context, t paging.Transmission) (paging.Result, error) {
	if t.Text == "" || strings.Trim(t.Text, "0123456789") != "" {
		return paging.Result{Outcome: paging.Refused, Detail: "only digits can be sent by touch tone"}, nil
	}
	if c.used || ctx.Err() != nil {
		err := errors.New("the touch-tone call is over")
		return paging.Result{Detail: err.Error()}, err
	}
	c.used = true
	keyed := false
	// A long string is dialled in several commands.
	for rest := c.prefix + t.Text + c.suffix; rest != ""; {
		n := min(len(rest), maxCommand-len("ATDT;"))
		// The semicolon keeps the line open, and has the modem say when it is done.
		got, err := c.dial(ctx, rest[:n]+";")
		if err == nil && got != resultOK {
			err = got.dialError()
		}
		if err != nil {
			err = fmt.Errorf("keying tones: %w", err)
			mayHaveReachedPager := keyed || c.dialling || got == resultNoCarrier
			if mayHaveReachedPager {
				return paging.Result{Outcome: paging.Unknown, Detail: err.Error()}, err
			}
			return paging.Result{Detail: err.Error()}, err
		}
		rest = rest[n:]
		keyed = true
	}
	return paging.Result{Outcome: paging.Sent, Unconfirmed: true, Detail: "keyed by touch tone, which has no acknowledgement"}, nil
}

func (c *toneCall) Close() error {
	if c.dialling {
		c.abortDial()
	} else {
		_, _ = c.await(context.Background(), guardTime) // let the far end take in the last tone
		c.hangUp()
	}
	c.close()
	return nil
}
