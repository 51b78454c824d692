package sim

import (
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"time"
)

// guardTime is the silence that must come before and after "+++".
const guardTime = time.Second

// A Modem is a Hayes modem. It keeps V.250's timing, and takes a modem's time over touch tones, but a data call connects at once.
type Modem struct {
	faults
	port io.ReadWriteCloser
	// charTime is how long a byte takes to cross port.
	charTime time.Duration
	// exchange returns who answers a dial string, or nil.
	exchange func(dialled string) *Carrier
	running  sync.WaitGroup

	mu    sync.Mutex
	dials []string

	// Only the goroutine of run uses the rest.
	echo  bool
	typed []byte
	// deafUntil is when the modem next heeds what is typed.
	deafUntil time.Time
	// busy is the command that is being carried out, or nil.
	busy   *action
	keyed  string   // touch tones so far
	call   net.Conn // nil when on hook
	online bool     // in data mode, rather than command mode
	// pluses counts the start of an escape, and lastTyped is when the computer last sent anything.
	pluses    int
	lastTyped time.Time
}

// NewModem plugs in a modem on a pseudo-terminal, whose device is link.
func NewModem(link string, exchange func(dialled string) *Carrier) (*Modem, error) {
	pty, err := OpenPTY(link)
	if err != nil {
		return nil, err
	}
	m := &Modem{port: pty, exchange: exchange, echo: true}
	m.running.Go(m.run)
	return m, nil
}

// PlugInModem puts a modem at the far end of the port's cable.
func (u *UART) PlugInModem(exchange func(dialled string) *Carrier) *Modem {
	m := &Modem{port: u.FarEnd(), charTime: u.charTime, exchange: exchange, echo: true}
	m.running.Go(m.run)
	return m
}

// Close unplugs the modem.
func (m *Modem) Close() {
	_ = m.port.Close()
	m.running.Wait()
}

// Dials returns what has followed each ATDT.
func (m *Modem) Dials() []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.dials)
}

// chunks delivers what r reads, and is closed when r ends.
func (m *Modem) chunks(r io.Reader) <-chan []byte {
	out := make(chan []byte)
	m.running.Go(func() {
		defer close(out)
		for {
			buf := make([]byte, 512)
			n, err := r.Read(buf)
			if err != nil {
				return
			}
			out <- buf[:n]
		}
	})
	return out
}

// run passes data between the computer (local) and the carrier (remote), and obeys
// commands while the modem is not on line. It returns once both ends have closed.
func (m *Modem) run() {
	local := m.chunks(m.port)
	var remote <-chan []byte
	var remoteCall net.Conn     // the call that remote reads
	var escape <-chan time.Time // fires once the silence after "+++" is complete
	for local != nil || remote != nil {
		select {
		case data, ok := <-local:
			escape = nil
			switch {
			case !ok:
				local, m.busy = nil, nil
				m.hangUp()
			case !m.online:
				m.typeIn(data)
			default:
				escape = m.passOn(data)
			}
			m.lastTyped = time.Now()
		case data, ok := <-remote:
			switch {
			case !ok:
				if m.call == remoteCall { // the carrier ended a call that was still up
					m.hangUp()
					m.say("NO CARRIER")
				}
				remote, escape = nil, nil
			case m.online && m.call == remoteCall:
				_, _ = m.port.Write(data)
			}
		case <-escape:
			m.online = false
			m.say("OK")
		case <-m.busy.done():
			m.finish()
		}
		if remote == nil && m.call != nil {
			remote, remoteCall = m.chunks(m.call), m.call
		}
	}
}

// passOn sends data to the carrier, unless it is part of an escape. After the
// third plus, it returns a channel that fires at the end of the guard time.
func (m *Modem) passOn(data []byte) <-chan time.Time {
	const escape = "+++"
	afterGuard := m.pluses > 0 || time.Since(m.lastTyped) >= guardTime*9/10
	if afterGuard && strings.HasPrefix(escape[m.pluses:], string(data)) {
		m.pluses = (m.pluses + len(data)) % len(escape)
		if m.pluses == 0 {
			return time.After(guardTime)
		}
		return nil
	}
	data = append([]byte(escape[:m.pluses]), data...)
	m.pluses = 0
	_ = m.call.SetWriteDeadline(time.Now().Add(guardTime / 4)) // if the carrier is not reading, the data is lost, as on a real line
	_, _ = m.call.Write(data)
	return nil
}

func (m *Modem) hangUp() {
	if m.call != nil {
		_ = m.call.Close()
	}
	m.call, m.online, m.keyed, m.pluses = nil, false, "", 0
}
