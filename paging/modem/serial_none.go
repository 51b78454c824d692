//go:build !linux && !cgo

package modem

import (
	"errors"
	"io"
)

// Supported says whether this build can open serial ports. Outside Linux that needs cgo.
const Supported = false

func openSerial(string, Framing) (io.ReadWriteCloser, error) {
	return nil, errors.New("serial ports need a build with cgo on this system")
}
