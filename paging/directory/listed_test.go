package directory_test

import (
	"errors"
	"testing"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/tpcint"
)

func restricted(country, prefix tpcint.Number, idDigits int) *directory.Directory {
	return &directory.Directory{
		Zones: []string{"tpc.int"}, CountryCode: country, ListedPagers: map[paging.Pager]bool{{Carrier: "sms", ID: "ward7"}: true},
		Carriers: []directory.Carrier{{Name: "sms", IXO: "18005550199", Prefixes: []tpcint.Number{prefix}, IDDigits: idDigits, MaxChars: 160, ListedOnly: true}},
	}
}

func TestAListedOnlyCarrierRefusesStrangersByEveryFormOfAddress(t *testing.T) {
	d := restricted("1", "1415555", 0)
	for address, allowed := range map[string]bool{
		"sms-ward7": true, "sms-4155550100": true, "4155550100": true, "+14155550100": true, "pager@14155550100.iddd.tpc.int": true,
		"pager.sms-ward7@1.tpc.int": true, "sms-4155550100+ups": true,

		"sms-ward8": false, "sms-WARD7": false, "sms-2125550100": false, "2125550100": false, "+12125550100": false, "(212) 555-0100": false,
		"sms-415555010012": false, "sms-14155550100": false, "sms-415555": false, "sms-2125550100+ups": false,
		"pager.sms-2125550100@14155550100.iddd.tpc.int": false, "pager.2125550100@18005550199.iddd.tpc.int": false,
	} {
		_, err := d.Resolve(address, time.Time{})
		if allowed && err != nil || !allowed && !errors.Is(err, directory.ErrNoDial) {
			t.Errorf("%s: %v; allowed should be %v", address, err, allowed)
		}
	}
	_, err := d.TargetOf(paging.Pager{Carrier: "sms", ID: "2125550100"})
	if !errors.Is(err, directory.ErrNoDial) {
		t.Errorf("a stranger as a spare: %v", err)
	}
}

func TestWhichIDsAPrefixCovers(t *testing.T) {
	for _, c := range []struct {
		country, prefix tpcint.Number
		idDigits        int
		id              string
		covered         bool
	}{
		{"1", "1415555", 7, "5550100", true},
		{"1", "1415555", 7, "9990100", false},
		{"1", "1415", 4, "0100", true},
		{"1", "1415", 10, "9005550100", false},
		{"1", "1415", 11, "14155550100", true},
		{"1", "1415", 15, "900555010012345", false},
		{"1", "447700", 0, "447700900123", true},
		{"1", "447700", 0, "447800900123", false},
		{"44", "447700", 0, "7700900123", true},
		{"44", "4477", 10, "7700900123", true},
		{"44", "4477", 10, "9098790123", false},
		{"44", "44207946", 4, "0123", true},
		{"44", "4420794601", 4, "0123", true},
		{"44", "4420794601", 4, "0923", false},
		{"44", "44207946", 7, "9460123", true},
		{"44", "44207946", 7, "1110123", false},
	} {
		got := restricted(c.country, c.prefix, c.idDigits).IsListed(paging.Pager{Carrier: "sms", ID: c.id})
		if got != c.covered {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
