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

// Send sends one page as a TAP transaction.
func (c *call) Send(ctx context.Context, t paging.Transmission) (paging.Result, error) {
	fields := make([]string, max(c.Fields, 2))
	fields[0], fields[1] = t.PagerID, strings.TrimRight(t.Text, " ")
	framed := blocks(fields, c.BlockSize)
	if len(framed) > 1 && !c.MultiBlock {
		return paging.Result{Outcome: paging.Refused, Detail: "the page does not fit in one block, and multi_block is off"}, nil
	}
	result, err := c.sendBlocks(ctx, framed)
	if err != nil {
		c.over = true
	}
	return result, err
}

// sendBlocks sends a transaction's blocks in turn, and stops at the first that the terminal does not accept.
func (c *call) sendBlocks(ctx context.Context, framed [][]byte) (paging.Result, error) {
	last := len(framed) - 1
	// cut is set if the terminal reaches its limit before the last block, and says so then.
	var cut paging.Result
	for _, block := range framed[:last] {
		result, err := c.sendLeadingBlock(ctx, block)
		if err != nil || result.Outcome != paging.Sent {
			return result, err
		}
		if result.TooLong {
			cut = result
		}
	}
	// Only a one-block page is resent after silence. In a longer transaction, a terminal
	// that did get the block would join the copy to the text, or take it for a new page.
	resendsAfterSilence := 0
	if len(framed) == 1 {
		resendsAfterSilence = c.N2
	}
	result, err := c.sendLastBlock(ctx, framed[last], resendsAfterSilence)
	if result.Outcome == paging.Sent && cut.TooLong {
		result.TooLong, result.MaxChars, result.Detail = true, cut.MaxChars, cut.Detail
	}
	return result, err
}

// sendLeadingBlock sends a block before the last. Sent means that the next block
// may follow. The outcome is never Unknown, since a terminal pages nobody before the last block.
func (c *call) sendLeadingBlock(ctx context.Context, block []byte) (paging.Result, error) {
	for resends := 0; ; resends++ {
		if err := c.clearInput(ctx); err != nil {
			return failed(paging.Deferred, err)
		}
		got, err := c.exchange(ctx, block)
		if err != nil {
			return failed(paging.Deferred, explain(err, got))
		}
		if got.asksForResend() && resends < c.N2 {
			continue
		}
		result := got.result()
		err = got.callError()
		if err == nil && got.signal == accepted && result.Outcome != paging.Sent {
			err = fmt.Errorf("the terminal both took and refused a block: %s", got.detail())
		}
		if err != nil && result.Outcome != paging.Refused {
			result.Outcome = paging.Deferred // the rest of the page cannot follow
		}
		return result, err
	}
}

// sendLastBlock sends the block that completes a page, and returns the page's result.
func (c *call) sendLastBlock(ctx context.Context, block []byte, resendsAfterSilence int) (paging.Result, error) {
	// ifNotTaken is the outcome if the terminal neither accepts nor refuses the page.
	// It becomes Unknown once a copy has gone unanswered, since that copy may have been paged.
	ifNotTaken := paging.Deferred
	for resends := 0; ; resends++ {
		if err := c.clearInput(ctx); err != nil {
			return failed(ifNotTaken, err)
		}
		got, err := c.exchange(ctx, block)
		if c.tookWithoutAck(got, err) {
			result := paging.Result{Outcome: paging.Sent, Unconfirmed: true, Detail: got.text + ", but no ACK followed"}
			result.TooLong, result.MaxChars = got.length()
			return result, err
		}
		if err != nil {
			if _, saidNotTaken := failures[got.code]; !saidNotTaken {
				ifNotTaken = paging.Unknown
			}
			if errors.Is(err, errSilence) && resends < resendsAfterSilence {
				continue
			}
			return failed(ifNotTaken, explain(err, got))
		}
		if got.asksForResend() && resends < c.N2 {
			continue
		}
		result := got.result()
		if result.Outcome == paging.Deferred {
			result.Outcome = ifNotTaken
		}
		err = got.callError()
		if err == nil && ifNotTaken == paging.Unknown {
			err = errOutOfStep
		}
		return result, err
	}
}

// failed returns the result of a page whose call ended with err.
func failed(outcome paging.Outcome, err error) (paging.Result, error) {
	return paging.Result{Outcome: outcome, Detail: err.Error()}, err
}

// exchange writes a block, and waits for ACK, NAK or RS.
func (c *call) exchange(ctx context.Context, block []byte) (reply, error) {
	if err := c.write(block); err != nil {
		return reply{}, err
	}
	return c.awaitBlockReply(ctx)
}

// asksForResend reports whether the terminal could not read a block, and would take it again.
func (r reply) asksForResend() bool { return r.signal == damaged && !r.code.endsCall() }

// callError returns why the call cannot go on after this final reply to a block, or nil if it can.
func (r reply) callError() error {
	switch {
	case r.signal == disconnect || r.code.endsCall():
		return disconnected(r)
	case r.signal == damaged:
		return fmt.Errorf("too many resends: %s", r.detail())
	}
	return nil
}

func disconnected(got reply) error {
	if got.text == "" {
		return errors.New(got.detail())
	}
	return fmt.Errorf("the terminal ended the call: %s", got.text)
}

// clearInput consumes any replies that came unasked, so that none is taken for
// the answer to the next block. An error means that nothing more may be sent.
func (c *call) clearInput(ctx context.Context) error {
	const maxUnasked = 50
	for range maxUnasked {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		got, err := c.replies.poll(ctx)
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
