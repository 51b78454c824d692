package tpcint_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/tpcint"
)

var zones = []string{"tpc.int", "Page.Example.com.", "example.com"}

const reversed = "@4.3.2.1.5.5.5.0.0.8.1.tpc.int"

func ExampleParse() {
	a, err := tpcint.Parse("pager-alpha.98765@18005551234.iddd.tpc.int", []string{"tpc.int"})
	fmt.Println(a.PIN, a.Number, err)
	fmt.Println(a.Format("tpc.int"))
	// Output:
	// 98765 +18005551234 <nil>
	// pager-alpha.98765@4.3.2.1.5.5.5.0.0.8.1.tpc.int
}

func TestParse(t *testing.T) {
	for address, want := range map[string]tpcint.Address{
		"pager.98765" + reversed:                          {Kind: tpcint.Verbatim, PIN: "98765"},
		"pager-alpha.007" + reversed:                      {Kind: tpcint.Alpha, PIN: "007"},
		"pager.Pigeon" + reversed:                         {Kind: tpcint.Verbatim, Carrier: "pigeon"},
		"PAGER-Alpha.PIGEON-Ab-1" + reversed:              {Kind: tpcint.Alpha, Carrier: "pigeon", PIN: "Ab-1"},
		"pager" + reversed + ".":                          {Kind: tpcint.Verbatim},
		"pager-numeric@18005551234.IDDD.TPC.INT":          {Kind: tpcint.Numeric},
		"pager-alpha@18005551234.iddd.page.example.com":   {Kind: tpcint.Alpha},
		"pager-alpha.1@4.3.2.1.5.5.5.0.0.8.1.example.com": {Kind: tpcint.Alpha, PIN: "1"},
	} {
		want.Number = "18005551234"
		if got, err := tpcint.Parse(address, zones); got != want || err != nil {
			t.Errorf("Parse(%q) = %+v, %v; want %+v", address, got, err, want)
		}
	}
}

func TestParseSaysWhatIsWrong(t *testing.T) {
	for address, want := range map[string]string{
		"root" + reversed:                             "must start with pager",
		"pager." + reversed:                           "PIN, CARRIER or CARRIER-PIN",
		"pager.pigeon-" + reversed:                    "PIN, CARRIER or CARRIER-PIN",
		"pager.-1" + reversed:                         "PIN, CARRIER or CARRIER-PIN",
		"pager.a.b" + reversed:                        "PIN, CARRIER or CARRIER-PIN",
		"pager.pigeon-1\r2" + reversed:                "PIN, CARRIER or CARRIER-PIN",
		"pager.555-0100" + reversed:                   "without hyphens",
		"pager-numeric.1" + reversed:                  "takes no PIN",
		"pager." + strings.Repeat("1", 90) + reversed: "longer than",
		"pager@tpc.int":                               "not a telephone number",
		"pager@43.2.1.tpc.int":                        "not a telephone number",
		"pager@4..1.tpc.int":                          "not a telephone number",
		"pager@1800x.iddd.tpc.int":                    "not a telephone number",
		"pager@1234567890123456.iddd.tpc.int":         "not a telephone number",
	} {
		if _, err := tpcint.Parse(address, zones); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Parse(%q): %v; want %q", address, err, want)
		}
	}
	for _, address := range []string{"pager", "pager@example.org", "pager@1.xtpc.int"} {
		if _, err := tpcint.Parse(address, zones); !errors.Is(err, tpcint.ErrForeign) {
			t.Errorf("Parse(%q): %v; want ErrForeign", address, err)
		}
	}
}

func TestCheck(t *testing.T) {
	for n, ok := range map[tpcint.Number]bool{
		"18005551234": true, "442079460123": true, "911123456789": true,
		"": false, "911": false, "1800555123": false, "180055512345": false,
		"19115551234": false, "10115551234": false, "02079460123": false, "44207946;H": false,
	} {
		if err := n.Check(); (err == nil) != ok {
			t.Errorf("Check(%q) = %v", string(n), err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("pager-alpha.pigeon-98765" + reversed)
	f.Add("pager.1@18005551234.iddd.example.com")
	f.Fuzz(func(t *testing.T, address string) {
		a, err := tpcint.Parse(address, zones)
		if err != nil {
			return
		}
		if again, err := tpcint.Parse(a.Format("tpc.int"), zones); again != a || err != nil {
			t.Errorf("%q is %+v, but formats to %+v, %v", address, a, again, err)
		}
	})
}
