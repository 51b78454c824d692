//go:build linux || cgo

package modem

import (
	"io"

	"github.com/tarm/serial"
)

// Supported says whether this build can open serial ports. Outside Linux that needs cgo.
const Supported = true

func openSerial(device string, f Framing) (io.ReadWriteCloser, error) {
	port, err := serial.OpenPort(&serial.Config{
		Name:        device,
		Baud:        f.BitRate,
		Size:        byte(f.DataBits),
		Parity:      serial.Parity(f.Parity),
		StopBits:    serial.StopBits(f.StopBits),
		ReadTimeout: readTimeout,
	})
	if err != nil {
		return nil, err
	}
	return port, nil
}
