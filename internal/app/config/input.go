package config

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/advice"
	"github.com/pagergw/pagergw/internal/door/input"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/modem"
)

// A TAP is the [tap] table. RealTime holds for the inputs that speak TAP too.
type TAP struct {
	Listen   []string
	RealTime bool
}

func (c *Config) readTAP(s *section) {
	many(s, "listen", &c.TAP.Listen, listenAddress)
	one(s, "realtime", &c.TAP.RealTime, setting.YesOrNo)
}

var inputName = setting.Matching(`[\w.:-]{1,50}`, `a name of letters, digits and hyphens, like "fire-panel"`)

// readInput reads one [[input]] table. The modems and the directory must have been read.
func (c *Config) readInput(s *section, dir string, directoryValid bool) {
	in := input.Settings{DownAfter: 30 * time.Second}
	one(s, "source", &in.Source, func(source string) (input.Source, error) { return c.parseSource(source, dir) })
	hasSource := in.Source != input.Source{}
	in.Name = defaultInputName(in.Source)
	in.Source.Framing = modem.Framing{BitRate: 9600, DataBits: 8, Parity: 'N', StopBits: 1}
	one(s, "name", &in.Name, inputName)
	one(s, "line", &in.Source.Framing, inputFraming)
	one(s, "protocol", &in.Protocol, inputProtocol)
	one(s, "down_after", &in.DownAfter, durationWithin(time.Second, day, "5m"))
	one(s, "burst", &in.Burst, durationWithin(10*time.Millisecond, 10*time.Second, "500ms"))
	many(s, "to", &in.To, c.recipient(directoryValid))
	checkInputKeys(s, in.Protocol)
	if hasSource {
		c.checkInputIsAlone(s, in)
	}
	if in.Source.Port.Device != "" {
		_, err := os.Stat(in.Source.Port.Device)
		if err != nil {
			s.report.Warn(s.where("source"), fmt.Sprintf("input %s is not plugged in: %v", in.Name, advice.Explain(err)))
		}
	}
	c.Inputs = append(c.Inputs, in)
}

func (c *Config) parseSource(source, dir string) (input.Source, error) {
	scheme, rest, _ := strings.Cut(source, "://")
	switch strings.ToLower(scheme) {
	case "serial":
		if rest != "" {
			return input.Source{Port: modem.Port{Device: setting.Resolve(dir, rest), LockDir: c.LockDir}}, nil
		}
	case "tcp":
		host, port, _ := net.SplitHostPort(strings.TrimSuffix(rest, "/"))
		_, err := setting.Between(1, 65535)(port)
		if err == nil && host != "" && !strings.ContainsAny(host, "@/ ") {
			return input.Source{Address: net.JoinHostPort(strings.ToLower(host), port)}, nil
		}
	}
	return input.Source{}, fmt.Errorf(`%q is like neither "serial:///dev/ttyS1" nor "tcp://HOST:PORT"`, source)
}

func defaultInputName(source input.Source) string {
	if source.Address != "" {
		return source.Address
	}
	return filepath.Base(source.Port.Device)
}

// inputFraming needs both halves, since what a route assumes for a missing half would not suit a printer port.
func inputFraming(s string) (modem.Framing, error) {
	framing, err := modem.ParseFraming(s)
	halves := strings.FieldsFunc(s, func(r rune) bool { return strings.ContainsRune(" ,/", r) })
	if err == nil && len(halves) != 2 {
		err = errors.New(`give both the speed and the format, like "9600 8N1" or "1200 7E1"`)
	}
	return framing, err
}

func inputProtocol(s string) (paging.Door, error) {
	protocol := paging.Door(strings.ToLower(s))
	if protocol != paging.DoorTAP && protocol != paging.DoorLines {
		return "", fmt.Errorf(`%q is neither "tap" nor "lines"`, s)
	}
	return protocol, nil
}

func durationWithin(least, most time.Duration, example string) func(string) (time.Duration, error) {
	return func(s string) (time.Duration, error) {
		d, err := setting.Duration(s)
		if err != nil || d < least || d > most {
			err = fmt.Errorf("must be from %s to %s, and have a unit, like %q", least, most, example)
		}
		return d, err
	}
}

// checkInputKeys reports the keys that an input lacks, and those that its protocol has no use for.
func checkInputKeys(s *section, protocol paging.Door) {
	if s.keys["source"] == nil {
		s.mistake("source", `is needed, like "serial:///dev/ttyS1" or "tcp://192.0.2.7:4001"`)
	}
	if s.keys["protocol"] == nil {
		s.mistake("protocol", `is needed: "tap", or "lines" for a printer port`)
	}
	to := s.keys["to"]
	if protocol == paging.DoorLines && (to == nil || to.array && len(to.items) == 0) {
		s.mistake("to", "is needed, since a line names no pager: give a name from pagers.csv")
	}
	for _, key := range []string{"to", "burst"} {
		if protocol == paging.DoorTAP && s.keys[key] != nil {
			s.mistake(key, `is only for protocol = "lines": in TAP the client frames each page, and names its pager`)
		}
	}
}

// checkInputIsAlone reports an input whose name or source is taken. An input never lets go of its source.
func (c *Config) checkInputIsAlone(s *section, in input.Settings) {
	source := realSource(in.Source.String())
	for _, other := range c.Inputs {
		switch {
		case realSource(other.Source.String()) == source:
			s.mistake("source", fmt.Sprintf("input %s already has it; an input needs a port of its own", other.Name))
		case strings.EqualFold(other.Name, in.Name):
			s.nameIsTaken("an input", in.Name)
		}
	}
	for _, m := range c.Modems {
		if realSource("serial://"+m.Port.Device) == source {
			s.mistake("source", fmt.Sprintf("modem %s already has it; an input needs a port of its own", m.Name))
		}
	}
	for _, carrier := range c.Directory.Carriers {
		var vias []string
		for _, route := range c.Routes[carrier.Name] {
			vias = append(vias, realSource(strings.Replace(route.Via, "tap://", "tcp://", 1)))
		}
		if slices.Contains(vias, source) {
			s.mistake("source", fmt.Sprintf("a route to %s already has it; an input needs a port of its own", carrier.Name))
		}
	}
}

// realSource returns one spelling for all the names of a device, such as those in /dev/serial/by-id.
func realSource(source string) string {
	device, isSerial := strings.CutPrefix(source, "serial://")
	if !isSerial {
		return source
	}
	target, err := filepath.EvalSymlinks(device)
	if err != nil {
		target = filepath.Clean(device) // it is not plugged in
	}
	return "serial://" + target
}

// inputDoors returns the doors that [tap] and the inputs open.
func (c *Config) inputDoors() []paging.Door {
	var doors []paging.Door
	if len(c.TAP.Listen) > 0 {
		doors = append(doors, paging.DoorTAP)
	}
	for _, in := range c.Inputs {
		if in.Protocol != "" && !slices.Contains(doors, in.Protocol) {
			doors = append(doors, in.Protocol)
		}
	}
	return doors
}
