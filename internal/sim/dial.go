package sim

import (
	"net"
	"regexp"
	"strings"
	"time"
)

const (
	// abortDelay is how long V.250 has a modem ignore input after a dial command, in case a line feed follows.
	abortDelay = 125 * time.Millisecond
	// toneTime is a tone and its gap at the least S11, commaTime is the usual S8, and quietAnswer is the silence for which "@" waits.
	toneTime    = 100 * time.Millisecond
	commaTime   = 2 * time.Second
	quietAnswer = 5 * time.Second
)

// dial carries out what followed ATDT, and returns the result code, or "" for none yet.
func (m *Modem) dial(dialled string) string {
	m.mu.Lock()
	m.dials = append(m.dials, dialled)
	m.mu.Unlock()
	if m.injects(EarlyOK) {
		m.say("OK")
	}
	tones, staysOffHook := strings.CutSuffix(dialled, ";")
	switch {
	case m.injects(NoDialTone):
		return "NO DIALTONE"
	case m.injects(Busy):
		return "BUSY"
	case m.injects(RingOut):
		m.busy = &action{isDial: true}
	case staysOffHook:
		m.busy = &action{isDial: true, timer: time.After(timeToKey(tones)), complete: func() string {
			m.keyed += tones
			m.deliverTones()
			return "OK"
		}}
	default:
		return m.connect(dialled)
	}
	m.deafUntil = time.Now().Add(abortDelay)
	return ""
}

func timeToKey(tones string) time.Duration {
	var total time.Duration
	for _, c := range tones {
		switch c {
		case ',':
			total += commaTime
		case '@':
			total += quietAnswer
		default:
			total += toneTime
		}
	}
	return total
}

// connect makes a data call, and returns the result code.
func (m *Modem) connect(dialled string) string {
	carrier := m.exchange(dialled)
	if carrier == nil || m.injects(NoCarrier) {
		return "NO CARRIER"
	}
	near, far := net.Pipe()
	m.call, m.online = near, true
	m.running.Go(func() {
		carrier.TAP(far)
		_ = far.Close()
	})
	return "CONNECT 1200"
}

var tonePage = regexp.MustCompile(`^(?:\d,)?(\d+)[,@W]+([\d*]+)#`)

// deliverTones makes a numeric page of the tones so far, once they hold a number, a wait, the message and "#".
func (m *Modem) deliverTones() {
	if match := tonePage.FindStringSubmatch(m.keyed); match != nil {
		m.keyed = ""
		if carrier := m.exchange(match[1]); carrier != nil {
			carrier.take(Page{ID: match[1], Text: match[2]})
		}
	}
}
