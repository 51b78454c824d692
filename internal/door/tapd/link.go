package tapd

import (
	"context"
	"errors"
	"io"
	"math/bits"
	"syscall"
	"time"

	"github.com/pagergw/pagergw/internal/door"
)

// readFrames parses a link in the background, until ctx ends or it has given a linkEnd.
func readFrames(ctx context.Context, link io.Reader, gauge *door.NoiseGauge) <-chan frame {
	frames := make(chan frame)
	p := parser{gauge: gauge, emit: func(f frame) {
		select {
		case frames <- f:
		case <-ctx.Done():
		}
	}}
	go func() {
		chunks := door.Chunks(ctx, link)
		for {
			var paused <-chan time.Time
			deadline := p.deadline()
			if !deadline.IsZero() {
				paused = time.After(time.Until(deadline))
			}
			select {
			case chunk := <-chunks:
				arrived := time.Now()
				p.feed(chunk.Data, arrived)
				p.progress = p.progress.Add(time.Since(arrived)) // a wait for the session is no pause of the client's
				if chunk.Err != nil {
					p.timeOut()
					p.emit(frame{kind: linkEnd, began: time.Now(), err: chunk.Err})
					return
				}
			case <-paused:
				p.timeOut()
			case <-ctx.Done():
				return
			}
		}
	}()
	return frames
}

// isClosedByPeer reports whether a write failed because the client has closed its end. The reading is then about to end too.
func isClosedByPeer(err error) bool {
	return errors.Is(err, syscall.EPIPE) || errors.Is(err, syscall.ECONNRESET)
}

// write sends a reply, with even parity if the client's own bytes have it.
func write(link io.Writer, reply string, withParity bool) error {
	wire := []byte(reply)
	for i, b := range wire {
		if withParity && bits.OnesCount8(b)%2 == 1 {
			wire[i] |= parityBit
		}
	}
	door.LimitWrite(link)
	_, err := link.Write(wire)
	return err
}
