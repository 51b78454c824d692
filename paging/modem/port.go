package modem

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// readTimeout is how soon a blocked read notices that the port is closing.
const readTimeout = 100 * time.Millisecond

// A Port names a serial device.
type Port struct {
	Device string
	// LockDir is where UUCP lock files go. If empty, only flock is used.
	LockDir string
}

// Open locks and opens the port. Its errors wrap [paging.ErrLine].
func (p Port) Open(f Framing) (io.ReadWriteCloser, error) {
	open, err := p.open(f)
	if err != nil {
		return nil, err
	}
	open.device.setFlowControl(true)
	return open, nil
}

// An openPort is a serial port that is locked and open.
type openPort struct {
	device device
	// framing is what the port was asked for, and framingFault is set if it has another.
	framing      Framing
	framingFault error
	closing      atomic.Bool
	// reading is held during Read and writing during Write, so that Close can wait for them to leave.
	reading, writing turn
}

func (p Port) open(f Framing) (*openPort, error) {
	d, err := openDevice(p, f)
	if err != nil {
		return nil, lineFault(err)
	}
	return newOpenPort(d, p.Device, f), nil
}

// newOpenPort takes over a device that has been asked for framing f.
func newOpenPort(d device, name string, f Framing) *openPort {
	p := &openPort{device: d, framing: f.withDefaults(), reading: make(turn, 1), writing: make(turn, 1)}
	d.flush()
	d.setFlowControl(false)
	if has, err := d.framing(); err == nil {
		p.framingFault = framingFault(name, p.framing, has)
	}
	return p
}

// FramingFault returns an error if the port did not take the speed and format that were asked of it.
func (p *openPort) FramingFault() error { return p.framingFault }

func lineFault(err error) error { return fmt.Errorf("%w: %w", paging.ErrLine, err) }

var errUnplugged = lineFault(errors.New("the serial device went away"))

// Read blocks until there is input. The serial library reports both an idle line
// and a lost device as EOF. An idle line takes readTimeout to say so, and a lost device no time.
func (p *openPort) Read(b []byte) (int, error) {
	defer p.reading.take()()
	const maxInstantEOFs = 3
	for instantEOFs := 0; instantEOFs < maxInstantEOFs; {
		if p.closing.Load() {
			return 0, os.ErrClosed
		}
		start := time.Now()
		n, err := p.device.Read(b)
		switch {
		case n > 0:
			return n, nil
		case err != nil && !errors.Is(err, io.EOF):
			return 0, errUnplugged
		case time.Since(start) < readTimeout/4:
			instantEOFs++
		default:
			instantEOFs = 0
		}
	}
	return 0, errUnplugged
}

// Close frees the port. It waits for a blocked Read to return, so that the reader takes no bytes from the next call.
func (p *openPort) Close() error {
	alreadyClosed := p.closing.Swap(true)
	if alreadyClosed {
		return nil
	}
	// Output that an XOFF holds would block the close. It is dropped first, or the restart would send it.
	p.device.flush()
	p.device.setFlowControl(false)
	defer p.writing.take()()
	defer p.reading.take()()
	return p.device.Close()
}

// A turn lets one goroutine at a time use one direction of a port. Unlike a mutex, it lets a fake clock run while another waits.
type turn chan struct{}

func (t turn) take() (release func()) {
	t <- struct{}{}
	return func() { <-t }
}
