//go:build darwin || freebsd || netbsd || openbsd

package modem

import "golang.org/x/sys/unix"

const getTermios, setTermios = unix.TIOCGETA, unix.TIOCSETA

// flush discards the port's unread input and unsent output.
func (t tty) flush() { _ = unix.IoctlSetPointerInt(int(t), unix.TIOCFLUSH, 0) }

func bitRate(settings *unix.Termios) int { return int(settings.Ospeed) }
