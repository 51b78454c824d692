package zone_test

import (
	"errors"
	"net"
	"testing"

	"github.com/miekg/dns"
	"github.com/pagergw/pagergw/tpcint/zone"
)

// serveFailing starts a name server that has no MX records, and answers SERVFAIL to one kind of question.
func serveFailing(t *testing.T, failing uint16, address net.IP) string {
	t.Helper()
	udp, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	started := make(chan struct{})
	server := &dns.Server{PacketConn: udp, NotifyStartedFunc: func() { close(started) }}
	server.Handler = dns.HandlerFunc(func(w dns.ResponseWriter, request *dns.Msg) {
		reply, question := new(dns.Msg).SetReply(request), request.Question[0]
		switch {
		case question.Qtype == failing:
			reply.Rcode = dns.RcodeServerFailure
		case question.Qtype == dns.TypeA && address != nil:
			reply.Answer = []dns.RR{&dns.A{Hdr: dns.RR_Header{Name: question.Name, Rrtype: dns.TypeA, Class: dns.ClassINET}, A: address}}
		}
		_ = w.WriteMsg(reply)
	})
	go func() { _ = server.ActivateAndServe() }()
	<-started
	t.Cleanup(func() { _ = server.Shutdown() })
	return udp.LocalAddr().String()
}

func TestAFailedLookUpIsNotAFinalAnswer(t *testing.T) {
	for _, failing := range []uint16{dns.TypeMX, dns.TypeA, dns.TypeAAAA} {
		_, err := zone.LookUp(t.Context(), serveFailing(t, failing, nil), "pager.example.com")
		if err == nil || errors.Is(err, zone.ErrNoGateway) {
			t.Errorf("SERVFAIL for %s: %v", dns.TypeToString[failing], err)
		}
	}
	_, err := zone.LookUp(t.Context(), serveFailing(t, dns.TypeNone, nil), "pager.example.com")
	if !errors.Is(err, zone.ErrNoGateway) {
		t.Errorf("with no records at all: %v", err)
	}
	gateways, err := zone.LookUp(t.Context(), serveFailing(t, dns.TypeAAAA, net.IPv4(127, 0, 0, 1)), "pager.example.com")
	if err != nil || len(gateways) != 1 || len(gateways[0].Addresses) != 1 {
		t.Errorf("with an address of the other kind: %v, %v", gateways, err)
	}
}
