package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

const listenTAP = "tap.listen = '127.0.0.1:0'\n"

func linesInput(source, more string) string {
	return fmt.Sprintf("[[input]]\nname = 'panel'\nsource = %q\nprotocol = 'lines'\nto = 'plant'\n%s\n", source, more)
}

func tapInput(source string) string {
	return fmt.Sprintf("[[input]]\nname = 'nursecall'\nsource = %q\nline = '9600 7E1'\nprotocol = 'tap'\n", source)
}

// plugInPanel makes a serial device appear, and returns the far end of its cable.
func plugInPanel(t *testing.T, device string) *sim.PTY {
	t.Helper()
	panel, err := sim.OpenPTY(device)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = panel.Close() })
	return panel
}

// awaitOpen waits until the gateway has opened its inputs so many times in all.
func (s *site) awaitOpen(times int) {
	s.t.Helper()
	eventually(s.t, "an input to open", func() bool { return strings.Count(s.log.String(), "input is open") >= times })
}

func tapBlock(id, text string) string {
	block, sum := "\x02"+id+"\r"+text+"\r\x03", 0
	for _, b := range []byte(block) {
		sum += int(b & 0x7F)
	}
	return fmt.Sprintf("%s%c%c%c\r", block, '0'+sum>>8&15, '0'+sum>>4&15, '0'+sum&15)
}

// A tapClient is the client's end of a link to the TAP door.
type tapClient struct {
	link cable
	in   *bufio.Reader
}

// A cable is a connection, or the far end of a pseudo-terminal.
type cable interface {
	io.ReadWriter
	SetDeadline(time.Time) error
}

func newTAPClient(link cable) tapClient { return tapClient{link, bufio.NewReader(link)} }

var tapVerdicts = map[string]string{"\x06\r": "ACK", "\x15\r": "NAK", "\x1E\r": "RS", "\x1B\x04\r": "EOT"}

// say returns the reply, like "ACK 213 Page 1 queued".
func (c tapClient) say(wire string) string {
	_ = c.link.SetDeadline(time.Now().Add(simtest.Patience))
	_, _ = io.WriteString(c.link, wire)
	var words string
	for {
		line, err := c.in.ReadString('\r')
		if err != nil {
			return err.Error()
		}
		if tapVerdicts[line] != "" {
			return tapVerdicts[line] + " " + words
		}
		words = strings.TrimSpace(line)
	}
}

func (c tapClient) expect(t *testing.T, wire string, want pattern) {
	t.Helper()
	got := c.say(wire)
	if !want.matches(got) {
		t.Fatalf("%.80q: got %q, want %q", wire, got, want)
	}
}

func (s *site) callTAP() (tapClient, net.Conn) {
	s.t.Helper()
	conn, err := net.Dial("tcp", s.door("tap"))
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(simtest.Patience))
	return newTAPClient(conn), conn
}

func TestTheTAPDoorAcknowledgesWhatIsOnDisk(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{}
	s := newSite(t, listenTAP+heartbeat("ward", "1h"), pigeon("tap://"+freeAddress(t))).start()
	c, _ := s.callTAP()
	c.expect(t, tapBlock("1", "Bed 12"), "ACK 213 Page 1 queued")
	c.expect(t, tapBlock("1", "Bed 12"), "ACK 213 Page 2 suppressed: a repeat of page 1")
	c.expect(t, tapBlock("heartbeat+ward", ""), "ACK 211 beat noted")
	c.expect(t, tapBlock("1", "Bed 12"), "ACK 213 Page 3 queued")
	s.signal(syscall.SIGKILL)

	writeFile(t, s.dir, "carriers.csv", "name,ixo,via\n"+pigeon("tap://"+simtest.Listen(t, carrier.TAP)))
	s.start()
	expectMatches(t, simtest.Await(t, carrier, 2), "1 *Bed 12", "1 *Bed 12")
	c, _ = s.callTAP()
	c.expect(t, "\x1BPG1\r", "ACK 110 1.8")
	s.reconfigure("tap.listen", "access.allow = ['192.0.2.0/24']\ntap.listen")
	c.expect(t, tapBlock("1", "Bed 13"), "EOT 508 *access.allow")
	c, _ = s.callTAP()
	c.expect(t, "", "EOT 508 *access.allow")
}

func TestARealTimeTAPPageIsWithdrawnWhenItsClientGivesUp(t *testing.T) {
	t.Parallel()
	proceed := make(chan struct{})
	carrier := &sim.Carrier{OnPage: func(sim.Page) { <-proceed }}
	s := newSite(t, listenTAP+withConsole+"tap.realtime = true\n", pigeon("tap://"+simtest.Listen(t, carrier.TAP))).start()
	s.expect("MAIL", "9", "holds the line", "250")
	simtest.Await(t, carrier, 1)
	c, conn := s.callTAP()
	_, _ = io.WriteString(c.link, tapBlock("1", "Bed 12"))
	s.visitor().await("GET /api/v1/pages/2", 200)
	_ = conn.(*net.TCPConn).SetLinger(0)
	_ = conn.Close()
	s.visitor().await("GET /api/v1/pages/2", 200, "the sender left")
	close(proceed)
	c, _ = s.callTAP()
	c.expect(t, tapBlock("1", "Bed 12"), "ACK 211 Page 3 sent*")
	expectPages(t, carrier, "9 monitor: holds the line", "1 Bed 12")
}

func TestInputsBehindSer2net(t *testing.T) {
	dir := t.TempDir()
	panel, nurseCall := plugInPanel(t, filepath.Join(dir, "a")), plugInPanel(t, filepath.Join(dir, "b"))
	inputs := linesInput("tcp://"+startSer2net(t, filepath.Join(dir, "a")), "") + tapInput("tcp://"+startSer2net(t, filepath.Join(dir, "b")))
	// The config names the device servers, so access.allow need not.
	s, carrier := namedSite(t, withConsole+"access.allow = ['192.0.2.0/24']\n"+inputs, "plant,pigeon-1")
	// ser2net opens its port a moment after it takes the connection, and drops what came before.
	eventually(t, "both inputs to be heard", func() bool {
		_, _ = io.WriteString(panel, "\r\n")
		_, _ = io.WriteString(nurseCall, "\n")
		return strings.Count(s.command("status", 0), "last heard") == 2
	})
	_, _ = io.WriteString(panel, "FIRE ZONE 3\r\n")
	simtest.Await(t, carrier, 1)
	newTAPClient(nurseCall).expect(t, tapBlock("pigeon-2", "Bed 12"), "ACK 213 *")
	expectPages(t, carrier, "1 FIRE ZONE 3", "2 Bed 12")

	_ = panel.Close()
	eventually(t, "ser2net's excuse", func() bool {
		out, _ := run(t, "", binary(t), "status", "--config", s.config)
		return strings.Contains(out, "input panel is down: the device server says \"Device open failure")
	})
	if pages := s.query(`SELECT id FROM pages`); len(pages) != 2 {
		t.Errorf("ser2net's own words were paged: there are %d pages", len(pages))
	}
}

func TestAnUnpluggedInputIsToldOfOnceAndReopened(t *testing.T) {
	device := filepath.Join(t.TempDir(), "ttyUSB0")
	panel := plugInPanel(t, device)
	s, carrier := tapSite(t, withConsole+"notify = 'pigeon-9'\n"+strings.Replace(linesInput("serial://"+device, "down_after = '1s'"), "plant", "1", 1))
	v := s.visitor()
	s.awaitOpen(1)
	v.expect("GET /readyz", 200)
	locks, _ := filepath.Glob(filepath.Join(s.dir, "LCK..*"))
	if len(locks) != 1 {
		t.Errorf("the port's locks are %q", locks)
	}

	_ = panel.Close()
	v.await("GET /readyz", 503, "input panel is down")
	v.expect("GET /", 200, "input panel is down", "Inputs")
	v.expect("GET /metrics", 200, `pagergw_input_up{input="panel"} 0`)
	out, _ := run(t, "", binary(t), "status", "--config", s.config)
	if lacks(out, []string{"Input panel (lines, serial://" + device + "): down"}) {
		t.Errorf("status printed:\n%s", out)
	}
	simtest.Await(t, carrier, 1)

	panel = plugInPanel(t, device)
	simtest.Await(t, carrier, 2)
	v.expect("GET /readyz", 200)
	_, _ = io.WriteString(panel, "\xFF\x00\xF8FIRE ZONE 3\r\n")
	expectMatches(t, simtest.Await(t, carrier, 3), "9 Input panel is down, so its alarms are not arriving*", "9 Input panel is back.", "1 FIRE ZONE 3")
	v.expect("GET /api/v1/pages/3", 200, `"door": "lines"`, `"panel"`)
}

func TestAnInputThatSendsOnlyNoiseIsToldOfOnceThroughARestart(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ settings, alarm string }{
		"lines": {"protocol = 'lines'\nto = '1'", "FIRE\r\n"},
		"tap":   {"protocol = 'tap'", tapBlock("1", "FIRE")},
	} {
		t.Run(name, func(t *testing.T) {
			device := filepath.Join(t.TempDir(), "tty")
			panel := plugInPanel(t, device)
			table := fmt.Sprintf("[[input]]\nname = 'panel'\nsource = 'serial://%s'\ndown_after = '1s'\n%s\n", device, c.settings)
			s, carrier := tapSite(t, withConsole+"notify = 'pigeon-9'\n"+table)
			s.awaitOpen(1)
			_, _ = io.WriteString(panel, strings.Repeat("\x98\xE6\x86\xF8\x9E", 8)+"\r\n")
			s.visitor().await("GET /readyz", 503, "input panel sends only noise")
			s.visitor().await("GET /api/v1/pages/1", 200, `"state": "sent"`)

			s.signal(syscall.SIGKILL)
			s.start().visitor().await("GET /metrics", 200, `pagergw_input_up{input="panel"} 1`)
			_, _ = io.WriteString(panel, c.alarm)
			pages := simtest.Await(t, carrier, 3)
			slices.Sort(pages)
			expectMatches(t, pages, "1 FIRE", "9 Input panel is back.", "9 Input panel sends only noise*")
		})
	}
}

func TestAReloadKeepsAnInputOpenUnlessItsLinkChanges(t *testing.T) {
	dir := t.TempDir()
	first, second := plugInPanel(t, filepath.Join(dir, "first")), plugInPanel(t, filepath.Join(dir, "second"))
	rule := "[[rule]]\ndoors = ['lines']\nsender = '^panel$'\nredact = ['MRN \\d+']\n"
	s, carrier := namedSite(t, linesInput("serial://"+dir+"/first", "burst = '10s'")+rule, "plant,pigeon-1", "desk,pigeon-2")
	s.awaitOpen(1)
	_, _ = io.WriteString(first, "FIRE ALARM\r\nZONE ")
	s.reconfigure("to = 'plant'", "to = 'desk'")
	_, _ = io.WriteString(first, "3 MRN 1234\r\n\r\n")
	expectMatches(t, simtest.Await(t, carrier, 1), "2 FIRE ALARM ZONE 3 [*]")

	s.reconfigure("/first", "/second", "burst = '10s'", "line = '1200 7E1'")
	s.awaitOpen(2)
	_, _ = io.WriteString(second, "\xC6\xC9\xD2\xC5\x8D\x0A") // FIRE, with even parity
	expectMatches(t, simtest.Await(t, carrier, 2)[1:], "2 FIRE")
	s.reconfigure("protocol = 'lines'\nto = 'desk'", "protocol = 'tap'")
	s.awaitOpen(3)
	newTAPClient(second).expect(t, tapBlock("desk", "Bed 12"), "ACK 213 *")
}

func TestALineForNobodyOnDutyDoesNotVanish(t *testing.T) {
	t.Parallel()
	carrier, device := &sim.Carrier{}, filepath.Join(t.TempDir(), "tty")
	panel := plugInPanel(t, device)
	rule := "[[rule]]\ndoors = '*'\nrecipient = '^away$'\nredact = ['MRN \\d+']\n"
	s := startDoorSite(t, carrier, "notify = 'desk'\n"+strings.Replace(linesInput("serial://"+device, ""), "plant", "away", 1)+rule)
	s.awaitOpen(1)
	_, _ = io.WriteString(panel, "FALL MRN 1234\r\n")
	expectMatches(t, simtest.Await(t, carrier, 1), "3 For away: FALL [*]")

	s.reconfigure("notify = 'desk'", "")
	_, _ = io.WriteString(panel, "FIRE ZONE 4\r\n")
	v := s.operator(t)
	v.await("GET /api/v1/pages/2", 200, `"state": "failed"`, "FIRE ZONE 4", "on duty")
	v.await("GET /metrics", 200, `pagergw_input_lost_total{input="panel"} 1`)
	v.expect("GET /pages/2", 200, "FIRE ZONE 4")
	await(t, s.log, `an input had messages that paged nobody`)
}

func TestAFullQueueTakesLines(t *testing.T) {
	t.Parallel()
	carrier, device := &sim.Carrier{}, filepath.Join(t.TempDir(), "tty")
	panel := plugInPanel(t, device)
	carrier.Misbehave(sim.Down, sim.Always)
	settings := withConsole + listenTAP + "limits.queue_length = 1\npagers = 'pagers.csv'\n" + linesInput("serial://"+device, "")
	s := newSite(t, settings, pigeon("tap://"+simtest.Listen(t, carrier.TAP)))
	s.writePagers("plant,pigeon-1")
	s.start().awaitOpen(1)
	_, _ = io.WriteString(panel, "ZONE 1\r\nZONE 2\r\nZONE 3\r\n")
	s.visitor().await("GET /api/v1/pages/3", 200, "ZONE 3")
	c, _ := s.callTAP()
	c.expect(t, tapBlock("plant", "Bed 12"), "RS 512 the queue is full*")
	carrier.Misbehave(sim.Down, 0)
	expectMatches(t, simtest.Await(t, carrier, 3), "1 *ZONE 1", "1 *ZONE 2", "1 *ZONE 3")
}

func TestMistakesInAnInput(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	device := writeFile(t, dir, "ttyS0", "")
	err := os.Symlink(device, filepath.Join(dir, "by-id"))
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range [][2]string{
		{modemAt(device) + tapInput("serial://"+dir+"/by-id"), "input.source: modem modem1 already has it"},
		{tapInput("tcp://127.0.0.1:1"), "input.source: a route to pigeon already has it"},
		{tapInput("serial://"+device) + tapInput("serial://"+device), "input nursecall already has it"},
		{tapInput("serial://a") + tapInput("serial://b"), "already an input named"},
		{tapInput("/dev/ttyS1"), `neither "serial:///dev/ttyS1" nor "tcp://HOST:PORT"`},
		{tapInput("tcp://localhost"), "input.source"},
		{tapInput("serial://a") + "to = '1'", `input.to: is only for protocol = "lines"`},
		{linesInput("serial://a", "line = '9600'"), "both the speed and the format"},
		{linesInput("serial://a", ""), "input.to: plant"},
		{"[[input]]\nprotocol = 'lines'\nsource = 'serial://a'", "input.to: is needed"},
		{"[[input]]\nsource = 'serial://a'", "input.protocol: is needed"},
		{"[[input]]\nprotocol = 'tap'", "input.source: is needed"},
	} {
		newSite(t, c[0], pigeon("tap://127.0.0.1:1")).command("check", 78, "pagergw.toml:", c[1])
	}
	settings := listenTAP + strings.Replace(linesInput("serial://a", ""), "plant", "1", 1) + "[[rule]]\nredact = ['MRN']"
	newSite(t, settings, pigeon("tap://127.0.0.1:1")).command("check", 0, "input panel is not plugged in", "pages that come by tap, lines")
}
