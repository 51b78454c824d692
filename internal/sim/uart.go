package sim

import (
	"io"
	"os"
	"sync"
	"time"
)

const (
	xon = "\x11"
	// readTimeout is the port's VTIME.
	readTimeout = 100 * time.Millisecond
)

// A UART is a serial port as Linux's serial core and N_TTY present it, which a pseudo-terminal is not.
// A write returns at once, and its bytes leave an output queue at the line's speed. With flow control
// on, an XOFF stops that queue, and an XON or turning flow control off starts it again.
// It needs no kernel, so it runs on a fake clock.
type UART struct {
	// charTime is how long a byte takes, with ten bits to a byte.
	charTime time.Duration
	closed   chan struct{}
	// wake tells the transmitter of each direction that it may have work.
	wakeOut, wakeIn chan struct{}
	// atNear and atFar hold what has arrived at each end, and has not been read.
	atNear, atFar chan byte
	running       sync.WaitGroup

	mu                           sync.Mutex
	out, in                      []byte
	flowControl, stopped, jammed bool
}

// NewUART returns a port that runs at bitRate, with flow control off.
func NewUART(bitRate int) *UART {
	const bufferSize = 4096
	u := &UART{
		charTime: 10 * time.Second / time.Duration(bitRate),
		closed:   make(chan struct{}),
		wakeOut:  make(chan struct{}, 1), wakeIn: make(chan struct{}, 1),
		atNear: make(chan byte, bufferSize), atFar: make(chan byte, bufferSize),
	}
	u.running.Go(func() { u.transmit(u.wakeOut, u.moveOut) })
	u.running.Go(func() { u.transmit(u.wakeIn, u.moveIn) })
	return u
}

// transmit calls move once for each byte's time, and rests whenever it has nothing to move.
func (u *UART) transmit(wake <-chan struct{}, move func() bool) {
	for {
		select {
		case <-u.closed:
			return
		case <-wake:
		}
		time.Sleep(u.charTime)
		for move() {
			time.Sleep(u.charTime)
		}
	}
}

func (u *UART) moveOut() bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	if len(u.out) == 0 || u.stopped || u.jammed {
		return false
	}
	offer(u.atFar, u.out[0])
	u.out = u.out[1:]
	return true
}

func (u *UART) moveIn() bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	if len(u.in) == 0 {
		return false
	}
	c := u.in[0]
	u.in = u.in[1:]
	switch {
	case u.flowControl && c == xoff[0]:
		u.stopped = true
	case u.flowControl && c == xon[0]:
		u.restart()
	default:
		offer(u.atNear, c)
	}
	return true
}

// offer sends v if there is room. A byte that finds a buffer full is lost, as on a real line.
func offer[T any](to chan<- T, v T) {
	select {
	case to <- v:
	default:
	}
}

func (u *UART) restart() {
	u.stopped = false
	offer(u.wakeOut, struct{}{})
}

// Write adds p to the output queue.
func (u *UART) Write(p []byte) (int, error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.out = append(u.out, p...)
	offer(u.wakeOut, struct{}{})
	return len(p), nil
}

// Read returns a byte, or io.EOF if none comes for a tenth of a second.
func (u *UART) Read(p []byte) (int, error) { return u.read(u.atNear, p, time.After(readTimeout)) }

func (u *UART) read(from <-chan byte, p []byte, timeout <-chan time.Time) (int, error) {
	select {
	case p[0] = <-from:
		return 1, nil
	case <-timeout:
		return 0, io.EOF
	case <-u.closed:
		return 0, os.ErrClosed
	}
}

// Unsent returns the length of the output queue, as TIOCOUTQ does.
func (u *UART) Unsent() int {
	u.mu.Lock()
	defer u.mu.Unlock()
	return len(u.out)
}

// Flush drops unsent output and unread input, as TCIOFLUSH does. Output that was stopped stays stopped.
func (u *UART) Flush() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.out = nil
	for {
		select {
		case <-u.atNear:
		default:
			return
		}
	}
}

// SetFlowControl sets or clears IXON.
func (u *UART) SetFlowControl(on bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.flowControl = on
	if !on {
		u.restart()
	}
}

// Jam stops the transmitter for good, as in an adapter that has hung.
func (u *UART) Jam() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.jammed = true
}

// Unplug ends the reads at both ends.
func (u *UART) Unplug() {
	u.mu.Lock()
	u.out, u.in = nil, nil
	u.mu.Unlock()
	close(u.closed)
	u.running.Wait()
}

// FarEnd returns the other end of the port's cable. Closing it unplugs the port.
func (u *UART) FarEnd() io.ReadWriteCloser { return farEnd{u} }

type farEnd struct{ uart *UART }

func (f farEnd) Read(p []byte) (int, error) { return f.uart.read(f.uart.atFar, p, nil) }

func (f farEnd) Write(p []byte) (int, error) {
	f.uart.mu.Lock()
	defer f.uart.mu.Unlock()
	f.uart.in = append(f.uart.in, p...)
	offer(f.uart.wakeIn, struct{}{})
	return len(p), nil
}

func (f farEnd) Close() error {
	f.uart.Unplug()
	return nil
}
