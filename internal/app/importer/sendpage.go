package importer

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/internal/setting"
)

// A sendpage.cf has global settings, and then sections like [pc:NAME]. A setting is KEY = VALUE, perhaps in quotes.
// Only a whole line is a comment, a final backslash joins two lines, and a section that is opened again goes on.

// sendpageKeys holds the keys of each kind of section that are converted. The global ones are under "".
var sendpageKeys = map[string][]string{
	"":      {"lockprefix", "modems"},
	"modem": {"dev", "init", "dial", "dialout", "areacode", "longdist"},
	"pc": {
		"enabled", "modems", "areacode", "phonenum", "baud", "data", "parity", "stop", "password", "proto", "fields",
		"maxchars", "maxsplits", "maxpages", "chars-per-block", "answerwait", "answerretries",
	},
	"recip": {"dest", "email-cc"},
}

var sendpageHeading = lazy.Regexp(`^\[\s*([^:\]]*):?([^\]]*?)\s*\]`)

type sendpageReader struct {
	*Site
	global   *section
	sections []*section
	// byName holds the sections under keys like "pc:pigeon". Letter case matters.
	byName map[string]*section
	// carriers holds the new name of each paging central that was converted.
	carriers map[string]string
}

func (s *Site) readSendpage(file, content string) {
	p := &sendpageReader{Site: s, global: newSection("", "", setting.Place{File: file}), byName: map[string]*section{}, carriers: map[string]string{}}
	p.parse(file, content)
	if p.global.get("lockprefix") != "" {
		p.lockDir = path.Dir(p.global.get("lockprefix"))
	}
	names := nameSet{}
	for _, central := range p.ofKind("pc") {
		err := checkCentral(central)
		if err != nil {
			p.note(central.at, "%s is not converted: %v", central, err)
			continue
		}
		p.carriers[central.name] = p.claimName(names, central, carrierName(central.name))
		p.addRoutes(central)
	}
	p.convertRecipients()
}

func (p *sendpageReader) parse(file, content string) {
	open := p.global
	lines := strings.Split(content, "\n")
	for i := 0; i < len(lines); i++ {
		at := setting.Place{File: file, Line: i + 1}
		line := strings.TrimSpace(lines[i])
		if line == "" || line[0] == '#' {
			continue
		}
		for strings.HasSuffix(line, `\`) && i+1 < len(lines) {
			i++
			if !strings.HasPrefix(strings.TrimSpace(lines[i]), "#") {
				line = strings.TrimSuffix(line, `\`) + " " + strings.TrimSpace(lines[i])
			}
		}
		heading := sendpageHeading().FindStringSubmatch(line)
		key, text, isSetting := strings.Cut(line, "=")
		key, text = strings.TrimSpace(key), strings.TrimSpace(text)
		switch {
		case heading != nil:
			open = p.open(heading[1], heading[2], at)
		case !isSetting:
			p.note(at, "%q is not KEY = VALUE, and was not read", line)
		case slices.Contains(sendpageKeys[open.kind], key):
			open.add(key, strings.TrimSuffix(strings.TrimPrefix(text, `"`), `"`), at)
		default:
			p.noteUnconverted(at, key)
		}
	}
}

func (p *sendpageReader) open(kind, name string, at setting.Place) *section {
	key := kind + ":" + name
	if p.byName[key] == nil {
		p.byName[key] = newSection(kind, name, at)
		p.sections = append(p.sections, p.byName[key])
	}
	return p.byName[key]
}

func (p *sendpageReader) ofKind(kind string) []*section {
	return slices.DeleteFunc(slices.Clone(p.sections), func(s *section) bool { return s.kind != kind })
}

// list returns the items of a key that holds a list, and that may be given several times.
func list(s *section, key string) []value {
	var items []value
	for _, v := range s.values[key] {
		for _, item := range strings.Fields(strings.ReplaceAll(v.text, ",", " ")) {
			items = append(items, value{item, v.at})
		}
	}
	return items
}

// checkCentral says why a paging central cannot be a carrier, if that is so.
func checkCentral(central *section) error {
	protocol := cmp.Or(central.get("proto"), "PG1")
	switch {
	case strings.ContainsAny(cmp.Or(central.get("enabled"), "true")[:1], "fFnN0"):
		return errors.New("it is not enabled")
	case protocol != "PG1" && protocol != "PG3":
		return fmt.Errorf("its proto is %s, and not TAP", protocol)
	}
	return nil
}

// routeOf returns a paging central's settings, with sendpage's defaults where they differ from ours.
func (p *sendpageReader) routeOf(central *section) route {
	const oneBlock = 248
	parity := strings.ToUpper(cmp.Or(central.get("parity"), "even")[:1])
	r := route{
		name: p.carriers[central.name], via: "modem",
		line:     cmp.Or(central.get("baud"), "9600") + " " + cmp.Or(central.get("data"), "7") + parity + cmp.Or(central.get("stop"), "1"),
		password: "000000", maxChars: central.get("maxchars"), maxParts: cmp.Or(central.get("maxsplits"), "6"),
		maxPerCall: strings.TrimLeft(central.get("maxpages"), "0"), // 0 is no limit
		blockSize:  central.get("chars-per-block"), service: central.get("proto"), fields: central.get("fields"), n1: central.get("answerretries"),
	}
	if central.values["password"] != nil {
		r.password = central.get("password")
	}
	if central.get("answerwait") != "" {
		r.t1 = central.get("answerwait") + "s"
	}
	maxChars, _ := strconv.Atoi(r.maxChars) // check names a value that is no number
	if maxChars > oneBlock {
		r.multiBlock = "yes"
	}
	return r
}

// addRoutes adds a row of carriers.csv for each modem that a paging central may use.
func (p *sendpageReader) addRoutes(central *section) {
	r := p.routeOf(central)
	modems := p.modemsOf(central)
	if central.get("phonenum") != "" {
		const localDigits = 7
		areaCode := central.get("areacode")
		if areaCode == "" && len(modems) > 0 && len(setting.OnlyDigits(central.get("phonenum"))) == localDigits {
			areaCode = modems[0].get("areacode")
		}
		r.ixo = p.accessNumber(central, areaCode+central.get("phonenum"))
	}
	if modems == nil {
		p.note(central.at, "%s has no modem; add a [[modem]] to pagergw.toml", central)
		p.routes = append(p.routes, r)
	}
	for _, described := range modems {
		isCable := described.values["dial"] != nil && described.get("dial") == ""
		if isCable {
			r.via = "serial://" + described.get("dev")
		} else {
			m := p.addModem(described.name, described.get("dev"), described.get("init"))
			m.outsideLine = strings.ReplaceAll(afterDialCommand(described.get("dial"))+described.get("dialout"), "-", "")
			m.nationalPrefix = strings.ReplaceAll(described.get("longdist"), "-", "")
			r.via = "modem:" + m.name
		}
		p.routes = append(p.routes, r)
	}
}

// modemsOf returns the modems that a paging central lists, or else the global list's, or else all.
func (p *sendpageReader) modemsOf(central *section) []*section {
	listed := list(central, "modems")
	if listed == nil {
		listed = list(p.global, "modems")
	}
	if listed == nil {
		for _, described := range p.ofKind("modem") {
			listed = append(listed, value{described.name, described.at})
		}
	}
	var modems []*section
	for _, name := range listed {
		described := p.byName["modem:"+name.text]
		if described == nil || described.get("dev") == "" {
			p.note(name.at, "there is no modem %q with a dev, for %s to use", name.text, central)
			continue
		}
		modems = append(modems, described)
	}
	return modems
}

// A recipientConverter converts each recipient once, after the others that it lists.
type recipientConverter struct {
	*sendpageReader
	names nameSet
	// converted holds the new name of each recipient that has been met. It is "" for one that was skipped, or is not done yet.
	converted map[*section]string
}

func (p *sendpageReader) convertRecipients() {
	c := recipientConverter{sendpageReader: p, names: clashingNames(p.ofKind("recip")), converted: map[*section]string{}}
	for _, recipient := range p.ofKind("recip") {
		c.convert(recipient)
	}
}

func (c recipientConverter) convert(recipient *section) (name string) {
	name, isMet := c.converted[recipient]
	if isMet {
		return name
	}
	c.converted[recipient] = ""
	destinations := list(recipient, "dest")
	var entries []string
	for _, destination := range destinations {
		entry, err := c.entryFor(destination.text)
		if err != nil {
			c.skip(destination.at, fmt.Sprintf("%q for %s", destination.text, recipient), err)
			continue
		}
		entries = append(entries, entry)
	}
	if destinations == nil {
		c.skip(recipient.at, recipient.String(), errors.New("it has no dest"))
	}
	if entries == nil {
		return ""
	}
	row := pagerRow{name: c.claimName(c.names, recipient, pagerName(recipient.name)), to: strings.Join(entries, " ")}
	if recipient.get("email-cc") != "" {
		row.email = c.mailbox(recipient.at, recipient.get("email-cc"))
	}
	if row.email != "" {
		c.note(recipient.at, "%s will get a copy only of mail that is sent with SAML, and not of every page", row.email)
	}
	c.rows = append(c.rows, row)
	c.converted[recipient] = row.name
	return row.name
}

// entryFor converts PIN@CENTRAL, or another recipient's name.
func (c recipientConverter) entryFor(destination string) (string, error) {
	pin, central, isPager := strings.Cut(destination, "@")
	other := c.byName["recip:"+destination]
	switch {
	case isPager && c.carriers[central] == "":
		return "", fmt.Errorf("no pc %q was converted", central)
	case isPager:
		return pagerAt(c.carriers[central], pin)
	case other == nil:
		return "", errors.New("there is no such recip")
	case c.convert(other) == "":
		return "", errors.New("it reaches no pager, or leads back here")
	}
	return c.converted[other], nil
}
