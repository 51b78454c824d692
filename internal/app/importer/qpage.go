package importer

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/internal/setting"
)

// The format is that of QuickPage 3.3. A setting is KEY=VALUE with no spaces, several may share a line, and # starts a comment.
// A key at the start of a line opens a section or is global. Any other key belongs to the open section.

// qpageKeys holds the keys of each kind of section that are converted.
var qpageKeys = map[string][]string{
	"modem":   {"device", "initcmd", "dialcmd", "text"},
	"service": {"device", "phone", "dialcmd", "password", "baudrate", "parity", "maxmsgsize", "maxpages", "text"},
	"pager":   {"pagerid", "service", "text"},
	"group":   {"member", "text"},
}

// defaultService always exists. It is a pager's service unless it names one, and later services start with its settings.
const defaultService = "default"

type qpageReader struct {
	*Site
	sections []*section
	// byName holds the sections under keys like "pager=dana". Letter case matters.
	byName map[string]*section
	// included holds the files that have been read.
	included map[string]bool
}

func (s *Site) readQpage(path, content string) {
	q := &qpageReader{Site: s, byName: map[string]*section{}, included: map[string]bool{filepath.Clean(path): true}}
	q.open("service", defaultService, setting.Place{File: path})
	q.parse(path, content)
	q.convert()
}

func (q *qpageReader) parse(file, content string) {
	var open *section
	for i, line := range strings.Split(content, "\n") {
		at := setting.Place{File: file, Line: i + 1}
		line, _, _ = strings.Cut(line, "#")
		for position, word := range strings.Fields(line) {
			key, text, _ := strings.Cut(word, "=")
			startsLine := position == 0 && strings.HasPrefix(line, word)
			switch {
			case text == "":
				q.note(at, "%q is not KEY=VALUE, and was not read", word)
			case startsLine && qpageKeys[key] != nil:
				open = q.open(key, text, at)
			case startsLine:
				open = nil
				q.readGlobal(key, text, at)
			case open != nil && slices.Contains(qpageKeys[open.kind], key):
				open.add(key, text, at)
			default:
				q.noteUnconverted(at, key)
			}
		}
	}
}

// open starts a section. A service may be opened again. Of any other name, qpage keeps the first section and so do we.
func (q *qpageReader) open(kind, name string, at setting.Place) *section {
	earlier := q.byName[kind+"="+name]
	if kind == "pager" || kind == "group" {
		earlier = cmp.Or(q.byName["pager="+name], q.byName["group="+name])
	}
	opened := newSection(kind, name, at)
	switch {
	case earlier != nil && kind == "service":
		earlier.at = at
		return earlier
	case earlier != nil:
		q.skip(at, opened.String(), fmt.Errorf("the name is taken on line %d", earlier.at.Line))
		return opened
	case kind == "service" && name != defaultService:
		for key, values := range q.byName["service="+defaultService].values {
			if key != "text" {
				opened.values[key] = slices.Clone(values)
			}
		}
	}
	q.sections = append(q.sections, opened)
	q.byName[kind+"="+name] = opened
	return opened
}

func (q *qpageReader) readGlobal(key, text string, at setting.Place) {
	switch key {
	case "lockdir":
		q.lockDir = text
	case "include":
		q.include(text, at)
	default:
		q.noteUnconverted(at, key)
	}
}

// include looks beside the including file too, since the files may have been copied from another machine.
func (q *qpageReader) include(name string, at setting.Place) {
	dir := filepath.Dir(at.File)
	var err error
	for _, path := range []string{setting.Resolve(dir, name), filepath.Join(dir, filepath.Base(name))} {
		if q.included[filepath.Clean(path)] {
			return
		}
		var content string
		content, err = setting.ReadText(path)
		if err == nil {
			q.included[filepath.Clean(path)] = true
			q.parse(path, content)
			return
		}
	}
	q.skip(at, "all of "+name, err)
}

func (q *qpageReader) ofKind(kind string) []*section {
	return slices.DeleteFunc(slices.Clone(q.sections), func(s *section) bool { return s.kind != kind })
}

// description returns a section's text, in which qpage writes a space as an underscore.
func description(s *section) string { return strings.ReplaceAll(s.get("text"), "_", " ") }

func (q *qpageReader) convert() {
	carriers, carrierNames := map[string]string{}, nameSet{}
	for _, service := range q.ofKind("service") {
		if service.get("phone") == "" && service.get("dialcmd") == "" {
			if service.name != defaultService {
				q.note(service.at, "%s has no phone, and is not converted", service)
			}
			continue
		}
		carriers[service.name] = q.claimName(carrierNames, service, carrierName(service.name))
		q.addRoutes(service, carriers[service.name])
	}
	pagers, names := map[string]string{}, clashingNames(slices.Concat(q.ofKind("pager"), q.ofKind("group")))
	for _, pager := range q.ofKind("pager") {
		service := cmp.Or(pager.get("service"), defaultService)
		to, err := pagerAt(carriers[service], pager.get("pagerid"))
		switch {
		case pager.get("pagerid") == "":
			q.skip(pager.at, pager.String(), errors.New("it has no pagerid"))
		case carriers[service] == "":
			q.skip(pager.at, pager.String(), fmt.Errorf("there is no service %q with a phone", service))
		case err != nil:
			q.skip(pager.at, pager.String(), err)
		default:
			pagers[pager.name] = q.claimName(names, pager, pagerName(pager.name))
			q.rows = append(q.rows, pagerRow{name: pagers[pager.name], to: to, fullName: description(pager)})
		}
	}
	for _, group := range q.ofKind("group") {
		rows := q.groupRows(group, pagers)
		if rows == nil {
			q.skip(group.at, group.String(), errors.New("it has no members"))
			continue
		}
		name := q.claimName(names, group, pagerName(group.name))
		rows[0].fullName = description(group)
		for _, row := range rows {
			row.name = name
			q.rows = append(q.rows, row)
		}
	}
}

// addRoutes adds a row of carriers.csv for each of a service's modems.
func (q *qpageReader) addRoutes(service *section, name string) {
	const defaultSpeed, defaultSize, largestSize, mostParts = "300", 80, 250, 9
	formats := map[string]string{"odd": "7O1", "none": "8N1"}
	r := route{
		name: name, via: "modem", password: service.get("password"), notes: description(service),
		line:     cmp.Or(service.get("baudrate"), defaultSpeed) + " " + cmp.Or(formats[strings.ToLower(service.get("parity"))], "7E1"),
		maxChars: numberUpTo(service.get("maxmsgsize"), defaultSize, largestSize),
		maxParts: numberUpTo(service.get("maxpages"), mostParts, mostParts),
	}
	outsideLine, number := splitDialString(afterDialCommand(service.get("dialcmd")) + service.get("phone"))
	r.ixo = q.accessNumber(service, number)
	before := len(q.routes)
	for device := range strings.SplitSeq(service.get("device"), ",") {
		m := q.modemFor(service, device, outsideLine)
		if m != nil {
			r.via = "modem:" + m.name
			q.routes = append(q.routes, r)
		}
	}
	if len(q.routes) == before {
		q.note(service.at, "%s has no modem; add a [[modem]] to pagergw.toml", service)
		q.routes = append(q.routes, r)
	}
}

// modemFor returns the modem that a service names, by its section or by its device, or nil.
func (q *qpageReader) modemFor(service *section, name, outsideLine string) *modem {
	described := cmp.Or(q.byName["modem="+name], newSection("modem", name, service.at))
	device := cmp.Or(described.get("device"), name)
	if !strings.HasPrefix(device, "/") {
		return nil
	}
	if service.get("dialcmd") == "" {
		outsideLine = afterDialCommand(described.get("dialcmd")) + outsideLine
	}
	known := len(q.modems)
	m := q.addModem(name, device, described.get("initcmd"))
	if len(q.modems) > known {
		m.outsideLine = outsideLine
	} else if m.outsideLine != outsideLine {
		q.note(service.at, "%s dials %q before its number, but the modem %s now always dials %q; check its outside_line",
			service, outsideLine, m.name, m.outsideLine)
	}
	return m
}

func numberUpTo(written string, usual, most int) string {
	n, err := strconv.Atoi(written)
	if err != nil {
		n = usual
	}
	return strconv.Itoa(max(1, min(n, most)))
}

var (
	dialCommand = lazy.Regexp(`(?i)^AT.*D[TP]?`)
	// outsideAndNumber is a digit or two and a pause before the number, or a 9 or 8 before a whole North American one.
	outsideAndNumber = lazy.Regexp(`(?i)^([\d*#]{1,4}[,W]+)(.+)$|^([89])-?(1(?:-?\d){10})$`)
)

// afterDialCommand returns the "9," of "ATDT9,".
func afterDialCommand(command string) string { return dialCommand().ReplaceAllString(command, "") }

func splitDialString(dialled string) (outsideLine, number string) {
	match := outsideAndNumber().FindStringSubmatch(dialled)
	if match == nil {
		return "", dialled
	}
	return strings.ToUpper(match[1] + match[3]), match[2] + match[4]
}
