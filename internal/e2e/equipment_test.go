package e2e

import (
	"fmt"
	"io"
	"net"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// cabledTerminal returns a serial device with the carrier's terminal on its cable.
func cabledTerminal(t *testing.T, carrier *sim.Carrier) string {
	t.Helper()
	device := filepath.Join(t.TempDir(), "tty")
	unplug, err := carrier.PlugInCable(device)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(unplug)
	return device
}

// watchTerminal returns all that the carrier's terminal is sent.
func watchTerminal(carrier *sim.Carrier) *output {
	received := &output{}
	carrier.Trace = func(fromGateway bool, data []byte) {
		if fromGateway {
			_, _ = received.Write(data)
		}
	}
	return received
}

// startSer2net serves device on a loopback port, as docs/reference/modems.md has it, and returns the address.
func startSer2net(t *testing.T, device string) string {
	t.Helper()
	simtest.Need(t, "ser2net", sbin("ser2net"), "-v")
	address := freeAddress(t)
	host, port, _ := net.SplitHostPort(address)
	config := writeFile(t, t.TempDir(), "ser2net.yaml", fmt.Sprintf(`connection: &pager
  accepter: tcp,%s,%s
  connector: serialdev,%s,9600e71,local
  options:
    kickolduser: true
`, host, port, device))
	background(t, exec.Command(sbin("ser2net"), "-d", "-u", "-c", config))
	eventually(t, "ser2net to listen", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return address
}

// A breakableLink passes connections on to a server, until they are broken.
type breakableLink struct {
	server string
	mu     sync.Mutex
	open   []net.Conn
}

func (l *breakableLink) carry(client io.ReadWriter) {
	conn, err := net.Dial("tcp", l.server)
	if err != nil {
		return
	}
	l.mu.Lock()
	l.open = append(l.open, conn)
	l.mu.Unlock()
	go func() {
		_, _ = io.Copy(conn, client)
		_ = conn.Close()
	}()
	_, _ = io.Copy(client, conn)
}

func (l *breakableLink) breakAll() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, conn := range l.open {
		_ = conn.Close()
	}
}

// lingeringRoute's calls stay logged on for a minute. It spends only three CRs on a terminal that does not prompt.
func lingeringRoute(via string) []string {
	return []string{"name,ixo,via,t4,t1,n1", pigeon(via) + ",2m,1s,3"}
}

func TestATerminalBehindSer2net(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{Unknown: []string{"404"}}
	received := watchTerminal(carrier)
	link := &breakableLink{server: startSer2net(t, cabledTerminal(t, carrier))}
	s := newSite(t, "", lingeringRoute("tap://"+simtest.Listen(t, link.carry))...).start()
	s.expect("MAIL", "pager.1"+tpc, "first", "250")
	s.drain()
	s.expect("SEND", "pager.404"+tpc, "x", "550", "511 No such subscriber")

	before := len(received.String())
	link.breakAll()
	s.expect("MAIL", "pager.1"+tpc, "second", "250")
	s.drain()
	expectPages(t, carrier, "1 first", "1 second")
	if after := received.String()[before:]; !strings.Contains(after, "\r\r\r\x04\r") {
		t.Errorf("the terminal was not found logged on: it got %q", after)
	}
	if log := s.log.String(); strings.Contains(log, "parity") {
		t.Errorf("the log blames parity:\n%s", log)
	}
}

func TestACabledTerminalAfterAKill(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{}
	received := watchTerminal(carrier)
	s := newSite(t, "", lingeringRoute("serial://"+cabledTerminal(t, carrier))...).start()
	s.expect("SEND", "pager.1"+tpc, "first", "250")
	s.signal(syscall.SIGKILL)
	s.start().expect("SEND", "pager.1"+tpc, "second", "250")
	expectPages(t, carrier, "1 first", "1 second")
	if !strings.Contains(received.String(), "\r\r\r\x04\r") {
		t.Errorf("the terminal was not found logged on: it got %q", received)
	}
}

func TestAPortThatCannotDo7E1(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{}
	carrier.Misbehave(sim.Parity, sim.Always)
	via := "serial://" + cabledTerminal(t, carrier) // Linux keeps a pseudo-terminal at 8N1
	s := newSite(t, "", "name,ixo,via,t1,n1,t3", pigeon(via)+",100ms,1,100ms").start()
	s.expect("SEND", "pager.1"+tpc, "hello", "451", "cannot do 1200 7E1", "soft_parity")
	s.signal(syscall.SIGTERM)

	carrier = &sim.Carrier{}
	carrier.Misbehave(sim.Parity, sim.Always)
	via = "serial://" + cabledTerminal(t, carrier)
	s = newSite(t, "", "name,ixo,via,line,soft_parity", pigeon(via)+",1200 8N1,yes").start()
	s.expect("SEND", "pager.1"+tpc, "hello", "250")
}

func TestTonesThroughAModemThatIsSlowToReset(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{}
	modem, device := simtest.Modem(t, carrier)
	modem.Misbehave(sim.SlowReset, sim.Always)
	s := newSite(t, "access.dial = ['1415']\n"+modemAt(device)+"tone_wait = ','", pigeon("")).start()
	s.expect("SEND", "pager-numeric@14155550100.iddd.tpc.int", "5550142", "250", "unconfirmed")
	if pages := carrier.Pages(); len(pages) != 1 || !slices.Equal(modem.Dials(), []string{"14155550100,5550142#;"}) {
		t.Errorf("at the 250, %v had arrived by dialling %q", pages, modem.Dials())
	}
}
