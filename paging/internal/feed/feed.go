// Package feed turns a blocking 7-bit byte stream into one that can be waited
// on with a context, or checked without waiting.
package feed

import (
	"context"
	"io"
)

// A Feed reads ahead from a stream, for use by one goroutine at a time.
type Feed struct {
	chunks chan []byte
	stop   chan struct{}
	err    error // set before chunks is closed
	buf    []byte
}

// New starts reading r. Every byte loses its top bit, which is parity at best.
func New(r io.Reader) *Feed {
	f := &Feed{chunks: make(chan []byte, 8), stop: make(chan struct{})}
	go f.pump(r)
	return f
}

func (f *Feed) pump(r io.Reader) {
	defer close(f.chunks)
	var buf [512]byte
	for f.err == nil {
		var n int
		n, f.err = r.Read(buf[:])
		if n == 0 {
			continue
		}
		chunk := make([]byte, n)
		for i := range chunk {
			chunk[i] = buf[i] & 0x7f
		}
		select {
		case f.chunks <- chunk:
		case <-f.stop:
			f.err = io.ErrClosedPipe
		}
	}
}

// Bytes returns what has been received and not discarded.
func (f *Feed) Bytes() []byte { return f.buf }

// Discard drops the first n of Bytes.
func (f *Feed) Discard(n int) { f.buf = f.buf[n:] }

// Wait blocks until Bytes has grown. The error is ctx's or the stream's.
func (f *Feed) Wait(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err // checked first, or a stream that never pauses would never time out
	}
	select {
	case chunk, ok := <-f.chunks:
		return f.add(chunk, ok)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Poll adds to Bytes what has already arrived, and returns the stream's error if it has ended.
func (f *Feed) Poll() error {
	for range cap(f.chunks) + 1 {
		select {
		case chunk, ok := <-f.chunks:
			if err := f.add(chunk, ok); err != nil {
				return err
			}
		default:
			return nil
		}
	}
	return nil
}

func (f *Feed) add(chunk []byte, ok bool) error {
	if !ok {
		return f.err
	}
	f.buf = append(f.buf, chunk...)
	return nil
}

// Stop waits until nothing reads the stream, whose Read the caller must have ended.
func (f *Feed) Stop() {
	close(f.stop)
	for range f.chunks {
	}
}
