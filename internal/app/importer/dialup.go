package importer

import (
	"cmp"
	"fmt"
	"path"
	"strings"

	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/tpcint"
)

// This file holds what the converters of qpage and sendpage share.

// A route is a row of carriers.csv.
type route struct {
	name, ixo, via, line, maxChars, maxParts, maxPerCall, password string
	multiBlock, blockSize, service, fields, t1, n1, notes          string
}

// A modem is a [[modem]] of pagergw.toml.
type modem struct {
	name, device, init, outsideLine, nationalPrefix string
}

// A section is a modem, a carrier, a pager or a group, in another program's words.
type section struct {
	kind, name string
	at         setting.Place
	// values holds each key's values, in order.
	values map[string][]value
}

type value struct {
	text string
	at   setting.Place
}

func newSection(kind, name string, at setting.Place) *section {
	return &section{kind: kind, name: name, at: at, values: map[string][]value{}}
}

func (s *section) String() string { return fmt.Sprintf("%s %q", s.kind, s.name) }

func (s *section) add(key, text string, at setting.Place) {
	s.values[key] = append(s.values[key], value{text, at})
}

// get returns a key's last value, or "".
func (s *section) get(key string) string {
	values := s.values[key]
	if len(values) == 0 {
		return ""
	}
	return values[len(values)-1].text
}

// noteUnconverted notes a setting that the new files leave out.
func (s *Site) noteUnconverted(at setting.Place, key string) {
	s.note(at, "%s is not converted; see docs/reference/migrating.md", key)
}

// addModem adds a modem, under a name that pagergw.toml takes. Modems are reset with ATZ in any case.
func (s *Site) addModem(name, device, init string) *modem {
	taken := nameSet{}
	for _, m := range s.modems {
		if m.device == device {
			return m
		}
		taken[m.name] = true
	}
	if strings.EqualFold(init, "ATZ") {
		init = ""
	}
	m := &modem{name: taken.claim(cmp.Or(plainName(path.Base(name)), "modem")), device: device, init: init}
	s.modems = append(s.modems, m)
	return m
}

// claimName gives a section its name in the new files, and notes a change. wanted is the name as those files allow it.
func (s *Site) claimName(taken nameSet, of *section, wanted string) string {
	name := taken.claim(cmp.Or(wanted, of.kind))
	if name != strings.ToLower(of.name) {
		s.note(of.at, "%s is now named %s", of, name)
	}
	return name
}

// clashingNames returns the names that several sections would get, as "Lee" and "lee" would.
// None of them keeps it, since a page to it might be meant for another.
func clashingNames(sections []*section) nameSet {
	seen, clashing := nameSet{}, nameSet{}
	for _, s := range sections {
		name := pagerName(s.name)
		if seen[name] {
			clashing[name] = true
		}
		seen[name] = true
	}
	return clashing
}

// pagerName keeps a name that pagers.csv takes as it is, so that senders need no change.
func pagerName(old string) string {
	if person.IsName(person.Key(old)) {
		return person.Key(old)
	}
	return plainName(old)
}

// pagerAt returns CARRIER-PIN.
func pagerAt(carrier, pin string) (string, error) {
	if !tpcint.IsAtom(pin) {
		return "", fmt.Errorf("%q cannot be a pager's ID", pin)
	}
	return carrier + "-" + pin, nil
}

// accessNumber returns a number as it was dialled, for the ixo column. It notes one that needs more than the old file tells.
func (s *Site) accessNumber(of *section, dialled string) string {
	digits := setting.OnlyDigits(dialled)
	number, isNumber := person.Number(digits, "1")
	switch {
	case isNumber && number.HasPrefix("1"):
		return fmt.Sprintf("+1 %s %s %s", string(number[1:4]), string(number[4:7]), string(number[7:]))
	case isNumber:
		return number.String()
	case strings.HasPrefix(digits, "0"):
		s.note(of.at, "%s dials %s, so set country_code in pagergw.toml", of, dialled)
	default:
		s.note(of.at, "%s dials %s, which is not a whole number; write it in full in carriers.csv", of, dialled)
		return "??? " + digits // so that check refuses it: 9 and seven digits would pass for a number abroad
	}
	return digits
}
