package e2e

import (
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/paging"
)

// This file runs the table of cases through TAP and lines. They are not in testDoors, since they can
// say less: neither has a login, and what others put in a request is for them in the config.

var tapReplies = map[verdict]pattern{
	wasSent:         "ACK 211 * sent: *",
	wasQueued:       "ACK 213 *",
	carrierRefused:  "RS 511 *No such subscriber*",
	carrierDeferred: "RS 512 *",
	notDigits:       "RS 505 *digits*",
	dropped:         "RS 511 *suppressed*",
	unknownName:     "RS 511 *",
	offDuty:         "RS 512 *",
	foreignDomain:   "RS 511 *",
	forbidden:       "RS 511 *",
	groupTooLarge:   "RS 511 *",
}

var tapDoor = testDoor{"TAP", paging.DoorTAP, []sendMode{realTime, queued}, sendByTAP, tapReplies}

func sendByTAP(address string, r request) string {
	conn, err := r.dialer().Dial("tcp", address)
	if err != nil {
		return err.Error()
	}
	defer func() { _ = conn.Close() }()
	_ = conn.SetDeadline(time.Now().Add(simtest.Patience))
	c := newTAPClient(conn)
	c.say("\x1BPG1\r")
	defer c.say("\x04\r")
	return c.say(tapBlock(r.to, strings.ReplaceAll(r.text, "\n", "\x1AJ")))
}

// runAtCableDoors runs the cases that TAP can say, and then those that lines can.
func runAtCableDoors(t *testing.T, s doorSite, cases []doorCase) {
	for _, c := range cases {
		if c.runsAt(tapDoor) && c.user == "" && !strings.Contains(c.to, " ") {
			if c.mode == realTime {
				s.reconfigure("tap.realtime = false", "tap.realtime = true")
			} else {
				s.reconfigure("tap.realtime = true", "tap.realtime = false")
			}
			t.Run(c.name+"/TAP", func(t *testing.T) { c.run(t, s, tapDoor) })
		}
	}
	runAtLines(t, s, cases)
}

var inputRecipients = regexp.MustCompile(`(?m)^to = .* # of the input$`)

// runAtLines queues the cases whose pages are the same whether or not their sender waits.
func runAtLines(t *testing.T, s doorSite, cases []doorCase) {
	device := filepath.Join(t.TempDir(), "tty")
	panel := plugInPanel(t, device)
	writeFile(t, s.dir, "pagergw.toml", logFile(s.config).String()+"\n[[input]]\nsource = 'serial://"+device+"'\n"+
		"protocol = 'lines'\nburst = '10s'\nto = 'dana' # of the input\n")
	s.reconfigure()
	s.awaitOpen(1)
	operator := s.operator(t)
	send := func(_ string, r request) string {
		before := len(operator.record())
		_, _ = io.WriteString(panel, r.text+"\f")
		eventually(t, "the line to be stored", func() bool { return len(operator.record()) > before })
		return ""
	}
	hasQuietHours := strings.Contains(logFile(s.config).String(), "hold = true")
	door := testDoor{"lines", paging.DoorLines, []sendMode{realTime, queued}, send, nil}
	for _, c := range cases {
		isStored := slices.Contains([]verdict{wasSent, wasQueued, dropped}, c.reply)
		isUnknown := strings.Contains(fmt.Sprint(c.paged), " For ") && c.to != "away" // the config refuses such a name
		wouldBeHeld := c.mode == realTime && hasQuietHours
		if !c.runsAt(door) || !isStored || isUnknown || wouldBeHeld || c.user != "" || c.client != "" {
			continue
		}
		c.mode = queued
		to := "to = ['" + strings.Join(strings.Fields(c.to), "', '") + "'] # of the input"
		s.reconfigure(inputRecipients.FindString(logFile(s.config).String()), to)
		t.Run(c.name+"/lines", func(t *testing.T) { c.run(t, s, door) })
	}
}
