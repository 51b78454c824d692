package sim

import (
	"bytes"
	"io"
	"regexp"
	"strings"
	"time"
)

const (
	// deafTime is how long V.250 has the computer wait after the whole of a result. What comes sooner is lost.
	deafTime = 100 * time.Millisecond
	// slowCommand is how long [SlowReset] and [SlowResult] take.
	slowCommand = 2500 * time.Millisecond
)

// An action is a command that takes time.
type action struct {
	// timer fires when it is done. It is nil for a number that rings for ever.
	timer <-chan time.Time
	// complete does the last of the work, and returns the result code.
	complete func() string
	// isDial is set if any input aborts it. During another command, input waits its turn.
	isDial bool
}

func (a *action) done() <-chan time.Time {
	if a == nil {
		return nil
	}
	return a.timer
}

// say sends a result code.
func (m *Modem) say(result string) {
	framed := "\r\n" + result + "\r\n"
	m.deafUntil = time.Now().Add(time.Duration(len(framed))*m.charTime + deafTime)
	_, _ = io.WriteString(m.port, framed)
}

// typeIn takes input in command mode.
func (m *Modem) typeIn(data []byte) {
	switch {
	case time.Now().Before(m.deafUntil):
	case m.busy != nil && m.busy.isDial:
		m.busy, m.typed = nil, nil
		m.hangUp()
		m.say("NO CARRIER")
	default:
		m.typed = append(m.typed, data...)
		m.obeyTyped()
	}
}

// obeyTyped carries out each complete command line, until one takes time.
func (m *Modem) obeyTyped() {
	for m.busy == nil {
		line, rest, complete := bytes.Cut(m.typed, []byte("\r"))
		if !complete {
			return
		}
		m.typed = rest
		_, command, ok := strings.Cut(strings.ToUpper(string(line)), "AT")
		if !ok || m.injects(Wedged) {
			continue
		}
		if m.echo {
			_, _ = io.WriteString(m.port, string(line)+"\r")
		}
		if result := m.obey(command); result != "" {
			m.say(result)
		}
	}
}

// finish ends the action whose time is up, and goes on with what was typed meanwhile.
func (m *Modem) finish() {
	result := m.busy.complete()
	m.busy = nil
	m.say(result)
	m.obeyTyped()
}

// settings matches a well-formed string of set-up commands, such as "E0 &C1 S7=60".
var settings = regexp.MustCompile(`^( ?([&%\\]?[A-Z]\d*(=\d+)?|\+[A-Z]+=[\w,]+))*$`)

// obey carries out what followed AT, and returns the result code, or "" for none yet.
func (m *Modem) obey(command string) string {
	const maxCommand = 40 - len("AT")
	dialled, isDial := strings.CutPrefix(command, "DT")
	slowness := SlowResult
	switch {
	case isDial && len(command) <= maxCommand && m.call == nil:
		return m.dial(dialled)
	case isDial || !settings.MatchString(command):
		return "ERROR"
	case command == "Z":
		m.echo = true
		m.hangUp()
		slowness = SlowReset
	case command == "H0":
		m.hangUp()
	case strings.Contains(command, "E0"):
		m.echo = false
	}
	if m.injects(slowness) {
		m.busy = &action{timer: time.After(slowCommand), complete: func() string { return "OK" }}
		return ""
	}
	return "OK"
}
