package sim

import (
	"errors"
	"os"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// A PTY is the far end of a pseudo-terminal that stands in for a serial port.
type PTY struct {
	*os.File
	// port stays open, or reads would fail whenever no program has the device.
	port *os.File
	link string
}

// OpenPTY makes a serial device appear at link.
func OpenPTY(link string) (*PTY, error) {
	blocking, port, err := pty.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = blocking.Close() }()
	// Only a non-blocking file lets Close end a Read.
	fd, err := unix.FcntlInt(blocking.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, errors.Join(err, port.Close())
	}
	_, rawErr := term.MakeRaw(int(port.Fd()))
	err = errors.Join(rawErr, unix.SetNonblock(fd, true))
	p := &PTY{File: os.NewFile(uintptr(fd), link), port: port}
	if err == nil {
		err = os.Symlink(port.Name(), link)
	}
	if err != nil {
		return nil, errors.Join(err, p.Close())
	}
	p.link = link
	return p, nil
}

// Close unplugs the device.
func (p *PTY) Close() error {
	_ = os.Remove(p.link)
	return errors.Join(p.File.Close(), p.port.Close())
}
