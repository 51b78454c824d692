package e2e

import (
	"bytes"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

const importSamples = "../app/importer/testdata/"

// runImport returns what "pagergw import" prints, and what it says besides.
func runImport(t *testing.T, args ...string) (pagers, notes string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), binary(t), append([]string{"import"}, args...)...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &stderr)
	}
	return string(out), stderr.String()
}

// importedSite starts a gateway with every door open, on the sample export and a group of its people.
func importedSite(t *testing.T, settings string) doorSite {
	t.Helper()
	carrier := &sim.Carrier{}
	s := newSite(t, doorSettings+"numeric_default = '555-0100'\n"+settings, pigeon("tap://"+simtest.Listen(t, carrier.TAP)))
	pagers, notes := runImport(t, importSamples+"staff.csv")
	if !strings.Contains(notes, `staff.csv:7: skipped "Vacant, Post": it has no pager`) {
		t.Errorf("import said:\n%s", notes)
	}
	writeFile(t, s.dir, "pagers.csv", pagers+"code,sam.garcia dana.oneil\n")
	return doorSite{s.start(), carrier}
}

func TestFromAnExportToAPageByName(t *testing.T) {
	t.Parallel()
	s := importedSite(t, "")
	s.command("check", 0, "pagers.csv:7: code has numeric members, who cannot take text: dana.oneil")
	for _, c := range []struct {
		request
		paged []string
	}{
		{request{to: "sam.garcia", text: "Bed 9"}, []string{"4155550101 Bed 9"}},
		{request{to: "Sam.García@pager.example.com", text: "Bed 9"}, []string{"4155550101 Bed 9"}},
		{request{to: "kim.lee.pharmacy", text: "Bed 9"}, []string{"0098765 Bed 9"}},
		{request{to: "415-555-0101 +14155550101", text: "Bed 9"}, []string{"4155550101 Bed 9"}},
		{request{to: "code", text: "Room 4102, call 555-0163"}, []string{"4155550101 Room 4102, call 555-0163", "4155550102 5550163"}},
		{request{to: "pigeon-4155550102", text: "Room 4102 MRN 1234567"}, []string{"4155550102 5550100"}},
	} {
		for _, door := range testDoors {
			got := s.try(t, door, c.request)
			if !door.replies[wasSent].matches(got.reply) || !slices.Equal(got.paged, c.paged) {
				t.Errorf("%s to %s: the reply is %q, and the pagers got %q; want %q", door.name, c.to, got.reply, got.paged, c.paged)
			}
		}
	}
	for _, door := range testDoors {
		got := s.try(t, door, request{to: "kim.lee", text: "Bed 9"})
		question := "did you mean"
		if door.name == "console" {
			question = "Who is meant"
		}
		if !door.replies[unknownName].matches(got.reply) || lacks(got.reply, []string{question, "kim.lee.pharmacy", "kim.lee.security"}) {
			t.Errorf("%s: a name that two people share got %q", door.name, got.reply)
		}
	}

	preview := mustRun(t, "Subject: Code blue\n\nRoom 4102. Call x2291.", binary(t), "preview", "--to", "dana.oneil", "--explain", "--config", s.config)
	if !strings.HasPrefix(preview, "2291\n") || !strings.Contains(preview, "the callback number") {
		t.Errorf("the preview is %q", preview)
	}
	operator := s.operator(t)
	operator.expect("GET /send?to=(415)+555-0102&text=Room+4102", 200, "5550100", "shows only this number", "For Dana M. O&#39;Neil (pigeon-4155550102)<")
	found := operator.expect("GET /duty?q=cardio+GARCÍA", 200, ">Sam García<", "sam.garcia · Cardiology")
	if strings.Contains(found, "kim.lee") {
		t.Errorf("the search found too much:\n%s", found)
	}

	writeFile(t, s.dir, "pagers.csv", "name,to,type\nsam.garcia,1,alpha\ndana.oneil,4.15555E+09,numeric\n")
	_ = s.cmd.Process.Signal(syscall.SIGHUP)
	await(t, s.log, `pagers.csv:3: to: .* has lost its digits`)
	got := s.try(t, testDoors[0], request{to: "code", text: "Call 4412"})
	if !slices.Equal(got.paged, []string{"4155550101 Call 4412", "4155550102 4412"}) {
		t.Errorf("after a bad file the pagers got %q", got.paged)
	}
}

func TestDidYouMeanOffersOnlyWhatAUserMayPage(t *testing.T) {
	t.Parallel()
	s := startDoorSite(t, &sim.Carrier{}, "")
	for _, door := range testDoors {
		for _, c := range []struct {
			user, to  string
			isOffered bool
		}{{"", "dsek", true}, {"lab", "dnaa", true}, {"lab", "dsek", false}} {
			got := s.try(t, door, request{user: c.user, to: c.to, text: "x"})
			if strings.Contains(got.reply, "did you mean") != c.isOffered {
				t.Errorf("%s, %+v: got %q", door.name, c, got.reply)
			}
		}
	}
}

// Each script writes the same workbook to the path that it is given. The second PIN is a number, shown with leading zeros.
var workbookWriters = map[string]string{
	"openpyxl": `
import sys, datetime, openpyxl
book = openpyxl.Workbook()
book.active.title = "Cover"
book.active["A1"] = "Telecom"
sheet = book.create_sheet("Staff")
for row in [["Pagers"], [], ["Name", "Department", "Pager Number"], ["García, Sam", "Cardiology", 4155550101],
        ["Lee, Kim", None, 98765], ["Ray, Ann", "Lab", "0012"], ["Fox, Al", "Lab", datetime.date(4412, 5, 1)]]:
    sheet.append(row)
sheet["C5"].number_format = "0000000"
book.save(sys.argv[1])
`,
	"xlsxwriter": `
import sys, datetime, xlsxwriter
book = xlsxwriter.Workbook(sys.argv[1])
book.add_worksheet("Cover").write("A1", "Telecom")
sheet = book.add_worksheet("Staff")
for i, row in enumerate([["Pagers"], [], ["Name", "Department", "Pager Number"], [None, "Cardiology"], ["Lee, Kim"], ["Ray, Ann", "Lab", "0012"], ["Fox, Al", "Lab"]]):
    sheet.write_row(i, 0, row)
sheet.write_rich_string("A4", book.add_format({"bold": True}), "García", ", Sam")
sheet.write("C4", 4155550101, book.add_format({"num_format": "[<=9999999]###-####;(###) ###-####"}))
sheet.write("C5", 98765, book.add_format({"num_format": "0000000"}))
sheet.write("C7", datetime.date(4412, 5, 1), book.add_format({"num_format": 17}))
book.close()
`,
}

func TestImportingAWorkbook(t *testing.T) {
	t.Parallel()
	const python = "/usr/bin/python3" // Debian's, which has Debian's modules
	const want = "name,to,full_name,department\nsam.garcia,415-555-0101,Sam García,Cardiology\nkim.lee,0098765,Kim Lee,\nann.ray,0012,Ann Ray,Lab\n"
	for library, script := range workbookWriters {
		t.Run(library, func(t *testing.T) {
			simtest.Need(t, "python3-"+library, python, "-c", "import "+library)
			path := filepath.Join(t.TempDir(), "staff.xlsx")
			mustRun(t, script, python, "-", path)
			pagers, notes := runImport(t, path)
			if pagers != want || !strings.Contains(notes, `staff.xlsx[Staff]:7: skipped "Fox, Al": "4412-05-01" is not`) {
				t.Errorf("got\n%s%s", pagers, notes)
			}
			out, code := run(t, "", binary(t), "import", path, "--sheet", "cover")
			if code != 65 || !strings.Contains(out, "[Cover]:1: no column holds names") {
				t.Errorf("exit %d: %s", code, out)
			}
		})
	}
}

func TestFromAQpageConfigToAPage(t *testing.T) {
	t.Parallel()
	carrier, dir := &sim.Carrier{}, t.TempDir()
	modem, device := simtest.Modem(t, carrier)
	old := writeFile(t, dir, "qpage.cf", fmt.Sprintf(`lockdir=%s
modem=line1 device=%s
service=pigeon device=line1 phone=9,18005551234
pager=dana pagerid=0098765 service=pigeon
group=oncall member=dana/Any0-2400
`, dir, device))
	runImport(t, old, "--out", dir)
	out, code := run(t, "", binary(t), "import", old, "--out", dir)
	if code != 1 || !strings.Contains(out, "already exists; nothing was written") {
		t.Errorf("a second time: exit %d: %s", code, out)
	}
	s := &site{t: t, dir: dir, config: writeFile(t, dir, "pagergw.toml", "smtp.listen = '127.0.0.1:0'\n"+readText(t, dir, "pagergw.toml"))}
	s.start().expect("SEND", "oncall", "Pump 3", "250")
	expectPages(t, carrier, "0098765 monitor: Pump 3")
	if !slices.Equal(modem.Dials(), []string{"9,18005551234"}) {
		t.Errorf("the modem dialled %q", modem.Dials())
	}
}
