package directory_test

import (
	"errors"
	"net"
	"testing"
	"time"

	"github.com/pagergw/pagergw/paging/directory"
)

func namedSite() *directory.Directory {
	d := site()
	d.Hostname = "gw.example.com"
	d.Names = map[string][]directory.Row{
		"dana": {{To: []string{"pigeon-1"}}}, "dana+night": {{To: []string{"pigeon-2"}}}, "desk": {{To: []string{"pigeon-3"}}},
	}
	return d
}

func TestATagIsIgnored(t *testing.T) {
	d := namedSite()
	d.CatchAll = "desk"
	for _, c := range []struct{ address, pager, untagged string }{
		{"dana+ups", "pigeon-1", "dana"},
		{"Dana+a+b.c-d@pager.example.com", "pigeon-1", "Dana@pager.example.com"},
		{"dana+@gw.example.com", "pigeon-1", "dana@gw.example.com"},
		{"dana+pigeon-9", "pigeon-1", "dana"},
		{"dana+Night", "pigeon-2", ""},
		{"dana+night+ups", "pigeon-2", "dana+night"},
		{"dana+nights", "pigeon-1", "dana"},
		{"pigeon-7+ups", "pigeon-7", "pigeon-7"},
		{"7+8", "dove-7", "7"},
		{"dove-+14155550100", "dove-+14155550100", ""},
		{"dove-+14155550100+ups", "dove-+14155550100", "dove-+14155550100"},
		{"dove-ab+cd", "dove-ab+cd", ""},
		{"pager.7+ups@18005551234.iddd.tpc.int", "pigeon-7", "pager.7@18005551234.iddd.tpc.int"},
		{"pager-alpha.dove-7+ups@1.tpc.int", "dove-7", "pager-alpha.dove-7@1.tpc.int"},
		{"pager.dove-ab+cd@1.tpc.int", "dove-ab+cd", ""},
		{"pager-numeric+ups@14155550100.iddd.tpc.int", "dove-0100", "pager-numeric@14155550100.iddd.tpc.int"},
		{"nobody+dana", "pigeon-3", "nobody"},
		{"+dana", "pigeon-3", ""},
	} {
		targets, err := d.Resolve(c.address, time.Now())
		if err != nil {
			t.Errorf("%s: %v", c.address, err)
			continue
		}
		got := targets[0]
		if got.Pager.String() != c.pager || got.Untagged != c.untagged || got.Recipient != c.address {
			t.Errorf("%s: %s as %q and %q, want %s as %q", c.address, got.Pager, got.Recipient, got.Untagged, c.pager, c.untagged)
		}
	}
}

func TestAPlusInARowsPINIsNoTag(t *testing.T) {
	d := namedSite()
	d.Names["lee"] = []directory.Row{{To: []string{"pigeon-1+2"}, Fallback: []string{"pager.Dove-3+4@1.tpc.int"}}}
	targets, err := d.Resolve("lee+ups", time.Now())
	if err != nil {
		t.Fatal(err)
	}
	pager, fallback := targets[0].Pager.String(), targets[0].Fallbacks[0].Pager.String()
	if pager != "pigeon-1+2" || fallback != "dove-3+4" {
		t.Errorf("lee is %s, with the fallback %s", pager, fallback)
	}
}

func TestTheGatewaysOwnHostIsNotForeign(t *testing.T) {
	d := namedSite()
	d.Domains = append(d.Domains, "203.0.113.5")
	for domain, want := range map[string]error{
		"GW.example.com.": nil, "gw": nil, "localhost": nil, "[127.0.0.1]": nil, "127.0.0.1": nil, "[IPv6:::1]": nil, "[203.0.113.5]": nil,
		"[203.0.113.6]": directory.ErrForeign, "[0.0.0.0]": directory.ErrForeign, "[224.0.0.1]": directory.ErrForeign,
		"example.com": directory.ErrForeign, "a.gw.example.com": directory.ErrForeign, "gw.example": directory.ErrForeign,
	} {
		_, err := d.Resolve("dana@"+domain, time.Now())
		if !errors.Is(err, want) {
			t.Errorf("%s: %v, want %v", domain, err, want)
		}
	}
}

func TestEachOfTheMachinesAddressesIsItsOwn(t *testing.T) {
	addresses, err := net.InterfaceAddrs()
	if err != nil {
		t.Skip(err)
	}
	for _, address := range addresses {
		ip, _, _ := net.ParseCIDR(address.String())
		if ip.To4() == nil {
			continue // an IPv6 address cannot be bound while it is tentative
		}
		_, err := namedSite().Resolve("dana@["+ip.String()+"]", time.Now())
		if err != nil {
			t.Errorf("%s: %v", ip, err)
		}
	}
}
