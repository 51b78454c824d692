package importer_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/app/importer"
	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/text"
)

// loadConverted writes a site's files, and loads them as the gateway would.
func loadConverted(t testing.TB, site *importer.Site) (*config.Config, error) {
	t.Helper()
	dir := t.TempDir()
	for _, file := range site.Files() {
		writeFile(t, dir, file.Name, file.Content)
	}
	return config.Load(filepath.Join(dir, "pagergw.toml"))
}

func expectConversion(t *testing.T, path string, files []string, notes ...string) *config.Config {
	t.Helper()
	site, err := importer.Read(path, importer.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for i, file := range site.Files() {
		if file.Content != files[i] {
			t.Errorf("%s:\n%s\nwant\n%s", file.Name, file.Content, files[i])
		}
	}
	for _, note := range notes {
		if !strings.Contains(site.Notes.Error(), note) {
			t.Errorf("no %s in\n%v", note, site.Notes)
		}
	}
	c, err := loadConverted(t, site)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

const configStart = "carriers = \"carriers.csv\"\npagers = \"pagers.csv\"\nlock_dir = \"/var/lock\"\n"

func TestQpage(t *testing.T) {
	c := expectConversion(t, "testdata/qpage.cf", []string{`name,to,when,full_name
dana,default-0098765,,Dana O'Neil
lee_2,crowwest-A771,,
lee_3,default-772,,
oncall,dana,"Mon,Wed,Fri 08:00-17:01",Duty engineer
oncall,lee_2,"Tue,Thu 08:00-17:00",
oncall,lee_3,"Mon,Wed,Fri 17:01-24:00",
oncall,lee_3,"Sat,Sun",
all,dana lee_2 lee_3,,
`, `name,ixo,via,line,max_chars,max_parts,password,notes
default,+1 800 555 1234,modem:line1,1200 7E1,80,9,,
default,+1 800 555 1234,modem:line2,1200 7E1,80,9,,
crowwest,+1 800 555 0199,modem:line2,1200 8N1,250,2,s3cret,Crow Paging
`, configStart + `
[[modem]]
name = "line1"
device = "/dev/ttyS0"
outside_line = "9,"

[[modem]]
name = "line2"
device = "/dev/ttyS1"
init = "ATS7=45"
outside_line = "9,"
`},
		":2: queuedir is not converted", `:26: pager "Lee" is now named lee_2`, `:31: skipped pager "dana": the name is taken on line 23`,
		`:33: skipped pager "lost"`, `:43: skipped "dana" in group "oncall": the hours cross midnight`)

	c.Directory.Location = time.UTC
	for when, want := range map[string]string{
		"2027-01-04 07:59": "", "2027-01-04 08:00": "0098765", "2027-01-04 17:00": "0098765", "2027-01-04 17:01": "772", "2027-01-04 23:59": "772",
		"2027-01-05 16:59": "A771", "2027-01-05 17:00": "", "2027-01-09 00:00": "772", "2027-01-10 23:59": "772",
	} {
		at, _ := time.Parse("2006-01-02 15:04", when)
		targets, err := c.Directory.Resolve("oncall", at)
		isRight := len(targets) == 1 && targets[0].Pager.ID == want || want == "" && errors.Is(err, directory.ErrOffDuty)
		if !isRight {
			t.Errorf("at %s: got %v, %v; want %q", when, targets, err, want)
		}
	}
}

func TestSendpage(t *testing.T) {
	expectConversion(t, "testdata/sendpage.cf", []string{`name,to,email
dana,pigeonnet-0098765,dana@example.com
lee,local-4411,
oncall,dana lee ward-7,
`, `name,ixo,via,line,max_chars,max_parts,max_per_call,password,multi_block,service,fields,t1
pigeonnet,+1 800 555 1234,modem:desk,1200 7E1,,6,,000000,,,,
local,+1 415 555 0199,modem:desk,9600 7E1,400,6,12,ab#12,yes,PG3,3,5s
ward,,serial:///dev/ttyS1,9600 8N1,,6,,,,,,
`, configStart + `
[[modem]]
name = "desk"
device = "/dev/ttyS0"
outside_line = "9,"
`},
		":3: snpp-acl is not converted", `:36: pc "abroad" is not converted: its proto is UCP`, `:42: skipped "kim" for recip "oncall"`)
}

func TestWhatQpageDials(t *testing.T) {
	for _, c := range []struct{ modem, service, ixo, outsideLine string }{
		{"", "phone=918005551234", "+1 800 555 1234", "9"},
		{"dialcmd=ATDT8,", "phone=800-555-1234", "+1 800 555 1234", "8,"},
		{"dialcmd=ATDT8,", "dialcmd=ATDT9W18005551234", "+1 800 555 1234", "9W"},
		{"", "phone=011442079460123", "+442079460123", ""},
		{"", "phone=95551234", "??? 95551234", ""},
		{"", "phone=18005551234,,7", "??? 180055512347", ""},
	} {
		old := "modem=m device=/dev/ttyS0 " + c.modem + "\nservice=s device=m " + c.service + "\npager=p pagerid=1 service=s\n"
		site, err := importer.Read(writeFile(t, t.TempDir(), "qpage.cf", old), importer.Options{})
		if err != nil {
			t.Fatal(err)
		}
		_, outsideLine, _ := strings.Cut(site.Files()[2].Content, "outside_line = ")
		if !strings.Contains(site.Files()[1].Content, "s,"+c.ixo+",") || strings.Trim(outsideLine, "\"\n") != c.outsideLine {
			t.Errorf("%+v: got %v", c, site.Files())
		}
		_, err = loadConverted(t, site)
		if (err != nil) != strings.HasPrefix(c.ixo, "?") {
			t.Errorf("%+v: loading gave %v", c, err)
		}
	}
}

// FuzzRead holds that no file makes import panic, and that no two people of an export get one name.
func FuzzRead(f *testing.F) {
	for _, name := range []string{"staff.csv", "qpage.cf", "sendpage.cf"} {
		content, err := os.ReadFile(filepath.Join("testdata", name))
		if err != nil {
			f.Fatal(err)
		}
		f.Add(strings.ReplaceAll(string(content), "include=", "#"))
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, content string) {
		if strings.Contains(content, "include=") {
			t.Skip("it would read other files")
		}
		site, err := importer.Read(writeFile(t, dir, "input", content), importer.Options{})
		if err != nil || len(site.Files()) > 1 || strings.Contains(site.Notes.Error(), "is also on line") {
			return
		}
		var names []string
		for line := range strings.Lines(site.Files()[0].Content) {
			name, _, _ := strings.Cut(line, ",")
			names = append(names, name)
		}
		names = slices.Sorted(slices.Values(names[1:]))
		if len(slices.Compact(names)) != site.Rows() {
			t.Errorf("some rows share a name:\n%s", site.Files()[0].Content)
		}
	})
}

// FuzzRow holds that whatever is imported of a row loads, and pages only digits that the row has.
func FuzzRow(f *testing.F) {
	f.Add("García, Sam A., MD", "(415) 555-0101", "ICU", "Numeric - Local", "sam@example.com")
	f.Add("Dr. 王伟 (Wei) Jr.", "0012 / 0013", "4 West\nNights", "A/N", "")
	f.Add("O'Neil", "98,765.00", "#N/A", "", "Dana <d@example.com>")
	dir := f.TempDir()
	writeFile(f, dir, "carriers.csv", "name,via\npigeon,snpp://127.0.0.1")
	path := writeFile(f, dir, "pagergw.toml", "carriers = 'carriers.csv'\npagers = 'pagers.csv'")
	f.Fuzz(func(t *testing.T, name, pager, department, kind, email string) {
		export := exportOf([]string{"Name", "Pager", "Dept", "Type", "Email"}, []string{name, pager, department, kind, email})
		if strings.Contains(export, "include=") {
			t.Skip("it would read other files")
		}
		site, err := importer.Read(writeFile(t, dir, "staff.csv", export), importer.Options{Carrier: "pigeon"})
		if err != nil || site.Rows() != 1 || strings.Contains(site.Files()[0].Content, "+") || strings.Contains(person.Key(name), "pigeon") {
			return // a number abroad needs a carrier with its prefix, and a name like pigeon-1 would hide that pager
		}
		writeFile(t, dir, "pagers.csv", site.Files()[0].Content)
		c, err := config.Load(path)
		if err != nil {
			t.Fatalf("%v\n%s", err, site.Files()[0].Content)
		}
		for imported := range c.Directory.Names {
			targets, err := c.Directory.Resolve(imported, time.Now())
			if err != nil {
				t.Fatal(err)
			}
			for _, target := range targets {
				written := setting.OnlyDigits(text.Fold(export)) + " " + person.Digits(text.Fold(pager))
				if !strings.Contains(written, setting.OnlyDigits(target.Pager.ID)) {
					t.Errorf("%q gives %s", export, target.Pager)
				}
			}
		}
	})
}
