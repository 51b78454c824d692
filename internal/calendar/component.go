package calendar

import (
	"errors"
	"fmt"
	"iter"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// This file reads the lines of RFC 5545 itself, since a mistake must name its line,
// and one in a property that we do not use must not cost the whole calendar.

// maxDepth is room for a VALARM in a VEVENT in a VCALENDAR, and for extensions.
const maxDepth = 8

// A lineError is a mistake in a calendar's text.
type lineError struct {
	line  int
	cause string
}

func (e *lineError) Error() string { return fmt.Sprintf("line %d: %s", e.line, e.cause) }

// A property is one line, unfolded.
type property struct {
	line        int
	name, value string
	// zoneID is its TZID, and reach is its RANGE.
	zoneID, reach string
}

func (p property) mistake(cause string) error { return &lineError{p.line, p.name + " " + cause} }

// badValue returns the mistake of a value that is not what its property takes.
func (p property) badValue(want string) error {
	return p.mistake(fmt.Sprintf("has %.60q, which is not %s", p.value, want))
}

var unescaper = strings.NewReplacer(`\\`, `\`, `\,`, `,`, `\;`, `;`, `\n`, " ", `\N`, " ")

// text returns a value of the type TEXT. It shares no memory with the file.
func (p property) text() string {
	value := p.value
	if !utf8.ValidString(value) {
		value, _ = charmap.Windows1252.NewDecoder().String(value) // every byte has a meaning there
	}
	return strings.Clone(strings.TrimSpace(unescaper.Replace(value)))
}

// A component is what lies between a BEGIN and its END.
type component struct {
	line       int
	name       string
	properties []property
	children   []*component
}

// first returns the first property of a name.
func (c *component) first(name string) (property, bool) {
	for p := range c.all(name) {
		return p, true
	}
	return property{}, false
}

func (c *component) all(name string) iter.Seq[property] {
	return func(yield func(property) bool) {
		for _, p := range c.properties {
			if p.name == name && !yield(p) {
				return
			}
		}
	}
}

// required is like first, but a missing property is a mistake.
func (c *component) required(name string) (property, error) {
	p, found := c.first(name)
	if !found {
		return p, &lineError{c.line, fmt.Sprintf("this %s has no %s", c.name, name)}
	}
	return p, nil
}

// values returns each value of each property of a name, such as the dates of several EXDATE lines.
func (c *component) values(name string) iter.Seq[property] {
	return func(yield func(property) bool) {
		for p := range c.all(name) {
			for value := range strings.SplitSeq(p.value, ",") {
				p.value = strings.TrimSpace(value)
				if p.value != "" && !yield(p) {
					return
				}
			}
		}
	}
}

// unfolded returns each line that is not empty, with those that continue it, and its number.
func unfolded(content string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		var pieces []string
		number, first := 0, 0
		for line := range strings.Lines(content) {
			number++
			line = strings.TrimRight(line, "\r\n")
			switch {
			case line == "":
			case pieces != nil && (line[0] == ' ' || line[0] == '\t'):
				pieces = append(pieces, line[1:])
			case pieces != nil && !yield(first, strings.Join(pieces, "")):
				return
			default:
				pieces, first = append(pieces[:0], line), number
			}
		}
		if pieces != nil {
			yield(first, strings.Join(pieces, ""))
		}
	}
}

// isUsed reports whether a property bears on who is on duty.
func isUsed(name string) bool {
	switch name {
	case "BEGIN", "END", "UID", "SEQUENCE", "STATUS", "SUMMARY", "DTSTART", "DTEND", "DURATION",
		"RRULE", "RDATE", "EXRULE", "EXDATE", "RECURRENCE-ID", "TZID", "TZOFFSETFROM", "TZOFFSETTO":
		return true
	}
	return false
}

// readProperty splits a line. It returns a property with no name for one that is not used.
func readProperty(number int, line string) (property, error) {
	end := strings.IndexAny(line, ";:")
	if end < 0 {
		end = len(line)
	}
	p := property{line: number, name: strings.ToUpper(strings.TrimSpace(line[:end]))}
	if !isUsed(p.name) {
		return property{}, nil
	}
	start, isQuoted := end, false
	for i := end; i < len(line); i++ {
		if line[i] == '"' {
			isQuoted = !isQuoted
		}
		// Outlook writes a zone like (UTC-05:00) Eastern Time, not always in quotes.
		isInOffset := line[i] == ':' && strings.HasPrefix(line[min(i+3, len(line)):], ")") && p.name != "SUMMARY" && i > end
		if isQuoted || isInOffset || line[i] != ';' && line[i] != ':' {
			continue
		}
		p.setParameter(line[start:i])
		start = i + 1
		if line[i] == ':' {
			p.value = strings.TrimSpace(line[start:])
			return p, nil
		}
	}
	return p, p.mistake("has no colon before its value")
}

func (p *property) setParameter(written string) {
	name, value, _ := strings.Cut(written, "=")
	switch strings.ToUpper(name) {
	case "TZID":
		p.zoneID = strings.Trim(value, `"`)
	case "RANGE":
		p.reach = strings.ToUpper(value)
	}
}

// maxProperties bounds the memory that a text of very short lines can take. Ten years of ten shifts a day fit.
const maxProperties = 400_000

// readComponents returns the events and zones of each VCALENDAR in a text.
func readComponents(content string) ([]*component, error) {
	var found, open []*component
	hasBegun, lastLine, count := false, 0, 0
	for number, line := range unfolded(content) {
		lastLine = number
		p, err := readProperty(number, line)
		begins := p.name == "BEGIN" && strings.EqualFold(p.value, "VCALENDAR")
		if p.name != "" {
			count++
		}
		switch {
		case !hasBegun && !begins:
			return nil, &lineError{number, "this is not iCalendar, which starts with BEGIN:VCALENDAR; it may be a web page or a sign-in form"}
		case err != nil:
			return nil, err
		case p.name == "":
		case count > maxProperties:
			return nil, &lineError{number, "there are too many events; publish fewer years"}
		case len(open) == 0 && !begins:
			return nil, p.mistake("comes after END:VCALENDAR")
		case p.name == "BEGIN" && len(open) == maxDepth:
			return nil, p.mistake("is nested too deeply; an END may be missing above")
		case p.name == "BEGIN":
			hasBegun = true
			open = append(open, &component{line: number, name: strings.ToUpper(p.value)})
		case p.name == "END":
			found, open, err = closeComponent(p, found, open)
			if err != nil {
				return nil, err
			}
		default:
			current := open[len(open)-1]
			current.properties = append(current.properties, p)
		}
	}
	if !hasBegun {
		return nil, errors.New("it is empty")
	}
	if len(open) > 0 {
		return nil, &lineError{lastLine, "the calendar is cut short: it has no END:VCALENDAR"}
	}
	return found, nil
}

// closeComponent moves the last open component to its parent, or if it is a calendar, its children to those found.
func closeComponent(end property, found, open []*component) (nowFound, stillOpen []*component, err error) {
	closed, open := open[len(open)-1], open[:len(open)-1]
	if !strings.EqualFold(end.value, closed.name) {
		return nil, nil, &lineError{closed.line, fmt.Sprintf("this %.30q has no END before line %d", closed.name, end.line)}
	}
	if len(open) == 0 {
		return append(found, closed.children...), open, nil
	}
	parent := open[len(open)-1]
	parent.children = append(parent.children, closed)
	return found, open, nil
}
