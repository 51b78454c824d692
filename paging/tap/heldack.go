package tap

import (
	"context"
	"errors"
	"time"
)

// heldAckTimeout is how much longer than T3 a terminal may hold its ACK after a success code.
// With the default T3, that makes the two minutes that an SNPP server gets.
const heldAckTimeout = 110 * time.Second

var errAckHeld = errors.New("the terminal took a block, and never sent its ACK")

// awaitBlockReply waits for ACK, NAK or RS. Some terminals say 211 at once, and hold the
// ACK until they have room for another block. Silence after such a code is therefore
// given longer, and ends in errAckHeld, since errSilence would have the block resent.
func (c *call) awaitBlockReply(ctx context.Context) (reply, error) {
	got, err := c.await(ctx, c.T3, accepted, damaged, abandoned)
	if errors.Is(err, errSilence) && c.replies.heardSuccess() {
		got, err = c.await(ctx, heldAckTimeout, accepted, damaged, abandoned)
		if errors.Is(err, errSilence) {
			err = errAckHeld
		}
	}
	if err == nil {
		c.codeMayTrail = got.code == 0
	}
	return got, err
}

// heardSuccess reports whether the reply so far has a success code, even on a line that has not been ended.
func (r *replyReader) heardSuccess() bool {
	if codeOf(string(r.line)).isSuccess() {
		r.endLine()
	}
	return r.pending.code.isSuccess()
}

// tookWithoutAck reports whether the wait for a last block's ACK ended with err after the
// terminal had plainly said that it took the page. Sending that page again would repeat it.
// A code before a hang-up is not plain: it may be a summary of the call.
func (c *call) tookWithoutAck(got reply, err error) bool {
	stoppedWaiting := err != nil && !errors.Is(err, errHungUp)
	plainlySaid := got.code.isSuccess() && got.junk == 0 && !c.codeMayTrail
	return stoppedWaiting && plainlySaid
}
