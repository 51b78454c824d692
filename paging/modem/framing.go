package modem

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Framing is a serial line's speed and character format.
type Framing struct {
	BitRate  int
	DataBits int
	Parity   byte // 'N', 'E' or 'O'
	StopBits int
}

// DefaultFraming returns 1200 7E1, which most paging terminals use.
func DefaultFraming() Framing { return Framing{1200, 7, 'E', 1} }

// describe returns a form like "1200 7E1". A BitRate of 0 stands for one that is not in bitRates.
func (f Framing) describe() string {
	format := fmt.Sprintf("%d%c%d", f.DataBits, f.Parity, f.StopBits)
	if f.BitRate == 0 {
		return format + " at another speed"
	}
	return fmt.Sprintf("%d %s", f.BitRate, format)
}

// timeToSend returns how long so many bytes take on the line, each with its start bit.
func (f Framing) timeToSend(bytes int) time.Duration {
	bits := 1 + f.DataBits + f.StopBits
	if f.Parity != 'N' {
		bits++
	}
	return time.Duration(bytes*bits) * time.Second / time.Duration(f.BitRate)
}

// withDefaults fills in what the serial library assumes for a field that is left out.
func (f Framing) withDefaults() Framing {
	return Framing{f.BitRate, cmp.Or(f.DataBits, 8), cmp.Or(f.Parity, 'N'), cmp.Or(f.StopBits, 1)}
}

// framingFault returns an error if a port was asked for one framing, and has another.
func framingFault(name string, asked, has Framing) error {
	if has == asked {
		return nil
	}
	advice := "change the line setting, or use another port"
	// Seven bits and even parity look the same on the wire as eight bits of which we set the last.
	softParityWould := asked.DataBits == 7 && asked.Parity == 'E' && has == Framing{asked.BitRate, 8, 'N', asked.StopBits}
	if softParityWould {
		advice = fmt.Sprintf("set the route's line to %q and soft_parity to yes", has.describe())
	}
	return lineFault(fmt.Errorf("%s cannot do %s, and is at %s: %s", name, asked.describe(), has.describe(), advice))
}

var bitRates = []int{110, 300, 600, 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200}

// characterFormat matches data bits, parity and stop bits.
var characterFormat = regexp.MustCompile(`^[78][NEO][12]$`)

// ParseFraming reads a form like "1200 7E1". Either half may be left out.
func ParseFraming(s string) (Framing, error) {
	f := DefaultFraming()
	words := strings.FieldsFunc(strings.ToUpper(s), func(r rune) bool { return r == ' ' || r == ',' || r == '/' })
	for _, word := range words {
		if rate, err := strconv.Atoi(word); err == nil {
			if !slices.Contains(bitRates, rate) {
				return f, fmt.Errorf("%d is not a serial speed; use one of %v", rate, bitRates)
			}
			f.BitRate = rate
			continue
		}
		if !characterFormat.MatchString(word) {
			return f, fmt.Errorf("%q is not a speed and format such as \"1200 7E1\" or \"9600 8N1\"", s)
		}
		f.DataBits, f.Parity, f.StopBits = int(word[0]-'0'), word[1], int(word[2]-'0')
	}
	return f, nil
}
