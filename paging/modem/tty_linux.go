package modem

import "golang.org/x/sys/unix"

const getTermios, setTermios = unix.TCGETS, unix.TCSETS

func (t tty) flush() { _ = unix.IoctlSetInt(int(t), unix.TCFLSH, unix.TCIOFLUSH) }
