package config_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/tpcint"
)

const (
	oneCarrier  = "name,via\npigeon,snpp://h"
	twoCarriers = "name,via,prefixes,id_digits\npigeon,snpp://h,1415555 447659,\ncrow,snpp://h,1212 34,7"
)

func loadPeople(t *testing.T, toml, carriers, pagers string) (*config.Config, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "pagers.csv")
	if err := os.WriteFile(path, []byte(pagers), 0o600); err != nil {
		t.Fatal(err)
	}
	return load(t, "pagers = '"+path+"'\n"+toml, carriers)
}

func mustLoadPeople(t *testing.T, toml, carriers, pagers string) *config.Config {
	t.Helper()
	c, err := loadPeople(t, toml, carriers, pagers)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// pagersOf lists the pagers that an address reaches, and marks the numeric ones with #.
func pagersOf(c *config.Config, address string) string {
	targets, err := c.Directory.Resolve(address, time.Now())
	if err != nil {
		return err.Error()
	}
	var pagers []string
	for _, target := range targets {
		pager := target.Pager.String()
		if target.Kind == tpcint.Numeric {
			pager += "#"
		}
		pagers = append(pagers, pager)
	}
	return strings.Join(pagers, " ")
}

func TestATelephoneNumberIsOnePager(t *testing.T) {
	for _, written := range []string{
		"(415) 555-0100", "415-555-0100", "415.555.0100", "415 555 0100", "1 415 555 0100", "+1 415 555 0100", "+1 (415) 555-0100",
		"+14155550100", "1-415-555-0100", "(415)555-0100", "415/555-0100", "415 555-0100", "4155550100", "415\u2011555\u20110100", "011 1 415 555 0100",
	} {
		for _, carriers := range []string{oneCarrier, twoCarriers} {
			c := mustLoadPeople(t, "", carriers, "name,to\ndana,"+written)
			for _, address := range []string{"dana", written, written + "@localhost", written + "+tag"} {
				got := pagersOf(c, address)
				if got != "pigeon-4155550100" || c.Warnings != nil {
					t.Errorf("%q as %q: got %s %v", written, address, got, c.Warnings)
				}
			}
		}
	}
}

func TestNamesOfDigitsMakeNoTelephoneNumber(t *testing.T) {
	c := mustLoadPeople(t, "country_code = '34'\n", oneCarrier, "name,to\nward,4-101 4-102\n4-101,1\n4-102,2")
	got := pagersOf(c, "ward")
	if got != "pigeon-1 pigeon-2" {
		t.Errorf("got %s", got)
	}
}

func TestNumbersAndListsOfPINs(t *testing.T) {
	const britain, toPigeon = "country_code = '44'\n", "default_carrier = 'pigeon'\n"
	for _, c := range []struct{ toml, cell, pagers, warning string }{
		{"", "(212) 555-0101; (415) 555-0100", "crow-5550101 pigeon-4155550100", ""},
		{"", "212-555-0101 415-555-0100", "crow-5550101 pigeon-4155550100", ""},
		{toPigeon, "555-0100 555-0101", "pigeon-5550100 pigeon-5550101", ""},
		{toPigeon, "41555 50100", "pigeon-41555 pigeon-50100", ""},
		{toPigeon, "415 5550100", "pigeon-4155550100", ""},
		{toPigeon, "650 5550100", "pigeon-650 pigeon-5550100", "is read as 2 PINs"},
		{toPigeon, "(650) 555-0100", "pigeon-6505550100", ""},
		{toPigeon, "2125550101", "pigeon-2125550101", "or +12125550101 for the telephone number, which is crow-5550101"},
		{toPigeon, "crow-1 415 555 0100", "crow-1 pigeon-415 pigeon-555 pigeon-0100", "is read as 3 PINs"},
		{toPigeon, "0012345", "pigeon-0012345", ""},
		{britain + toPigeon, "07659 123456", "pigeon-7659123456", ""},
		{britain, "+44 (0)7659 123456", "pigeon-7659123456", ""},
		{britain + toPigeon, "07659 12345", "pigeon-07659 pigeon-12345", ""},
		{britain + toPigeon, "1234 567890", "pigeon-1234 pigeon-567890", ""},
		{britain + toPigeon, "020 7946 0123", "pigeon-2079460123", ""},
		{"country_code = '33'\n" + toPigeon, "01 23 45 67 89", "pigeon-123456789", ""},
		{"country_code = '34'\n", "612 345 678", "crow-2345678", ""},
	} {
		loaded := mustLoadPeople(t, c.toml, twoCarriers, "name,to\ndana,"+c.cell)
		got, warnings := pagersOf(loaded, "dana"), loaded.Warnings.Error()
		if got != c.pagers || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%+v: got %s, and %q", c, got, warnings)
		}
	}
}

func TestNamesAreMatchedWithoutAccents(t *testing.T) {
	c := mustLoadPeople(t, "", oneCarrier, "Name,To,Full Name,Department\nJosé.Núñez,1,José Núñez,Ärzte\nzoe,2\nteam,JOSE.NUNEZ Zoë")
	for address, want := range map[string]string{
		"jose.nunez": "pigeon-1", "JOSÉ.NÚÑEZ": "pigeon-1", "jose\u0301.nunez+ups": "pigeon-1", "zoë": "pigeon-2", "team": "pigeon-1 pigeon-2",
	} {
		if pagersOf(c, address) != want {
			t.Errorf("%s: got %s, want %s", address, pagersOf(c, address), want)
		}
	}
	row := c.Directory.Names["jose.nunez"][0]
	if row.FullName != "José Núñez" || row.Department != "Ärzte" {
		t.Errorf("got %+v", row)
	}
}

func TestATypeIsThePagers(t *testing.T) {
	c := mustLoadPeople(t, "[[modem]]\ndevice = '/dev/null'", twoCarriers, `name,to,type
alias,+1 650 555 0100,
dana,415-555-0100,Numeric
lee,(650) 555-0100,numeric
sam,pager-numeric@16505550101.iddd.tpc.int,numeric
kim,crow-9,alpha`)
	for address, want := range map[string]string{
		"pigeon-4155550100": "pigeon-4155550100#", "pager@14155550100.iddd.tpc.int": "pigeon-4155550100#", "kim": "crow-9",
		"lee": "tones:+16505550100#", "alias": "tones:+16505550100#", "650.555.0100": "tones:+16505550100#", "sam": "tones:+16505550101#",
		"650-555-0199": "unknown pager: no carrier lists +16505550199 in its prefixes",
	} {
		if pagersOf(c, address) != want {
			t.Errorf("%s: got %s, want %s", address, pagersOf(c, address), want)
		}
	}
}

func TestWarningsAboutPeople(t *testing.T) {
	const header = "name,to,full_name,department,type,when\n"
	for _, c := range []struct{ toml, rows, want string }{
		{"", "sam,1,Sam García\nsam,2,Sam Green", ":3: sam is also on line 2, so a page to it goes to both Sam García (1) and Sam Green (2)"},
		{"", "josé,1\njose,2", ":3: jose is also on line 2"},
		{"", "sam,1,Sam Lee,ICU\nsam,2,Sam Lee,Lab", ":3: sam is also on line 2"},
		{"", "sam,1,Sam García\nsam,2,Sam Garcia", ""},
		{"", "a,1\nb,2\nteam,a\nteam,b", ""},
		{"", "duty,1,Sam,,,Mon-Fri\nduty,2,Lee,,,Sat-Sun", ""},
		{"", "a,1,,,numeric", ""},
		{"", "a,1,,,numeric\nb,2\ncode,a b", ":4: code has numeric members, who cannot take text: a; they get a text's callback number, and nothing if"},
		{"numeric_default = '555-0100'", "a,1,,,numeric\nin,a\nout,in 2", ":4: out has numeric members, who cannot take text: a; they get a text's callback number, or else 5550100"},
		{"", "code,1 pager-numeric@16505550101.iddd.tpc.int", `a pager-numeric address gets nothing from a text, unless its row has the type "numeric"`},
		{"numeric_default = '555-0100'", "a,1,,,numeric\nx,a 2\ny,a 3\nz,a 4", ":3: x has numeric members, who cannot take text: a; they get a text's callback number, or else 5550100; the same goes for y, z"},
		{"", "sam,1,Sam Lee,,numeric\nsam,2,Sam Lee,,alpha", ""},
		{"", "a,1\nb,a,,,numeric", ":3: type does not apply to a"},
	} {
		got := mustLoadPeople(t, c.toml, oneCarrier, header+c.rows).Warnings.Error()
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%q:\n got %s\nwant %s", c.rows, got, c.want)
		}
	}
}

func TestColumnsOfTheSitesOwn(t *testing.T) {
	for _, column := range []string{"Capcode", "Title", "Employee ID", "Phone", "ID", "No", "Site", "Role", "Date", "Team", "Time", "Home"} {
		c := mustLoadPeople(t, "", oneCarrier, "name,"+column+",to\ndana,#N/A,1")
		if pagersOf(c, "dana") != "pigeon-1" || !strings.Contains(c.Warnings.Error(), "pagers.csv:1: the column") {
			t.Errorf("%s: got %s, and %v", column, pagersOf(c, "dana"), c.Warnings)
		}
	}
	for column, meant := range map[string]string{"fallbak": "fallback", "wehn": "when", "E-mail": "email", "tpye": "type", "Departement": "department"} {
		_, err := loadPeople(t, "", oneCarrier, "name,to,"+column+"\ndana,1,x")
		if err == nil || !strings.Contains(err.Error(), fmt.Sprintf("did you mean %q?", meant)) {
			t.Errorf("%s: got %v", column, err)
		}
	}
}

func TestMistakesAboutPeople(t *testing.T) {
	for _, c := range []struct{ toml, rows, want string }{
		{"", "a,crow-1,voice", `pagers.csv:2: type: "voice" is neither "alpha" nor "numeric"`},
		{"", "a,crow-1,alpha\nb,crow-1,numeric", "pagers.csv:2: type: crow-1 is alpha here, but numeric on line 3"},
		{"", "a,pager-numeric@14155550100.iddd.tpc.int,alpha", "takes only digits, so it cannot be alpha"},
		{"", "a,(650) 555-0100", "pagers.csv:2: to: +16505550100: unknown pager: no carrier lists +16505550100 in its prefixes"},
		{"", "a,415 555 010", "could be one PIN or several"},
		{"country_code = '44'", "a,1234 5678", "could be one PIN or several"},
		{"country_code = '44'", "a,0123 4567", "could be one PIN or several"},
		{"country_code = '44'", "a,012 345 678", "could be one PIN or several"},
		{"country_code = '45'", "a,101 202 303", "could be one PIN or several"},
		{"", "a,415-555-0100 x12", "x12: unknown pager"},
		{"", "dana,crow-1\nteam,dnaa", `; did you mean "dana"?`},
		{"numeric_default = 'desk'", "a,crow-1", `numeric_default: "desk" is not up to 20 digits`},
	} {
		_, err := loadPeople(t, c.toml, twoCarriers, "name,to,type\n"+c.rows)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q:\n got %v\nwant %s", c.rows, err, c.want)
		}
	}
}
