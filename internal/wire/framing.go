package wire

import "io"

// A SerialLink is a link that runs over a serial port of this machine.
type SerialLink interface {
	// FramingFault returns an error if the port did not take the speed and format that were asked of it.
	FramingFault() error
}

// FramingFault returns the fault of link's serial port, or nil if it has no fault or no port.
// Such a port is still used, since many terminals ignore parity. The fault explains a failure.
func FramingFault(link io.ReadWriteCloser) error {
	switch link := link.(type) {
	case recordedLink:
		return FramingFault(link.ReadWriteCloser)
	case SerialLink:
		return link.FramingFault()
	}
	return nil
}
