package importer

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/mail"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/internal/words"
)

// A holder is a person or a post with a pager, from one row of an export.
type holder struct {
	pagerRow
	at setting.Place
	// identifier is a staff ID or a username. It is "" if the export has none.
	identifier string
}

func (h holder) String() string { return fmt.Sprintf("%q", cmp.Or(h.fullName, h.name)) }

// noNames stand in an empty cell.
var noNames = words.Set("n.a none null unknown")

// totals holds the names of a report's last row, whose sum or count would pass for a PIN.
var totals = words.Set("total totals subtotal grandtotal count sum totalpagers totalrecords")

// An exportReader reads the rows of one table.
type exportReader struct {
	*Site
	table
	options Options
	// noted holds the notes that are made only once, and carriers the names that rows have used.
	noted, carriers map[string]bool
	// usualSpacing is the [spacing] of most of the pagers, or "".
	usualSpacing string
}

func (s *Site) readPeople(t table, options Options) {
	e := exportReader{Site: s, table: t, options: options, noted: map[string]bool{}, carriers: map[string]bool{}}
	for _, r := range t.title {
		s.note(r.at, "not read, since it is above the table: %s", quoted(r.cells))
	}
	if t.header.cells != nil {
		s.note(t.header.at, "%s", t.describe())
	}
	e.usualSpacing = usualSpacing(t)
	var holders []*holder
	for _, r := range t.rows {
		repeatsHeader := t.header.cells != nil && t.cell(r, Pager) != "" && t.cell(r, Pager) == t.cell(t.header, Pager)
		if repeatsHeader {
			continue
		}
		h, err := e.holderOf(r)
		if err != nil {
			s.skip(r.at, e.label(r), err)
			continue
		}
		holders = append(holders, h)
	}
	holders = s.withoutRepeats(holders)
	s.tellApart(holders)
	for _, h := range holders {
		s.rows = append(s.rows, h.pagerRow)
	}
	if len(e.carriers) > 0 {
		s.note(setting.Place{File: t.file}, "carriers.csv needs these carriers: %s", strings.Join(slices.Sorted(maps.Keys(e.carriers)), ", "))
	}
}

// label says whose a row is, for a note.
func (e exportReader) label(r record) string {
	name := strings.TrimSpace(cmp.Or(e.cell(r, Name), e.cell(r, FirstName)+" "+e.cell(r, LastName)))
	if name == "" {
		return "the row " + quoted(r.cells)
	}
	return quoted([]string{name})
}

func (e exportReader) holderOf(r record) (*holder, error) {
	if r.fault != nil {
		return nil, r.fault
	}
	for _, field := range []Field{Name, FirstName, LastName, Username, Pager, Carrier} {
		if setting.IsSpreadsheetError(e.cell(r, field)) {
			return nil, fmt.Errorf("%s is a spreadsheet's error, and the value is lost", e.cell(r, field))
		}
	}
	name := readName(e.cell(r, Name))
	if e.cell(r, Name) == "" {
		name = nameOfParts(e.cell(r, FirstName), e.cell(r, LastName))
	}
	h := &holder{at: r.at, pagerRow: pagerRow{name: cmp.Or(plainName(e.cell(r, Username)), name.address()), fullName: name.full()}}
	if !words.HasLower(h.name) || noNames[h.name] {
		return nil, errors.New("it has no name") // digits alone would hide a PIN
	}
	if totals[strings.TrimRight(headerKey(h.name), "0123456789")] {
		return nil, errors.New("it is a total, and no person")
	}
	if e.isOutOfService(r) {
		return nil, fmt.Errorf("its %q is %q; --%s %s imports it all the same", cmp.Or(e.cell(e.header, Status), string(Status)), e.cell(r, Status), Status, NoColumn)
	}
	carrier := carrierName(cmp.Or(e.options.Carrier, e.cell(r, Carrier)))
	var err error
	h.to, err = readPagers(e.rawCell(r, Pager), carrier, e.holdsPINs())
	if err != nil && e.usualSpacing != "" && spacing(e.cell(r, Pager)) == e.usualSpacing {
		e.noteOnce(r.at, fmt.Sprintf("most pagers are written like %s, so each is read as one number", e.usualSpacing))
		h.to, err = readPagers(setting.OnlyDigits(e.cell(r, Pager)), carrier, true)
	}
	if err != nil {
		return nil, err
	}
	if carrier != "" {
		e.carriers[carrier] = true
	}
	e.addDetails(h, r)
	return h, nil
}

// addDetails reads the cells without which a holder can still be paged.
func (e exportReader) addDetails(h *holder, r record) {
	if !setting.IsSpreadsheetError(e.cell(r, Department)) {
		h.department = e.cell(r, Department)
	}
	if e.cell(r, Capcode) != "" {
		h.notes = "capcode " + e.cell(r, Capcode)
	}
	kind := e.cell(r, Type)
	h.kind = kindOf(kind)
	if kind != "" && h.kind == "" {
		e.noteOnce(r.at, fmt.Sprintf("the type %q is neither alpha nor numeric, so such pagers will be sent text", kind))
	}
	if e.cell(r, Email) != "" {
		h.email = e.mailbox(r.at, e.cell(r, Email))
	}
	h.identifier = person.Key(cmp.Or(e.cell(r, StaffID), e.cell(r, Username)))
	if strings.Trim(h.identifier, "0") == "" || !words.HasDigit(h.identifier) && e.cell(r, StaffID) != "" {
		h.identifier = "" // namesakes may both have "0", "TBD" or "#N/A"
	}
}

// isOutOfService reads a row's status. A status that it does not know is noted, and the row is kept.
func (e exportReader) isOutOfService(r record) bool {
	status := e.cell(r, Status)
	isActive, isKnown := readStatus(status)
	if status != "" && !isKnown {
		e.noteOnce(r.at, fmt.Sprintf("rows with the status %q are imported; delete them if they are not to be paged", status))
	}
	return isKnown && !isActive
}

func (e exportReader) noteOnce(at setting.Place, note string) {
	if !e.noted[note] {
		e.noted[note] = true
		e.note(at, "%s", note)
	}
}

// mailbox returns an address as pagers.csv takes it. If there is not just one, it notes that and returns "".
func (s *Site) mailbox(at setting.Place, written string) string {
	address, err := mail.ParseAddress(written)
	if err == nil {
		_, err = setting.Word(address.Address)
	}
	if err != nil {
		s.note(at, "left out %q, which is not one mail address", written)
		return ""
	}
	return address.Address
}

// withoutRepeats drops a row that has the same person and pager as an earlier one, and notes a pager that two people share.
func (s *Site) withoutRepeats(holders []*holder) []*holder {
	type identity struct{ name, fullName, department, identifier, to string }
	byIdentity, byPager := map[identity]*holder{}, map[string]*holder{}
	var kept []*holder
	for _, h := range holders {
		id := identity{h.name, person.Key(h.fullName), person.Key(h.department), h.identifier, h.to}
		twin, sharer := byIdentity[id], byPager[h.to]
		switch {
		case twin != nil:
			s.skip(h.at, h.String(), fmt.Errorf("it repeats line %d", twin.at.Line))
			continue
		case sharer != nil:
			s.note(h.at, "%s has the same pager as %s on line %d", h, sharer, sharer.at.Line)
		default:
			byPager[h.to] = h
		}
		byIdentity[id] = h
		kept = append(kept, h)
	}
	return kept
}

// byPerson groups the rows of one name. Rows are one person's only if they have the same identifier and the same full name.
func byPerson(namesakes []*holder) [][]*holder {
	type identity struct{ identifier, fullName string }
	var people [][]*holder
	places := map[identity]int{}
	for _, h := range namesakes {
		id := identity{h.identifier, person.Key(h.fullName)}
		place, isKnown := places[id]
		if !isKnown || h.identifier == "" {
			place = len(people)
			places[id], people = place, append(people, nil)
		}
		people[place] = append(people[place], h)
	}
	return people
}

// tellApart gives each of several people with one name a longer name: with the department, or else with the pager.
// None keeps the short name, since a page to it might be meant for another. The names do not depend on the order of the rows.
func (s *Site) tellApart(holders []*holder) {
	byName, taken := map[string][]*holder{}, nameSet{}
	for _, h := range holders {
		byName[h.name] = append(byName[h.name], h)
		taken[h.name] = true
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		people := byPerson(byName[name])
		inDepartment := map[string]int{}
		for _, rows := range people {
			s.joinRows(rows)
			inDepartment[plainName(rows[0].department)]++
		}
		if len(people) == 1 {
			continue
		}
		for _, rows := range people {
			first := rows[0]
			suffix := plainName(first.department)
			if suffix == "" || inDepartment[suffix] > 1 {
				suffix = cmp.Or(setting.OnlyDigits(first.to), plainName(first.to))
			}
			longer := taken.claim(name + "." + suffix)
			s.note(first.at, "%d rows would be named %s, so %s is %s", len(byName[name]), name, first, longer)
			for _, h := range rows {
				h.name = longer
			}
		}
	}
}

// joinRows gives one person's rows the same department, by which pagers.csv knows them for one person's.
func (s *Site) joinRows(rows []*holder) {
	slices.SortStableFunc(rows, func(a, b *holder) int { return cmp.Compare(a.to, b.to) })
	for _, h := range rows[1:] {
		h.department = rows[0].department
		s.note(h.at, "%s is also on line %d, so a page goes to the pagers of both rows", h, rows[0].at.Line)
	}
}
