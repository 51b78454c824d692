package importer_test

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/app/importer"
)

type columns = map[importer.Field]string

func writeFile(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// imported returns the pagers.csv of an export, without its header, and what was said of it.
func imported(t *testing.T, export string, options importer.Options) (rows, said string) {
	t.Helper()
	site, err := importer.Read(writeFile(t, t.TempDir(), "staff.csv", export), options)
	if site != nil {
		said = site.Notes.Error()
	}
	if err != nil {
		return "", said + "\n" + err.Error()
	}
	_, rows, _ = strings.Cut(site.Files()[0].Content, "\n")
	return strings.TrimSpace(rows), said
}

func exportOf(records ...[]string) string {
	var out strings.Builder
	_ = csv.NewWriter(&out).WriteAll(records)
	return out.String()
}

func TestAPersonnelExport(t *testing.T) {
	site, err := importer.Read("testdata/staff.csv", importer.Options{})
	if err != nil {
		t.Fatal(err)
	}
	want := []importer.File{{Name: "pagers.csv", Content: `name,to,full_name,department,type,notes
sam.garcia,415-555-0101,Sam García,Cardiology,alpha,capcode 0012345
dana.oneil,415-555-0102,Dana M. O'Neil,ICU,numeric,capcode 0012346
kim.lee.pharmacy,0098765,Kim Lee,Pharmacy,alpha,capcode 0012347
kim.lee.security,98766,Kim Lee,Security,alpha,capcode 0012348
code.blue.pager,415-555-0105,Code Blue Pager,,numeric,capcode 1200349
`}}
	if !slices.Equal(site.Files(), want) {
		t.Errorf("got %v", site.Files())
	}
	if site.Skipped != 1 || !strings.Contains(site.Notes.Error(), `staff.csv:7: skipped "Vacant, Post": it has no pager`) {
		t.Errorf("skipped %d:\n%v", site.Skipped, site.Notes)
	}
}

func TestNames(t *testing.T) {
	for written, want := range map[string]string{
		"García, Sam":              "sam.garcia,1,Sam García",
		"GARCIA,SAM":               "sam.garcia,1,SAM GARCIA",
		"Dr. Sam García, MD":       `sam.garcia,1,"Dr. Sam García, MD"`,
		"Sam García RN":            "sam.garcia,1,Sam García RN",
		"García, Sam A., MD, RN":   `sam.garcia,1,"Sam A. García, MD, RN"`,
		"Smith, John Jr. MD":       `john.smith.jr,1,"John Smith Jr., MD"`,
		"Smith, Jr., John":         "john.smith.jr,1,John Smith Jr.",
		"de la Cruz, Ana":          "ana.de.la.cruz,1,Ana de la Cruz",
		"Do, Anh":                  "anh.do,1,Anh Do",
		"ANH DO":                   "anh.do,1,ANH DO",
		"Øster-Weiß, Zoë":          "zoe.oster-weiss,1,Zoë Øster-Weiß",
		"O’Neil, Robert (Bob)":     "robert.oneil,1,Robert (Bob) O’Neil",
		"Иванов, Иван":             "ivan.ivanov,1,Иван Иванов",
		"ICU Charge Nurse A":       "icu.charge.nurse.a,1,ICU Charge Nurse A",
		"Lab / Blood Bank - 2":     "lab.blood.bank.2,1,Lab / Blood Bank - 2",
		"Sam\x00 <b>Lee</b>&nbsp;": "sam.lee,1,Sam Lee",
		"Ann Roe, RN, CWOCN":       `ann.roe,1,"Ann Roe, RN, CWOCN"`,
		"Roe, Ann, CWOCN":          `ann.roe,1,"Ann Roe, CWOCN"`,
		"Mary Poe RN BSN":          "mary.poe,1,Mary Poe RN BSN",
		"Dr. Ray, Bo":              "bo.ray,1,Dr. Bo Ray",
		"Total: 45":                "",
		"N/A":                      "",
		"Grand Total:":             "",
		"12345":                    "",
		"#N/A":                     "",
		"":                         "",
	} {
		got, said := imported(t, exportOf([]string{"Name", "PIN"}, []string{written, "1"}), importer.Options{})
		if got != want || want == "" && !strings.Contains(said, "staff.csv:2: skipped") {
			t.Errorf("%q: got %q, want %q\n%s", written, got, want, said)
		}
	}
}

func TestPagers(t *testing.T) {
	for _, c := range []struct{ cell, alone, atPigeon string }{
		{"00123", "00123", "pigeon-00123"},
		{`="00123"`, "00123", "pigeon-00123"},
		{"'00123", "00123", "pigeon-00123"},
		{"98765.0", "98765", "pigeon-98765"},
		{"4,155,550,100", "415-555-0100", "pigeon-4155550100"},
		{"1 (415) 555–0100", "415-555-0100", "pigeon-4155550100"},
		{"+1 415 555 0100", "+1-415-555-0100", "pigeon-4155550100"},
		{"555 0100", "5550100", "pigeon-5550100"},
		{"5-4412", "54412", "pigeon-54412"},
		{"07659 123456", "07659-123456", "pigeon-07659123456"},
		{"0044123456789", "0044123456789", "pigeon-0044123456789"},
		{"+44 (0)7659 123456", "+447659123456", "+447659123456"},
		{"415-555-0100 / 415-555-0101", "415-555-0100; 415-555-0101", "pigeon-4155550100; pigeon-4155550101"},
		{"1234\n1235", "1234; 1235", "pigeon-1234; pigeon-1235"},
		{"A1234", "", "pigeon-A1234"},
		{"crow-1234", "crow-1234", ""},
		{cell: "4.15556E+09"}, {cell: "N/A"}, {cell: "#REF!"}, {cell: "0"}, {cell: "000-000-0000"}, {cell: "x4412"}, {cell: "415-555-0100 x12"},
		{cell: "415-555-010"}, {cell: "415 555 01000"}, {cell: "(415) 555-010"}, {cell: "12345 67890"}, {cell: "01234 05678"}, {cell: "123,456"},
		{cell: "999-999-9999"}, {cell: "612 345 678"}, {cell: "98.765"}, {cell: "2027-01-04"}, {cell: "01/04/2027"}, {cell: "415-555-0100/0101"}, {cell: "-4412"}, {cell: "(4412)"},
	} {
		for carrier, want := range map[string]string{"": c.alone, "Pigeon": c.atPigeon} {
			got, said := imported(t, exportOf([]string{"Name", "Pager"}, []string{"a", c.cell}), importer.Options{Carrier: carrier})
			got = strings.TrimSuffix(strings.TrimPrefix(got, "a,"), ",a")
			if got != want || want == "" && !strings.Contains(said, `staff.csv:2: skipped "a"`) {
				t.Errorf("%q at %q: got %q, want %q\n%s", c.cell, carrier, got, want, said)
			}
		}
	}
}

func TestNoTwoPeopleShareAName(t *testing.T) {
	got, said := imported(t, `Name,Dept,PIN
José Núñez,ICU,11
Jose Nunez,ICU,12
Jose A. Nunez,Lab,13
Jose Nunez Lab,,14
José Núñez,ICU,11
Kim Lee,,14
`, importer.Options{})
	want := `jose.nunez.11,11,José Núñez,ICU
jose.nunez.12,12,Jose Nunez,ICU
jose.nunez.lab_2,13,Jose A. Nunez,Lab
jose.nunez.lab,14,Jose Nunez Lab,
kim.lee,14,Kim Lee,`
	if got != want {
		t.Errorf("got\n%s", got)
	}
	for _, note := range []string{`:6: skipped "José Núñez": it repeats line 2`, `:7: "Kim Lee" has the same pager as "Jose Nunez Lab" on line 5`} {
		if !strings.Contains(said, note) {
			t.Errorf("no %s in\n%s", note, said)
		}
	}
}

func TestAStaffIDJoinsOnePersonsPagers(t *testing.T) {
	got, said := imported(t, `Name,Employee ID,Dept,PIN
Sam Lee,701,ICU,11
Sam Lee,701,Lab,12
Kim Ray,702,ICU,13
Kim Ray,703,Lab,14
Kim Ray,703,Lab,15
Bo Fox,TBD,ICU,16
Bo Fox,TBD,Lab,17
Al Poe,0,ICU,18
Al Poe,0,Lab,19
`, importer.Options{})
	want := `sam.lee,11,Sam Lee,ICU
sam.lee,12,Sam Lee,ICU
kim.ray.icu,13,Kim Ray,ICU
kim.ray.lab,14,Kim Ray,Lab
kim.ray.lab,15,Kim Ray,Lab
bo.fox.icu,16,Bo Fox,ICU
bo.fox.lab,17,Bo Fox,Lab
al.poe.icu,18,Al Poe,ICU
al.poe.lab,19,Al Poe,Lab`
	if got != want || !strings.Contains(said, `:3: "Sam Lee" is also on line 2`) {
		t.Errorf("got\n%s\n%s", got, said)
	}
}

func TestRowsThatAreOutOfServiceAreSkipped(t *testing.T) {
	const export = "Name,PIN,Status\na,1,Active\nb,2,Terminated 2026-03-01\nc,3,N\nd,4,On leave\ne,5,\nf,6,Not Active\ng,7,No contract\nh,8,T\n"
	got, said := imported(t, export, importer.Options{})
	if got != "a,1,a\nd,4,d\ne,5,e\ng,7,g\nh,8,h" {
		t.Errorf("got\n%s", got)
	}
	for _, note := range []string{`:4: skipped "c": its "Status" is "N"`, `:5: rows with the status "On leave" are imported`} {
		if !strings.Contains(said, note) {
			t.Errorf("no %s in\n%s", note, said)
		}
	}
	got, _ = imported(t, export, importer.Options{Columns: columns{importer.Status: importer.NoColumn}})
	if strings.Count(got, "\n") != 7 {
		t.Errorf("with no status column, got\n%s", got)
	}
}

func TestTypes(t *testing.T) {
	for written, want := range map[string]string{
		"NUMERIC - LOCAL": ",numeric", "1-Way Numeric": ",numeric", "N": ",numeric", "Digital Pager": ",numeric",
		"Alpha Elite": ",alpha", "Alpha/Numeric": ",alpha", "A/N": ",alpha", "2-Way": ",alpha", "Non-numeric": "", "N/A": "", "Tone": "",
	} {
		got, _ := imported(t, exportOf([]string{"Name", "PIN", "Type"}, []string{"a", "1", written}), importer.Options{})
		if got != "a,1,a"+want {
			t.Errorf("%q: got %q", written, got)
		}
	}
}

func TestAColumnOfSpacedDigitsHoldsWholeNumbers(t *testing.T) {
	got, said := imported(t, "Name,Pager\na,612 345 678\nb,612 345 679\nc,612 345 670\nd,1234 5678\n", importer.Options{})
	if got != "a,612345678,a\nb,612345679,b\nc,612345670,c" || !strings.Contains(said, `skipped "d"`) {
		t.Errorf("got\n%s\n%s", got, said)
	}
}

func TestLayouts(t *testing.T) {
	const sam = "sam.garcia,0101,Sam García"
	for name, c := range map[string]struct {
		export     string
		columns    columns
		rows, said string
	}{
		"semicolons and a title": {export: "Pagers, by name\r\n\r\nNAME;Pager No.\r\nGarcía, Sam;0101\r\n", rows: sam, said: ":1: not read"},
		"Windows-1252 and tabs":  {export: "Name\tPager #\nGarc\xeda, Sam\t0101", rows: sam},
		"a numbered list":        {export: "#,Last Name,First Name,Phone,Beeper\n1,García,Sam,555-0199,0101", rows: sam, said: `not reading "#", "Phone"`},
		"Name is the surname":    {export: "Name,First name,Pager\nGarcía,Sam,0101", rows: sam},
		"a repeated header":      {export: "Name,Pager\nName,Pager\nSam García,0101", rows: sam},
		"a note on two lines":    {export: "Name,Notes,Pager\nSam García,\"away,\nask Lee,1\",0101", rows: sam},
		"a carrier's export": {
			export: "Subscriber,Phone Number,Cap Code,Carrier,E-mail\nSam García,4155550101,007,Crow Paging,sam@example.com",
			rows:   "sam.garcia,crowpaging-4155550101,Sam García,sam@example.com,capcode 007", said: "needs these carriers: crowpaging",
		},
		"a PIN is no telephone number": {export: "Name,PIN\nSam,14155550101", rows: "sam,14155550101,Sam"},
		"an unknown type":              {export: "Name,Pager,Type\nSam García,0101,Voice", rows: sam, said: `the type "Voice" is neither`},
		"an unquoted comma":            {export: "Name,Pager,Room\nLee, Kim,7,\nSam García,0101,", rows: sam, said: `:2: skipped "Lee": the row has more cells`},
		"an open quote":                {export: "Name,Pager\n\"Lee, Kim,7\n\"García, Sam\",0101", rows: sam, said: "a quote is never closed"},

		"only a desk's phone": {export: "Name,Phone\nSam,0101", said: `:1: no column holds pager numbers; choose one with --pager; the columns are "Name", "Phone"`},
		"only capcodes":       {export: "Name,Capcode\nSam,0101", said: "a capcode is seldom"},
		"two pager columns":   {export: "Name,Pager Number,PIN\nSam,800-555-1234,0101", said: `both "Pager Number" and "PIN" could be the pager`},
		"nothing":             {export: "\n", said: "it is empty"},
		"only a header":       {export: "Name,Pager\n", said: "it has nobody"},

		"chosen by header": {export: "Wer,Pager,Rufnummer\nSam García,9,0101", columns: columns{importer.Name: "wer", importer.Pager: "Rufnummer"}, rows: sam},
		"chosen by letter": {export: "Name,Pager,Pager 2\nSam García,9,0101", columns: columns{importer.Pager: "C"}, rows: sam},
		"no header":        {export: "Sam García,0101", columns: columns{importer.Name: "A", importer.Pager: "B"}, rows: sam},
		"a guess undone":   {export: "Name,Pager,Type\nSam García,0101,N", columns: columns{importer.Type: importer.NoColumn}, rows: sam},
		"logins":           {export: "Name,Login,Pager\nSam García,SGarcia,0101", columns: columns{importer.Username: "login"}, rows: "sgarcia,0101,Sam García"},
		"no such column":   {export: "Name,Pager\nSam,0101", columns: columns{importer.Pager: "PIN"}, said: `--pager: there is no column "PIN"`},
	} {
		rows, said := imported(t, c.export, importer.Options{Columns: c.columns})
		if rows != c.rows || !strings.Contains(said, c.said) {
			t.Errorf("%s: got %q, and\n%s", name, rows, said)
		}
	}
}
