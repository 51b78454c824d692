package tap

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/paging"
)

// errOutOfStep ends a call in which a reply may still be owed. Blocks have no
// numbers, so that reply would pass for the next page's.
var errOutOfStep = errors.New("the terminal answered late, so the call cannot be trusted further")

// Send makes one transaction.
func (c *call) Send(ctx context.Context, t paging.Transmission) (paging.Result, error) {
	fields := make([]string, max(c.Fields, 2))
	fields[0], fields[1] = t.PagerID, strings.TrimRight(t.Text, " ")
	framed := blocks(fields, c.BlockSize)
	if len(framed) > 1 && !c.MultiBlock {
		return paging.Result{Outcome: paging.Refused, Detail: "the page does not fit in one block, and multi_block is off"}, nil
	}
	var result paging.Result
	for i, block := range framed {
		var err error
		result, err = c.sendBlock(ctx, block, i == len(framed)-1, len(framed) == 1)
		if err != nil {
			c.over = true
			return result, err
		}
		if result.Outcome != paging.Sent {
			break
		}
	}
	return result, nil
}

// sendBlock sends a block until the terminal has read it. Sent, for a block
// before the last, means that the next may follow.
func (c *call) sendBlock(ctx context.Context, block []byte, last, only bool) (paging.Result, error) {
	// unanswered is what holds if this copy of the block is not taken.
	unanswered := paging.Deferred
	for resends := 0; ; resends++ {
		if err := c.clearInput(ctx); err != nil {
			return paging.Result{Outcome: unanswered, Detail: err.Error()}, err
		}
		got, err := c.exchange(ctx, block)
		if err != nil {
			if _, declined := failures[got.code]; last && !declined {
				unanswered = paging.Unknown
			}
			// In a longer transaction, a terminal that did get the block would
			// join the copy to the text, or take it for a new page.
			if errors.Is(err, errSilence) && only && resends < c.N2 {
				continue
			}
			err = explain(err, got)
			return paging.Result{Outcome: unanswered, Detail: err.Error()}, err
		}
		if got.signal == damaged && resends < c.N2 && !got.code.endsCall() {
			continue
		}
		return conclude(got, last, unanswered)
	}
}

func (c *call) exchange(ctx context.Context, block []byte) (reply, error) {
	if err := c.write(block); err != nil {
		return reply{}, err
	}
	return c.await(ctx, c.T3, accepted, damaged, abandoned)
}

// conclude turns the last reply to a block into a result, and says whether the call is over.
func conclude(got reply, last bool, unanswered paging.Outcome) (paging.Result, error) {
	result := paging.Result{Outcome: got.outcome(), Detail: got.detail()}
	if !last && result.Outcome == paging.Unknown {
		result.Outcome = paging.Deferred
	}
	if result.Outcome == paging.Deferred {
		result.Outcome = unanswered
	}
	switch {
	case got.signal == disconnect || got.code.endsCall():
		if !last && result.Outcome == paging.Sent {
			result.Outcome = unanswered
		}
		return result, disconnected(got)
	case got.signal == damaged:
		return result, fmt.Errorf("too many resends: %s", got.detail())
	case unanswered == paging.Unknown:
		return result, errOutOfStep
	case got.signal == accepted && result.Outcome != paging.Sent && !last:
		return result, fmt.Errorf("the terminal both took and refused a block: %s", got.detail())
	}
	return result, nil
}

func disconnected(got reply) error {
	if got.text == "" {
		return errors.New(got.detail())
	}
	return fmt.Errorf("the terminal ended the call: %s", got.text)
}

// clearInput deals with what the terminal said unasked, so that it is not
// taken for an answer. An error means that nothing more may be sent.
func (c *call) clearInput(ctx context.Context) error {
	const maxUnasked = 50
	for range maxUnasked {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		got, err := c.replies.unasked(ctx)
		switch {
		case err != nil:
			return explain(err, got)
		case got.signal == none:
			return nil
		case got.signal == disconnect:
			return disconnected(got)
		case got.signal == abandoned:
			c.lateRejected = true
		}
	}
	return errors.New("the terminal will not stop talking")
}
