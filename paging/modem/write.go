package modem

import (
	"errors"
	"os"
	"time"
)

const (
	// maxXOFF is how long a write may be held up. Noise can fake an XOFF, and no XON follows.
	maxXOFF = 5 * time.Second
	// drainPoll is how often the kernel's output queue is looked at. tcdrain would wait with no time limit.
	drainPoll = 10 * time.Millisecond
)

var errStalled = lineFault(errors.New("the serial port does not send what it is given"))

// Write returns once b has left the kernel, so that the wait for a reply starts then, and
// no resend queues up behind it. An XOFF blocks a write to a pseudo-terminal. A UART takes
// the bytes at once, and keeps them in its output queue until the XON.
//
// If b is held up for maxXOFF, flow control is turned off for the rest of the call, which
// sends b once. If even that does not move it, what is left is dropped and Write fails.
func (p *openPort) Write(b []byte) (int, error) {
	defer p.writing.take()()
	if p.closing.Load() {
		return 0, os.ErrClosed
	}
	sent := make(chan struct{})
	stalled := make(chan struct{})
	guardEnded := make(chan struct{})
	go func() {
		defer close(guardEnded)
		p.guardOutput(p.framing.timeToSend(len(b))+maxXOFF, sent, stalled)
	}()
	defer func() {
		close(sent)
		<-guardEnded // the guard must not touch a port that has been closed
	}()

	n, err := p.device.Write(b)
	if err != nil {
		return n, errUnplugged
	}
	return n, p.drain(stalled)
}

// guardOutput waits for sent. After patience it restarts the output, and after as long again it closes stalled and drops the output.
func (p *openPort) guardOutput(patience time.Duration, sent <-chan struct{}, stalled chan<- struct{}) {
	select {
	case <-sent:
		return
	case <-time.After(patience):
		p.device.setFlowControl(false)
	}
	select {
	case <-sent:
	case <-time.After(patience):
		close(stalled)
		p.device.flush()
	}
}

// drain waits for the output queue to empty. It fails if that was done by dropping the output.
func (p *openPort) drain(stalled <-chan struct{}) error {
	for {
		empty := p.device.unsent() == 0
		select {
		case <-stalled:
			return errStalled
		default:
		}
		switch {
		case p.closing.Load():
			return os.ErrClosed
		case empty:
			return nil
		}
		time.Sleep(drainPoll)
	}
}
