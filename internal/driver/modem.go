package driver

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/modem"
)

// modemProbe is long, because a telephone call costs money.
const modemProbe = 15 * time.Minute

var errNoModem = errors.New("no modem is configured; add a [[modem]] to pagergw.toml")

// A Modem is a [[modem]] table of the config.
type Modem struct {
	modem.Modem
	Name string
}

// Line returns the line that the modem's calls take.
func (m Modem) Line() paging.Line { return deviceLine(m.Port.Device) }

// deviceLine names a line after its serial device, so that routes which share the device take turns.
func deviceLine(device string) paging.Line { return paging.Line(filepath.Clean(device)) }

// ModemOn returns the modem that has a line, if any does.
func (s Site) ModemOn(line paging.Line) (Modem, bool) {
	i := slices.IndexFunc(s.Modems, func(m Modem) bool { return m.Line() == line })
	if i < 0 {
		return Modem{}, false
	}
	return s.Modems[i], true
}

// modemLines returns the line of the modem with a name, or of every modem if name is empty.
func (s Site) modemLines(name string) ([]paging.Line, error) {
	var lines []paging.Line
	for _, m := range s.Modems {
		if name == "" || strings.EqualFold(name, m.Name) {
			lines = append(lines, m.Line())
		}
	}
	if lines == nil {
		return nil, errNoModem
	}
	return lines, nil
}
