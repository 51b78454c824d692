package zone_test

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"
	"github.com/pagergw/pagergw/tpcint"
	"github.com/pagergw/pagergw/tpcint/zone"
)

func serve(t *testing.T) string {
	t.Helper()
	z := zone.New(zone.Config{
		Origins: []string{"tpc.int"}, Numbers: []tpcint.Number{"18005551234", "14159400000"}, Prefixes: []tpcint.Number{"1415940", "44", "447700"},
		NameServers: []string{"a.tpc.int"}, TTL: time.Minute,
		Gateways: []zone.Gateway{
			{Name: "spare.example.com", Preference: 20, Addresses: []netip.Addr{netip.MustParseAddr("::1")}},
			{Name: "a.tpc.int", Preference: 5, Addresses: []netip.Addr{netip.MustParseAddr("127.0.0.2")}},
			{Name: "b.example.com", Preference: 5},
		},
	})
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	started := make(chan struct{})
	server := &dns.Server{PacketConn: conn, Handler: z, NotifyStartedFunc: func() { close(started) }}
	go func() { _ = server.ActivateAndServe() }()
	<-started
	t.Cleanup(func() { _ = server.Shutdown() })
	return conn.LocalAddr().String()
}

func TestAnswers(t *testing.T) {
	server := serve(t)
	const mx, noData = "NOERROR MX MX MX", "NOERROR / SOA"
	for question, want := range map[string]string{
		"4.3.2.1.5.5.5.0.0.8.1.TPC.int MX":   mx,
		"6.7.7.8.0.4.9.5.1.4.1.tpc.int MX":   mx,
		"1.0.0.0.0.4.9.5.1.4.1.tpc.int MX":   mx, // beside a listed number
		"1.1.1.1.1.1.1.1.7.7.4.4.tpc.int MX": mx, // beside a longer prefix
		"14159408776.iddd.tpc.int MX":        "NOERROR CNAME MX MX MX",
		"14159408776.iddd.tpc.int CNAME":     "NOERROR CNAME",
		"14159408776.iddd.tpc.int A":         "NOERROR CNAME / SOA",
		"12125550100.iddd.tpc.int MX":        "NXDOMAIN CNAME / SOA",
		"5.3.2.1.5.5.5.0.0.8.1.tpc.int MX":   "NXDOMAIN / SOA",
		"2.tpc.int A":                        "NXDOMAIN / SOA",
		"8.1.tpc.int A":                      noData,
		"8.0.4.9.5.1.4.1.tpc.int NS":         noData,
		"iddd.tpc.int A":                     noData,
		"tpc.int SOA":                        "NOERROR SOA",
		"tpc.int NS":                         "NOERROR NS",
		"a.tpc.int A":                        "NOERROR A",
		"a.tpc.int AAAA":                     noData,
		"example.com A":                      "REFUSED",
		"tpc.int AXFR":                       "REFUSED",
	} {
		name, kind, _ := strings.Cut(question, " ")
		reply, err := dns.Exchange(new(dns.Msg).SetQuestion(name+".", dns.StringToType[kind]), server)
		if err != nil {
			t.Fatal(err)
		}
		got := dns.RcodeToString[reply.Rcode]
		for _, record := range reply.Answer {
			got += " " + dns.TypeToString[record.Header().Rrtype]
		}
		for _, record := range reply.Ns {
			got += " / " + dns.TypeToString[record.Header().Rrtype]
		}
		if got != want || reply.RecursionAvailable || reply.Authoritative == (want == "REFUSED") {
			t.Errorf("%s: %s, want %s\n%s", question, got, want, reply)
		}
	}
}

func TestLookUpTakesEqualGatewaysInTurn(t *testing.T) {
	server := serve(t)
	orders := map[string]bool{}
	for range 2 {
		gateways, err := zone.LookUp(t.Context(), server, "18005551234.iddd.tpc.int")
		if err != nil {
			t.Fatal(err)
		}
		orders[fmt.Sprint(gateways)] = true
	}
	const a, b, spare = "{a.tpc.int 5 [127.0.0.2]}", "{b.example.com 5 []}", " {spare.example.com 20 [::1]}]"
	if !orders["["+a+" "+b+spare] || !orders["["+b+" "+a+spare] {
		t.Errorf("got %v", orders)
	}
	for domain, none := range map[string]bool{"12125550100.iddd.tpc.int": true, "8.1.tpc.int": true, "example.com": false} {
		if _, err := zone.LookUp(t.Context(), server, domain); err == nil || errors.Is(err, zone.ErrNoGateway) != none {
			t.Errorf("%s: %v", domain, err)
		}
	}
}
