package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// faxModemAnswers is what a Class 1 fax modem says to HylaFAX's questions, which it asks even to page.
var faxModemAnswers = map[string]string{
	"AT+FCLASS=?": "0,1", "AT+FTM=?": "24,48,72,96", "AT+FRM=?": "24,48,72,96", "ATI3": "Test modem", "ATI0": "1",
}

// faxModem is a modem on which every number reaches a TCP address. It returns when the port is closed.
func faxModem(port io.ReadWriter, address string) {
	in := bufio.NewReader(port)
	for {
		line, err := in.ReadString('\r')
		if err != nil {
			return
		}
		command := strings.TrimSpace(line)
		switch {
		case strings.HasPrefix(command, "ATD"):
			carryCall(in, port, address)
		case faxModemAnswers[command] != "":
			fmt.Fprintf(port, "\r\n%s\r\n\r\nOK\r\n", faxModemAnswers[command])
		case strings.HasPrefix(command, "AT"):
			fmt.Fprint(port, "\r\nOK\r\n")
		}
	}
}

// carryCall passes bytes both ways until the caller hangs up.
func carryCall(in *bufio.Reader, port io.Writer, address string) {
	conn, err := net.Dial("tcp", address)
	if err != nil {
		fmt.Fprint(port, "\r\nNO CARRIER\r\n")
		return
	}
	defer func() { _ = conn.Close() }()
	fmt.Fprint(port, "\r\nCONNECT 1200\r\n")
	go func() { _, _ = io.Copy(port, conn) }()
	for {
		line, err := in.ReadString('\r')
		if err != nil || strings.Contains(line, "ATH0") {
			fmt.Fprint(port, "\r\nOK\r\n")
			return
		}
		_, _ = io.WriteString(conn, line)
	}
}

// pagesend runs HylaFAX's TAP sender, as .ci/run unpacks it, on one job. It returns the job's file as pagesend leaves it.
func pagesend(t *testing.T, address, message string, pins ...string) string {
	t.Helper()
	cache, _ := os.UserCacheDir()
	program := filepath.Join(cache, "pagergw-tools", "hylafax", "usr/lib/hylafax/bin/pagesend")
	simtest.Need(t, "hylafax-server, as .ci/run unpacks it", "test", "-x", program)

	spool := t.TempDir()
	for _, dir := range []string{"etc", "log", "info", "status", "sendq", "docq"} {
		err := os.Mkdir(filepath.Join(spool, dir), 0o700)
		if err != nil {
			t.Fatal(err)
		}
	}
	link := filepath.Join(spool, "tty")
	port, err := sim.OpenPTY(link)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = port.Close() }()
	go faxModem(port, address)
	device, _ := os.Readlink(link)

	job := "tts:0\nkilltime:2000000000\nstate:6\nnumber:5550100\nexternal:5550100\njobid:1\ngroupid:1\njobtype:pager\n" +
		"owner:ward\nsender:ward\nmailaddr:ward@localhost\nclient:localhost\nmodem:any\nmaxdials:1\nmaxtries:1\ndata:0::docq/text\n"
	for _, pin := range pins {
		job += "page:0::" + pin + "\n"
	}
	writeFile(t, spool, "docq/text", message)
	writeFile(t, spool, "sendq/q1", job)
	command := []string{"env", "-C", spool, program, "-m", device}
	// A pseudo-terminal has no parity and no DTR. The delays are for real modems.
	for _, setting := range []string{
		"ModemType:Class1", "PagerTTYParity:none", "PagerMaxMsgLength:400", "IXOIDProbe:1", "SessionTracing:0xfff",
		"ModemResetDelay:0", "ModemSoftResetCmdDelay:0", "ModemDTRDropDelay:0", "ModemBaudRateDelay:0",
	} {
		command = append(command, "-c", setting)
	}
	out, _ := run(t, "", append(command, "sendq/q1")...) // its exit code is the job's status
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(out, logFile(filepath.Join(spool, "log", "c000000001")))
		}
	})
	return readText(t, spool, "sendq", "q1")
}

func TestHylaFAXPagesThroughTheTAPDoor(t *testing.T) {
	s, carrier := namedSite(t, listenTAP+"tap.realtime = true\n", "dana,pigeon-1")
	job := pagesend(t, s.door("tap"), "Bed 12 calls\nRing 4412", "dana", "pigeon-2")
	if strings.Contains(job, "\npage:") || !strings.Contains(job, "\nstatus:\n") {
		t.Fatalf("HylaFAX did not finish the job:\n%s", job)
	}
	expectPages(t, carrier, "1 Bed 12 calls Ring 4412", "2 Bed 12 calls Ring 4412")

	job = pagesend(t, s.door("tap"), strings.Repeat("More than a block holds. ", 12), "pigeon-404")
	if !strings.Contains(job, "paging central rejected it") {
		t.Errorf("HylaFAX was not told of the carrier's refusal:\n%s", job)
	}
}
