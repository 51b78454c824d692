package alert

import (
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/words"
)

// A line is a subject, or a line of a body, without what changes from one message of an alert to the next.
type line struct {
	lasting []words.Word
	// hasState is set if the line says how things stand, in a word or by a reading.
	hasState bool
	// saysAlarm is set for the word "alarm", which may be a state, or merely what the sender calls all of its messages.
	saysAlarm bool
}

// states adds to the words of severity and recovery. It leaves out those that say what is wrong, like "fire"
// and "leak", since one room can have both.
var states = words.Set(`up down offline unreachable reachable unavailable unresponsive unknown unhealthy abnormal degraded
	fail fails failed failing failure fault faulted lost loss returned stopped started running matched clear
	triggered raised active inactive flapping flappingstart flappingstop acknowledgement acknowledged
	connected disconnected open closed exceeded not still again now`)

// studiedChars bounds the work on a long line. The rest of it counts as it stands.
const studiedChars = 400

func read(text string) line {
	end := min(len(text), studiedChars)
	all := words.Split(withoutPunctuation(text[:end]))
	var l line
	for i := 0; i < len(all); i++ {
		w := all[i]
		readingLength := lengthOfReading(all, i)
		switch {
		case w.Key == "" || words.IsAuxiliary(w.Key):
		case isTime(all, i):
			l.dropPreposition()
		case readingLength > 0:
			l.dropPreposition()
			l.hasState = true
			i += readingLength - 1
		case w.Key == "alarm" || w.Key == "alarms":
			l.saysAlarm = true
		case isState(all, i):
			l.hasState = true
		default:
			l.hasState = l.hasState || w.Kind == words.Trouble || adjectives[w.Key] && measures[wordAt(all, i+1).Key]
			l.lasting = append(l.lasting, w)
		}
	}
	if end < len(text) {
		l.lasting = append(l.lasting, words.Word{Text: text[end:], Key: text[end:], Kind: words.Code})
	}
	return l
}

// withoutPunctuation parts words like "[FIRING:1]" and "load=5.1". It leaves "03:14" and "1,024" whole.
func withoutPunctuation(text string) string {
	spaced := []byte(text)
	for i, c := range spaced {
		inNumber := i > 0 && i+1 < len(text) && words.IsDigit(text[i-1]) && words.IsDigit(text[i+1])
		partsWords := strings.IndexByte(`=;"[](){}<>|!*`, c) >= 0
		if partsWords || (c == ':' || c == ',') && !inNumber {
			spaced[i] = ' '
		}
	}
	return string(spaced)
}

var (
	// adjectives are part of a name if a noun follows, as in "High Street" and "low pressure pump".
	adjectives = words.Set(`high low`)
	// callsForHaste are never states, so that a message with one does not wait behind those without.
	callsForHaste = words.Set(`emergency urgent stat`)
)

func isState(all []words.Word, i int) bool {
	w := all[i]
	if callsForHaste[w.Key] || adjectives[w.Key] && wordAt(all, i+1).Kind == words.Plain {
		return false
	}
	isOneWord := !strings.ContainsAny(w.Key, "@:")
	return states[w.Key] || isOneWord && (w.Kind == words.Severity || w.Kind == words.Recovery)
}

var prepositions = words.Set(`at in on for after since`)

// dropPreposition drops the "in" of "Resolved in 5m", which goes with the time or the reading.
func (l *line) dropPreposition() {
	last := len(l.lasting) - 1
	if prepositions[wordAt(l.lasting, last).Key] {
		l.lasting = l.lasting[:last]
	}
}

// wordAt returns the zero Word past either end.
func wordAt(all []words.Word, i int) words.Word {
	if i < 0 || i >= len(all) {
		return words.Word{}
	}
	return all[i]
}

func (l line) String() string {
	keys := make([]string, len(l.lasting))
	for i, w := range l.lasting {
		keys[i] = w.Key
	}
	return strings.Join(keys, " ")
}

// tellsNews reports whether the line says both what it is about and how that stands. "Bed 12 alarm" does, and "Plant alarm" does not.
func (l line) tellsNews() bool {
	isThing := func(w words.Word) bool { return w.Kind > words.Stock }
	return l.hasState && slices.ContainsFunc(l.lasting, isThing) || l.saysAlarm && l.hasName()
}

func isName(w words.Word) bool { return w.Kind == words.Name || words.HasDigit(w.Key) }

func (l line) hasName() bool { return slices.ContainsFunc(l.lasting, isName) }
