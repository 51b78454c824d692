package mailgw

import (
	"bytes"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/message"
)

// This file tells whether a mail was held up on its way here, so that an old alert cannot pass for a new one.
// In doubt it says no: a fresh alert that looks old may be ignored, which is the worse mistake.

const (
	// relayedLate is the queue's own measure of a late page. relayedLimit is longer than mail servers keep trying.
	relayedLate, relayedLimit = 5 * time.Minute, 7 * 24 * time.Hour
	// datedLate and datedLimit are for a Date alone. A device's clock drifts, and few devices keep a mail for long.
	datedLate, datedLimit = 15 * time.Minute, 24 * time.Hour
	// zoneSlack is how far from a whole zone a clock may be, and still be taken to have the wrong zone.
	zoneSlack = 3 * time.Minute
)

// lateStamp returns what the page of a mail starts with, or "" if the mail is on time. It is in now's zone, and [paging.StampLen] long.
func lateStamp(start []byte, now time.Time) string {
	since := readTrail(start).heldSince(now)
	if since.IsZero() {
		return ""
	}
	return message.StampOf(since.In(now.Location()), now)
}

// A trail holds the times in a mail's header that can be read.
type trail struct {
	dated    time.Time
	received []time.Time
}

// heldSince returns when a mail that was held up set out, or the zero time.
// Mail servers' clocks are better kept than senders', so an old Date counts only if no server has given a time.
// A Date that agrees with our clock shows that the mail is new, and that any server which says otherwise is wrong.
func (t trail) heldSince(now time.Time) (since time.Time) {
	datedAge := now.Sub(t.dated)
	if datedAge > -zoneSlack && datedAge < zoneSlack {
		return time.Time{}
	}
	if t.received == nil {
		if datedAge > datedLate && datedAge < datedLimit && !isWrongZone(datedAge, now) {
			return t.dated
		}
		return time.Time{}
	}
	longest := relayedLate
	for _, at := range t.received {
		age := now.Sub(at)
		if age > longest && age < relayedLimit {
			since, longest = at, age
		}
	}
	return since
}

// isWrongZone reports whether a clock is behind by what a wrong zone, or a missed change to summer time, would make it.
func isWrongZone(behind time.Duration, now time.Time) bool {
	const widestZone = 14 * time.Hour
	_, seconds := now.Zone()
	ourOffset := (time.Duration(seconds) * time.Second).Abs() // which need not be whole hours
	isNear := func(offset time.Duration) bool { return offset <= widestZone && (behind-offset).Abs() <= zoneSlack }
	return isNear(behind.Round(time.Hour)) || isNear(ourOffset)
}

// readTrail reads the header at the start of a mail.
func readTrail(start []byte) (t trail) {
	for len(start) > 0 && start[0] != '\r' && start[0] != '\n' {
		var field []byte
		field, start = cutField(start)
		name, value, _ := bytes.Cut(field, []byte(":"))
		switch {
		case bytes.EqualFold(name, []byte("Date")) && t.dated.IsZero():
			t.dated = parseTime(value)
		case bytes.EqualFold(name, []byte("Received")):
			at := parseTime(value[bytes.LastIndexByte(value, ';')+1:])
			if !at.IsZero() {
				t.received = append(t.received, at)
			}
		}
	}
	return t
}

// cutField returns the first field of a header, with its folded lines, and the rest.
func cutField(header []byte) (field, rest []byte) {
	end := 0
	for line := range bytes.Lines(header) {
		isFolded := line[0] == ' ' || line[0] == '\t'
		if end > 0 && !isFolded {
			break
		}
		end += len(line)
	}
	return header[:end], header[end:]
}

// parseTime reads RFC 5322's date and time, or returns the zero time. Unlike net/mail, it does not take a zone like "EST" for UTC.
func parseTime(value []byte) time.Time {
	value, _, _ = bytes.Cut(value, []byte("("))
	afterWeekday := value[bytes.IndexByte(value, ',')+1:]
	words := strings.Fields(string(afterWeekday))
	const clock, zone, count = 3, 4, 5
	if len(words) != count {
		return time.Time{}
	}
	if strings.Count(words[clock], ":") == 1 {
		words[clock] += ":00"
	}
	switch words[zone] {
	case "GMT", "UT", "UTC":
		words[zone] = "+0000"
	}
	at, _ := time.Parse("2 Jan 2006 15:04:05 -0700", strings.Join(words, " ")) // a failure gives the zero time
	return at
}
