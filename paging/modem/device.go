package modem

import (
	"fmt"
	"io"
	"path/filepath"
)

// A device is a serial port as the kernel presents it. Tests put a simulated UART in its place.
type device interface {
	// Read returns io.EOF after readTimeout without input. Write may return before anything has been sent.
	io.ReadWriteCloser
	framing() (Framing, error)
	setFlowControl(on bool)
	unsent() int
	flush()
	pulseDTR()
}

// A lockedDevice is one of this machine's serial ports.
type lockedDevice struct {
	io.ReadWriteCloser
	tty
	unlock func()
}

// openDevice locks and opens a port, and asks it for framing f.
func openDevice(p Port, f Framing) (device, error) {
	// Two names for one device must share one lock.
	path, err := filepath.EvalSymlinks(p.Device)
	if err != nil {
		return nil, err
	}
	t, err := openTTY(path)
	if err != nil {
		return nil, err
	}
	unlock, err := lockUUCP(p.LockDir, path)
	if err != nil {
		t.close()
		return nil, err
	}
	serial, err := openSerial(path, f)
	if err != nil {
		unlock()
		t.close()
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	return lockedDevice{serial, t, unlock}, nil
}

func (d lockedDevice) Close() error {
	err := d.ReadWriteCloser.Close()
	d.unlock()
	d.close()
	return err
}
