package modem

import "golang.org/x/sys/unix"

const getTermios, setTermios = unix.TCGETS, unix.TCSETS

// flush discards the port's unread input and unsent output.
func (t tty) flush() { _ = unix.IoctlSetInt(int(t), unix.TCFLSH, unix.TCIOFLUSH) }

// speedCodes holds the kernel's code for each of bitRates.
var speedCodes = map[uint32]int{
	unix.B110: 110, unix.B300: 300, unix.B600: 600, unix.B1200: 1200, unix.B2400: 2400, unix.B4800: 4800,
	unix.B9600: 9600, unix.B19200: 19200, unix.B38400: 38400, unix.B57600: 57600, unix.B115200: 115200,
}

// bitRate returns the speed in settings, or 0 if it is not one of bitRates.
func bitRate(settings *unix.Termios) int { return speedCodes[settings.Cflag&unix.CBAUD] }
