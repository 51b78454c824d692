// Package tap is a client for the Telocator Alphanumeric Protocol 1.8, also
// called IXO. It runs over any byte stream.
package tap

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/feed"
)

// A Config describes one terminal. The zero Config suits most.
type Config struct {
	Password string
	// Service follows ESC in the logon. The default is "PG1".
	Service string
	// Fields is the number of fields in a transaction, if more than the ID and
	// the text. The extra ones are sent empty.
	Fields int
	// BlockSize is the most payload in a block: at least 2, and [MaxPayload] by default.
	BlockSize int
	// MultiBlock allows a page to take more than one block.
	MultiBlock bool
	// SoftParity puts even parity in the top bit, for a 7E1 terminal behind an 8-bit link.
	SoftParity bool
	// BitRate, if known, delays each timer until our bytes have left.
	BitRate int
	// Dialled says that the link is a new telephone call. On any other link, a
	// terminal that does not prompt may still be logged on, and is logged off.
	Dialled bool

	T1 time.Duration // between wake-up CRs; default 2 s
	T3 time.Duration // for any reply; default 10 s
	N1 int           // wake-up CRs; default 10, as terminals are slower than the specified 3
	N2 int           // resends of a block or a logon; default 3
}

// Room returns the longest text for pagerID that fits in one block.
func (c Config) Room(pagerID string) int {
	return cmp.Or(c.BlockSize, MaxPayload) - len(pagerID) - max(c.Fields, 2)
}

const (
	// maxWorking bounds how often code 111, "still working", restarts the wait for a reply.
	maxWorking = 6
	// logoffTimeout bounds the wait after EOT, during which the line is idle.
	logoffTimeout = 5 * time.Second
)

// A call is a session with a terminal, from logon to hang-up.
type call struct {
	Config
	link    io.ReadWriteCloser
	replies replyReader
	// inFlight is how long our last write takes to leave.
	inFlight time.Duration
	// strayLogoff is set once wake has sent a logoff, whose answer may come at any time.
	strayLogoff bool
	// over is set once the terminal cannot be asked anything more.
	over bool
	// lateRejected is set if the terminal sent RS when no block was waiting for a reply.
	lateRejected bool
	// codeMayTrail is set if the last reply to a block had no response code. Some
	// terminals send the code after the ACK, so the next code may not be the next block's.
	codeMayTrail bool
}

// Open logs on to the terminal at the far end of link. The call owns link,
// whose Close must end a blocked Read; it is closed if Open fails.
func Open(ctx context.Context, link io.ReadWriteCloser, config Config) (paging.Call, error) {
	config.Service = cmp.Or(config.Service, "PG1")
	config.BlockSize = max(2, min(cmp.Or(config.BlockSize, MaxPayload), MaxPayload))
	config.T1 = cmp.Or(config.T1, 2*time.Second)
	config.T3 = cmp.Or(config.T3, 10*time.Second)
	config.N1 = cmp.Or(config.N1, 10)
	config.N2 = cmp.Or(config.N2, 3)
	c := &call{Config: config, link: link, replies: replyReader{in: feed.New(link), loggingOn: true}}
	if err := c.logOn(ctx); err != nil {
		c.hangUp()
		return nil, err
	}
	c.replies.loggingOn = false
	return c, nil
}

// write sends bytes, with parity if SoftParity is set, and notes how long they take to leave.
func (c *call) write(p []byte) error {
	if c.BitRate > 0 {
		const bitsPerByte = 10
		c.inFlight = time.Duration(len(p)*bitsPerByte) * time.Second / time.Duration(c.BitRate)
	}
	if c.SoftParity {
		p = append([]byte(nil), p...)
		for i := range p {
			p[i] |= byte(bits.OnesCount8(p[i])&1) << 7
		}
	}
	if _, err := c.link.Write(p); err != nil {
		return hungUp(err)
	}
	return nil
}

var errSilence = errors.New("no answer from the terminal")

// await returns the first reply, within limit, that ends the call or has one
// of the wanted signals.
func (c *call) await(ctx context.Context, limit time.Duration, wanted ...signal) (reply, error) {
	deadline := time.Now().Add(c.inFlight + limit)
	c.inFlight = 0
	extensions := 0
	for {
		timed, cancel := context.WithDeadline(ctx, deadline)
		got, err := c.replies.next(timed)
		cancel()
		if c.Password != "" {
			got.text = strings.ReplaceAll(got.text, c.Password, "***")
		}
		switch {
		case err != nil && ctx.Err() != nil:
			return got, context.Cause(ctx)
		case errors.Is(err, context.DeadlineExceeded):
			return got, errSilence
		case err != nil || got.signal == disconnect:
			return got, err
		case got.signal == working && extensions < maxWorking:
			deadline = time.Now().Add(c.T3)
			extensions++
		}
		if slices.Contains(wanted, got.signal) {
			return got, nil
		}
	}
}

// explain adds the text of the terminal's last reply to err, if that reply had a response code.
func explain(err error, last reply) error {
	if last.code == 0 {
		return err
	}
	return fmt.Errorf("%w (%s)", err, last.text)
}

// Close logs off and hangs up. It returns [paging.ErrLateRejection] if the terminal took a page back.
func (c *call) Close() error {
	defer c.hangUp()
	got := c.logOff()
	switch {
	case got.signal == abandoned && got.text != "":
		return fmt.Errorf("%w: %s", paging.ErrLateRejection, got.text)
	case got.signal == abandoned || c.lateRejected:
		return paging.ErrLateRejection
	}
	return nil
}

// logOff sends EOT, if the terminal can still be spoken to, and returns any reply.
// Errors are dropped, because every page already has its outcome.
func (c *call) logOff() reply {
	if c.over {
		return reply{}
	}
	ctx := context.Background()
	if err := c.clearInput(ctx); err != nil {
		return reply{}
	}
	if err := c.writeLogoff(); err != nil {
		return reply{}
	}
	got, _ := c.await(ctx, min(c.T3, logoffTimeout), abandoned)
	return got
}

func (c *call) writeLogoff() error {
	c.replies.loggedOn = false
	return c.write([]byte{eot, cr})
}

// hangUp closes the link. A terminal on a cable cannot see that, so even a call that has failed is logged off first.
func (c *call) hangUp() {
	if c.replies.loggedOn && !c.Dialled {
		_ = c.writeLogoff() // if this is lost, the next call logs off
	}
	_ = c.link.Close() // every page already has its outcome
	c.replies.in.Stop()
}
