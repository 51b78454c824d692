package modem

import (
	"errors"
	"fmt"
	"time"

	"golang.org/x/sys/unix"
)

// dtrPulse is how long DTR stays low to make a modem hang up.
const dtrPulse = 500 * time.Millisecond

// A tty is a second descriptor for a port, for what the serial library does
// not expose. Its controls are best effort: a pseudo-terminal lacks most.
type tty int

// remedyForOpening returns the end of the message about a device that cannot be opened.
func remedyForOpening(err error) string {
	switch {
	case errors.Is(err, unix.ENOENT):
		return "; check that it is plugged in, and has this name"
	case errors.Is(err, unix.EACCES):
		return "; add the gateway's user to the device's group, which is usually dialout"
	}
	return ""
}

// openTTY opens device, and takes its flock.
func openTTY(device string) (tty, error) {
	fd, err := unix.Open(device, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return 0, fmt.Errorf("open %s: %w%s", device, err, remedyForOpening(err))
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

// setFlowControl turns XON/XOFF on or off. Turning it off also restarts output that an XOFF has stopped.
func (t tty) setFlowControl(on bool) {
	t.changeSettings(func(settings *unix.Termios) {
		settings.Iflag &^= unix.IXON | unix.IXOFF
		if on {
			settings.Iflag |= unix.IXON | unix.IXOFF
			settings.Cc[unix.VSTART], settings.Cc[unix.VSTOP] = 0x11, 0x13
		}
	})
}

// unsent returns how many written bytes are still in the kernel's output queue.
func (t tty) unsent() int {
	n, err := unix.IoctlGetInt(int(t), unix.TIOCOUTQ)
	if err != nil {
		return 0
	}
	return n
}

// framing reads back the port's speed and format. A driver leaves out what its hardware cannot do, and reports no error.
func (t tty) framing() (Framing, error) {
	settings, err := unix.IoctlGetTermios(int(t), getTermios)
	if err != nil {
		return Framing{}, err
	}
	f := Framing{BitRate: bitRate(settings), DataBits: 8, Parity: 'N', StopBits: 1}
	switch settings.Cflag & unix.CSIZE {
	case unix.CS5:
		f.DataBits = 5
	case unix.CS6:
		f.DataBits = 6
	case unix.CS7:
		f.DataBits = 7
	}
	switch settings.Cflag & (unix.PARENB | unix.PARODD) {
	case unix.PARENB:
		f.Parity = 'E'
	case unix.PARENB | unix.PARODD:
		f.Parity = 'O'
	}
	if settings.Cflag&unix.CSTOPB != 0 {
		f.StopBits = 2
	}
	return f, nil
}

// changeSettings applies change to the port's settings. It also sets HUPCL, so
// that closing the port drops DTR even if the gateway is killed.
func (t tty) changeSettings(change func(*unix.Termios)) {
	settings, err := unix.IoctlGetTermios(int(t), getTermios)
	if err != nil {
		return
	}
	settings.Cflag |= unix.HUPCL
	change(settings)
	_ = unix.IoctlSetTermios(int(t), setTermios, settings)
}

// pulseDTR drops DTR for a moment, which makes a modem hang up.
func (t tty) pulseDTR() {
	if err := unix.IoctlSetPointerInt(int(t), unix.TIOCMBIC, unix.TIOCM_DTR); err != nil {
		return
	}
	time.Sleep(dtrPulse)
	_ = unix.IoctlSetPointerInt(int(t), unix.TIOCMBIS, unix.TIOCM_DTR)
}

func (t tty) close() {
	_ = unix.Flock(int(t), unix.LOCK_UN)
	_ = unix.Close(int(t))
}
