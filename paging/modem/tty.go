package modem

import (
	"fmt"
	"time"

	"golang.org/x/sys/unix"
)

// dtrPulse is how long DTR stays low to make a modem hang up.
const dtrPulse = 500 * time.Millisecond

// A tty is a second descriptor for a port, for what the serial library does
// not expose. Its controls are best effort: a pseudo-terminal lacks most.
type tty int

// openTTY opens device, and takes its flock.
func openTTY(device string) (tty, error) {
	fd, err := unix.Open(device, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return 0, fmt.Errorf("open %s: %w", device, err)
	}
	if _, err := unix.IoctlGetTermios(fd, getTermios); err != nil {
		_ = unix.Close(fd)
		return 0, fmt.Errorf("%s is not a serial port: %w", device, err)
	}
	if err := unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB); err != nil {
		_ = unix.Close(fd)
		return 0, fmt.Errorf("%s is in use by another program", device)
	}
	return tty(fd), nil
}

// setFlow turns XON/XOFF on or off; off also restarts output that an XOFF has
// stopped. Either way, closing the port will drop DTR, even if we are killed.
func (t tty) setFlow(on bool) {
	settings, err := unix.IoctlGetTermios(int(t), getTermios)
	if err != nil {
		return
	}
	settings.Cflag |= unix.HUPCL
	settings.Iflag &^= unix.IXON | unix.IXOFF
	if on {
		settings.Iflag |= unix.IXON | unix.IXOFF
		settings.Cc[unix.VSTART], settings.Cc[unix.VSTOP] = 0x11, 0x13
	}
	_ = unix.IoctlSetTermios(int(t), setTermios, settings)
}

func (t tty) pulseDTR() {
	if unix.IoctlSetPointerInt(int(t), unix.TIOCMBIC, unix.TIOCM_DTR) == nil {
		time.Sleep(dtrPulse)
		_ = unix.IoctlSetPointerInt(int(t), unix.TIOCMBIS, unix.TIOCM_DTR)
	}
}

func (t tty) close() {
	_ = unix.Flock(int(t), unix.LOCK_UN)
	_ = unix.Close(int(t))
}
