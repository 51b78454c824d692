package directory_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/tpcint"
)

func site() *directory.Directory {
	return &directory.Directory{
		Zones: []string{"tpc.int"}, Domains: []string{"pager.example.com"}, CountryCode: "1",
		Dial: []tpcint.Number{"1212", "91"}, DefaultCarrier: "dove",
		Carriers: []directory.Carrier{
			{Name: "pigeon", IXO: "18005551234", Prefixes: []tpcint.Number{"1415"}, MaxChars: 240, MaxParts: 3, MaxWithID: 248},
			{Name: "dove", Prefixes: []tpcint.Number{"1415555"}, IDDigits: 4, MaxChars: 80, MaxParts: 3},
		},
	}
}

func TestResolve(t *testing.T) {
	for address, want := range map[string]string{
		"pager.98765@4.3.2.1.5.5.5.0.0.8.1.tpc.int":  "pigeon-98765 pager 240",
		"pager-alpha.98765@12125550100.iddd.tpc.int": "+12125550100-98765 pager-alpha 240",
		"pager.pigeon@16505550100.iddd.tpc.int":      "pigeon-6505550100 pager 238",
		"pager.pigeon@442079460123.iddd.tpc.int":     "pigeon-442079460123 pager 236",
		"pager.dove@14155550100.iddd.tpc.int":        "dove-0100 pager 80",
		"pager.dove@16505550100.iddd.tpc.int":        "dove-6505550100 pager 80",
		"pager-alpha.Dove-A-1@1.tpc.int":             "dove-A-1 pager-alpha 80",
		"pager-alpha@14155550100.iddd.tpc.int":       "dove-0100 pager-alpha 80",
		"pager@14152220100.iddd.tpc.int":             "pigeon-4152220100 pager 238",
		"pager-numeric@14155550100.iddd.tpc.int":     "dove-0100 pager-numeric 80",
		"pager-numeric@12125550100.iddd.tpc.int":     "tones:+12125550100 pager-numeric 32",
		"PIGEON-7@Pager.Example.com":                 "pigeon-7 pager-alpha 240",
		"5550100":                                    "dove-5550100 pager-alpha 80",
	} {
		targets, err := site().Resolve(address, time.Now())
		if err != nil {
			t.Errorf("%s: %v", address, err)
		} else if got := fmt.Sprint(targets[0].Pager, " ", targets[0].Kind, " ", targets[0].MaxChars); got != want {
			t.Errorf("%s: %s, want %s", address, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for address, want := range map[string]error{
		"pager.1@16505550100.iddd.tpc.int":       directory.ErrNoDial,
		"pager-numeric@16505550100.iddd.tpc.int": directory.ErrNoDial,
		"pager-numeric@911.iddd.tpc.int":         directory.ErrBadAddress,
		"pager.1@1212555.iddd.tpc.int":           directory.ErrBadAddress,
		"pager.pigeon@1415.iddd.tpc.int":         directory.ErrBadAddress,
		"root@18005551234.iddd.tpc.int":          directory.ErrBadAddress,
		"pager.crow-1@1.tpc.int":                 directory.ErrUnknown,
		"pager@12125550100.iddd.tpc.int":         directory.ErrUnknown,
		"crow-1@pager.example.com":               directory.ErrUnknown,
		"pigeon-1 2":                             directory.ErrUnknown,
		"":                                       directory.ErrUnknown,
		"5550100@example.org":                    directory.ErrForeign,
	} {
		if _, err := site().Resolve(address, time.Now()); !errors.Is(err, want) {
			t.Errorf("%s: %v, want %v", address, err, want)
		}
	}
}

func TestBarePINAndAnyDomain(t *testing.T) {
	d := site()
	d.Domains, d.DefaultCarrier = []string{"*"}, ""
	if _, err := d.Resolve("7@example.org", time.Now()); !errors.Is(err, directory.ErrUnknown) {
		t.Errorf("with two carriers: %v", err)
	}
	d.Carriers = d.Carriers[:1]
	if targets, err := d.Resolve("7@example.org", time.Now()); err != nil || targets[0].Pager.String() != "pigeon-7" {
		t.Errorf("with one carrier: %v, %v", targets, err)
	}
}

func TestAQueuedNumberMustStillBeAllowed(t *testing.T) {
	d := site()
	if number, tones, err := d.Dialled("tones:+12125550100"); number != "12125550100" || !tones || err != nil {
		t.Errorf("%s, %v, %v", number, tones, err)
	}
	d.Dial = nil
	if _, _, err := d.Dialled("+12125550100"); !errors.Is(err, directory.ErrNoDial) {
		t.Errorf("got %v", err)
	}
}
