package input

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/door"
	"github.com/pagergw/pagergw/paging/modem"
)

// connectTimeout allows for three lost SYNs.
const connectTimeout = 10 * time.Second

// A Source is a serial port, or else a device server.
type Source struct {
	Port modem.Port
	// Address is the device server's HOST:PORT.
	Address string
	// Framing is the serial port's. Of a device server's, only the number of data bits matters here.
	Framing modem.Framing
}

func (s Source) String() string {
	if s.Address != "" {
		return "tcp://" + s.Address
	}
	return "serial://" + s.Port.Device
}

// open returns the link, and the client at its far end.
func (s Source) open(ctx context.Context) (io.ReadWriteCloser, *access.Client, error) {
	if s.Address == "" {
		port, err := s.openPort()
		return port, access.LocalClient(), err
	}
	conn, err := (&net.Dialer{Timeout: connectTimeout}).DialContext(ctx, "tcp", s.Address)
	if err != nil {
		return nil, nil, err
	}
	door.DetectDeadPeer(conn)
	return deviceServer{conn}, access.NewInputClient(conn.RemoteAddr()), nil
}

// openPort refuses a port that is not at the speed and format asked of it, since every message would be noise.
// A port that cannot do 7E1 will do at 8N1, which looks the same on the wire. The doors then see to the parity bit.
func (s Source) openPort() (io.ReadWriteCloser, error) {
	port, err := openExactly(s.Port, s.Framing)
	if err == nil || s.Framing.DataBits != 7 || s.Framing.Parity != 'E' {
		return port, err
	}
	eightBits := s.Framing
	eightBits.DataBits, eightBits.Parity = 8, 'N'
	return openExactly(s.Port, eightBits)
}

func openExactly(port modem.Port, framing modem.Framing) (io.ReadWriteCloser, error) {
	link, err := port.Open(framing)
	if err != nil {
		return nil, err
	}
	checked, canTell := link.(interface{ FramingFault() error })
	if canTell && checked.FramingFault() != nil {
		return nil, errors.Join(checked.FramingFault(), link.Close())
	}
	return link, nil
}

// ser2netExcuses are what ser2net sends, in place of the port's data, before it hangs up. They are no panel's messages.
var ser2netExcuses = []string{"Device open failure", "Port already in use", "Port's device already in use", "kicked off, new user is coming"}

var errClosedByServer = errors.New("the device server closed the connection")

// A deviceServer is a connection to one.
type deviceServer struct{ net.Conn }

func (d deviceServer) Read(b []byte) (int, error) {
	n, err := d.Conn.Read(b)
	said := bytes.TrimSpace(b[:n])
	for _, excuse := range ser2netExcuses {
		if bytes.HasPrefix(said, []byte(excuse)) {
			return 0, fmt.Errorf("the device server says %q", said)
		}
	}
	return n, err
}

// explain puts a link's error in an operator's words.
func explain(err error) error {
	if errors.Is(err, io.EOF) {
		return errClosedByServer
	}
	return err
}

// A watchedLink notes when its far end was last heard.
type watchedLink struct {
	io.ReadWriter
	heard *atomic.Pointer[time.Time]
	// dropsParity is set to clear each byte's eighth bit.
	dropsParity bool
}

func (l watchedLink) Read(b []byte) (int, error) {
	n, err := l.ReadWriter.Read(b)
	if n > 0 {
		l.heard.Store(new(time.Now()))
	}
	if l.dropsParity {
		for i := range b[:n] {
			b[i] &= 0x7F
		}
	}
	return n, err
}

// Write has a time limit on a connection, as a serial port's own has.
func (l watchedLink) Write(b []byte) (int, error) {
	door.LimitWrite(l.ReadWriter)
	return l.ReadWriter.Write(b)
}
