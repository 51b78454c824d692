package importer

import (
	"fmt"
	"html"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/internal/words"
	"github.com/pagergw/pagergw/internal/xlsx"
)

// A Field is what a column of an export may hold. It is also the name of the flag that chooses the column.
type Field string

// The fields.
const (
	Name       Field = "name"
	FirstName  Field = "first-name"
	LastName   Field = "last-name"
	Username   Field = "username"
	Pager      Field = "pager"
	Carrier    Field = "carrier-column"
	Department Field = "department"
	Type       Field = "type"
	Email      Field = "email"
	// Capcode is a pager's radio address. A carrier does not take it as the pager's ID, so it goes only in the notes.
	Capcode Field = "capcode"
	// Status says whether a person or a pager is still in service.
	Status Field = "status"
	// StaffID shows that two rows of one name are one person's.
	StaffID Field = "staff-id"
)

// NoColumn is the choice in [Options] that keeps a field from being guessed.
const NoColumn = "none"

// Fields returns every field.
func Fields() []Field {
	return []Field{Name, FirstName, LastName, Username, Pager, Carrier, Department, Type, Email, Capcode, Status, StaffID}
}

// pinHeaders are those of a pager's ID, as opposed to its telephone number.
const pinHeaders = "pin pagerpin pagerid pagingid pinnumber"

// knownHeaders holds the headers of each field, as [headerKey] spells them. A header in an earlier list wins.
var knownHeaders = map[Field][]string{
	Name: {
		"name fullname displayname employeename staffname subscribername holdername contactname lastfirst lastnamefirstname namelastfirst",
		"employee staff person subscriber holder assignedto user username contact",
	},
	FirstName: {"firstname givenname forename fname first"},
	LastName:  {"lastname surname familyname lname last"},
	Pager: {
		"pager pagernumber pagerno pagernum pagernbr pagerphone pagerphonenumber pagingnumber pagertelephonenumber " +
			"beeper beepernumber bleep bleepnumber bleepno " + pinHeaders,
	},
	Carrier:    {"carrier pagercarrier pagingcarrier pagerprovider serviceprovider"},
	Department: {"department dept departmentname deptname", "unit ward division team costcenter costcentre"},
	Type:       {"pagertype devicetype servicetype", "type"},
	Email:      {"email emailaddress workemail mail"},
	Capcode:    {"capcode capcodes ric"},
	Status:     {"pagerstatus devicestatus servicestatus", "status employeestatus employmentstatus accountstatus active isactive enabled inservice"},
	StaffID:    {"employeeid employeenumber employeeno empid emplid empno staffid staffnumber staffno personid personnelnumber"},
}

// phoneHeaders are the pager's only in a carrier's export, which has capcodes. Elsewhere they are a desk's.
const phoneHeaders = "number phone phonenumber telephone telephonenumber"

// headerKey makes "Pager No." and "pager_no" the same.
func headerKey(header string) string {
	return strings.Map(func(r rune) rune {
		if r > 'z' || !words.IsAlnum(byte(r)) {
			return -1
		}
		return r
	}, person.Key(header))
}

// A table is an export whose columns are known.
type table struct {
	file string
	// header has no cells if the export has none. title holds what stands above it.
	header      record
	title, rows []record
	columns     map[Field]int
}

// cell returns a record's value for a field, on one line, or "".
func (t table) cell(r record, field Field) string {
	plain := html.UnescapeString(markup().ReplaceAllString(t.rawCell(r, field), " "))
	return strings.Join(strings.Fields(plain), " ")
}

// markup matches what a report leaves around its text: a terminal's colours, HTML's styles, and control characters.
var markup = lazy.Regexp(`\x1b\[[\d;]*m|</?(?i:b|i|u|em|strong|span|br) ?/?>|\p{Cc}`)

func (t table) rawCell(r record, field Field) string {
	column, has := t.columns[field]
	if !has || column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

// holdsPINs reports whether the pager's column is headed as an ID.
func (t table) holdsPINs() bool {
	return slices.Contains(strings.Fields(pinHeaders+" capcode"), headerKey(t.cell(t.header, Pager)))
}

// findTable takes the first row that gives a name's column and a pager's for the header.
func findTable(file string, records []record, options Options) (table, error) {
	const longestTitle = 50
	likeliestErr := fmt.Errorf("%s: it is empty", file)
	mostFound := -1
	for i, r := range records[:min(len(records), longestTitle)] {
		t := table{file: file, header: r, title: records[:i], rows: records[i+1:], columns: map[Field]int{}}
		err := t.chooseColumns(options)
		if err == nil {
			return t.withoutFalseHeader(records[i:], options), nil
		}
		const perColumn = 100 // a known header counts for more than any number of cells
		found := perColumn*len(t.columns) + r.filled()
		if found > mostFound {
			mostFound = found
			likeliestErr = fmt.Errorf("%s:%d: %w; the columns are %s", file, r.at.Line, err, quoted(r.cells))
		}
	}
	return table{}, likeliestErr
}

// withoutFalseHeader makes the header the first row, if it was chosen only by letter and holds a pager.
func (t table) withoutFalseHeader(fromHeader []record, options Options) table {
	heading := t.cell(t.header, Pager)
	isByLetter := options.Columns[Pager] != "" && headerKey(options.Columns[Pager]) != headerKey(heading)
	const longestInHeader = 1 // as in "Pager 2"
	if isByLetter && len(setting.OnlyDigits(heading)) > longestInHeader {
		t.header, t.rows = record{}, fromHeader
	}
	return t
}

func quoted(cells []string) string {
	const mostShown, longestShown = 30, 40
	var shown []string
	for _, cell := range cells {
		if cell != "" && len(shown) < mostShown {
			shown = append(shown, fmt.Sprintf("%.*q", longestShown, cell))
		}
	}
	return strings.Join(shown, ", ")
}

func (t *table) chooseColumns(options Options) error {
	keys := make([]string, len(t.header.cells))
	for i, cell := range t.header.cells {
		keys[i] = headerKey(cell)
	}
	for _, field := range Fields() {
		chosen := options.Columns[field]
		if chosen == "" || chosen == NoColumn {
			continue
		}
		column := slices.IndexFunc(t.header.cells, func(cell string) bool { return strings.EqualFold(cell, chosen) })
		if column < 0 && headerKey(chosen) != "" {
			column = slices.Index(keys, headerKey(chosen))
		}
		const mostLetters = 2 // "PIN" is a header, and no column's letters
		if column < 0 && len(chosen) <= mostLetters {
			column = xlsx.Column(chosen)
		}
		if column < 0 || column >= len(keys) && (field == Name || field == Pager) {
			return fmt.Errorf("--%s: there is no column %q", field, chosen)
		}
		t.columns[field] = column
	}
	for column := range keys {
		if t.isUsed(column) {
			keys[column] = ""
		}
	}
	if err := t.guessColumns(keys, options); err != nil {
		return err
	}
	return t.checkColumns()
}

func (t table) isUsed(column int) bool {
	for _, used := range t.columns {
		if used == column {
			return true
		}
	}
	return false
}

// guessColumns finds the fields that the options leave open. It does not choose between two columns that fit equally.
func (t *table) guessColumns(keys []string, options Options) error {
	var doubt error
	for _, field := range Fields() {
		if !options.leavesOpen(field) {
			continue
		}
		lists := knownHeaders[field]
		if field == Pager && slices.Contains(keys, "capcode") {
			lists = append(slices.Clone(lists), phoneHeaders)
		}
		fitting := fittingColumns(keys, lists)
		switch {
		case len(fitting) == 1:
			t.columns[field] = fitting[0]
		case len(fitting) > 1 && (field == Pager || field == Name):
			doubt = fmt.Errorf("both %q and %q could be the %s; choose one with --%s",
				t.header.cells[fitting[0]], t.header.cells[fitting[1]], field, field)
		}
	}
	return doubt
}

// leavesOpen reports whether a field is to be guessed. A name comes whole or in two parts, so choosing one way rules out the other.
func (o Options) leavesOpen(field Field) bool {
	isChosen := func(field Field) bool { return o.Columns[field] != "" && o.Columns[field] != NoColumn }
	switch {
	case o.Columns[field] != "":
		return false
	case field == Name:
		return !isChosen(FirstName) && !isChosen(LastName)
	case field == FirstName || field == LastName:
		return !isChosen(Name)
	}
	return field != Carrier || o.Carrier == ""
}

func fittingColumns(keys, lists []string) []int {
	for _, list := range lists {
		var fitting []int
		for column, key := range keys {
			if slices.Contains(strings.Fields(list), key) {
				fitting = append(fitting, column)
			}
		}
		if fitting != nil {
			return fitting
		}
	}
	return nil
}

// checkColumns settles how the name is given, and says what is missing.
func (t *table) checkColumns() error {
	has := func(field Field) bool {
		_, found := t.columns[field]
		return found
	}
	switch {
	case has(FirstName) && has(LastName):
		delete(t.columns, Name)
	case has(Name) && has(FirstName): // "Name" is then the surname
		t.columns[LastName] = t.columns[Name]
		delete(t.columns, Name)
	case has(Name) && has(LastName):
		t.columns[FirstName] = t.columns[Name]
		delete(t.columns, Name)
	}
	switch {
	case !has(Name) && !has(FirstName) && !has(LastName) && !has(Username):
		return fmt.Errorf("no column holds names; choose one with --%s", Name)
	case !has(Pager) && has(Capcode):
		return fmt.Errorf("no column holds pager numbers; choose one with --%s (a capcode is seldom the ID that a carrier takes)", Pager)
	case !has(Pager):
		return fmt.Errorf("no column holds pager numbers; choose one with --%s", Pager)
	}
	return nil
}

// describe says which column each field is read from, and which columns are not read.
func (t table) describe() string {
	var read, unread []string
	for _, field := range Fields() {
		if t.cell(t.header, field) != "" {
			read = append(read, fmt.Sprintf("%s from %q", field, t.cell(t.header, field)))
		}
	}
	for column, cell := range t.header.cells {
		if !t.isUsed(column) && cell != "" {
			unread = append(unread, cell)
		}
	}
	description := "reading " + strings.Join(read, ", ")
	if unread != nil {
		description += "; not reading " + quoted(unread)
	}
	return description
}
