package zone

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"

	"github.com/miekg/dns"
)

// ErrNoGateway means that the DNS says that a domain takes no mail.
var ErrNoGateway = errors.New("the DNS names no gateway")

// LookUp returns the gateways for a mail domain, in the order to try them. It
// asks nameServer, a HOST:PORT, or the system's if that is empty. A gateway
// has no addresses if that server gave none.
func LookUp(ctx context.Context, nameServer, domain string) ([]Gateway, error) {
	r, err := newResolver(nameServer)
	if err != nil {
		return nil, err
	}
	reply, err := r.ask(ctx, domain, dns.TypeMX)
	if err != nil {
		return nil, err
	}
	var gateways []Gateway
	for _, record := range reply.Answer {
		if mx, ok := record.(*dns.MX); ok {
			if mx.Mx == "." { // a null MX: the domain takes no mail (RFC 7505)
				return nil, fmt.Errorf("%w for %s", ErrNoGateway, domain)
			}
			gateways = append(gateways, Gateway{strings.TrimSuffix(mx.Mx, "."), mx.Preference, addressesIn(reply.Extra, mx.Mx)})
		}
	}
	// A domain that exists but has no MX record is its own gateway, if it has an address (RFC 5321 section 5.1).
	implicit := gateways == nil && reply.Rcode == dns.RcodeSuccess
	if implicit {
		gateways = []Gateway{{Name: domain}}
	}
	for i, g := range gateways {
		if g.Addresses != nil {
			continue
		}
		gateways[i].Addresses, err = r.addresses(ctx, g.Name)
		if implicit && err != nil { // the domain may well have an address, so this is no ErrNoGateway
			return nil, err
		}
	}
	if gateways == nil || implicit && gateways[0].Addresses == nil {
		return nil, fmt.Errorf("%w for %s", ErrNoGateway, domain)
	}
	slices.SortStableFunc(gateways, func(a, b Gateway) int { return cmp.Compare(a.Preference, b.Preference) })
	return gateways, nil
}

// A resolver is a list of name servers to ask in turn.
type resolver []string

// newResolver returns one for nameServer, or for the system's name servers if that is empty.
func newResolver(nameServer string) (resolver, error) {
	if nameServer != "" {
		return resolver{nameServer}, nil
	}
	system, err := dns.ClientConfigFromFile("/etc/resolv.conf")
	if err != nil {
		return nil, err
	}
	var r resolver
	for _, host := range system.Servers {
		r = append(r, net.JoinHostPort(host, system.Port))
	}
	return r, nil
}

// ask returns an answer, which may be that there is no such name.
func (r resolver) ask(ctx context.Context, name string, kind uint16) (*dns.Msg, error) {
	question := new(dns.Msg).SetQuestion(dns.Fqdn(name), kind).SetEdns0(udpSize, false)
	err := errors.New("no name server is configured")
	for _, server := range r {
		// TCP is for an answer that was cut short, and for a datagram that was lost.
		for _, network := range []string{"udp", "tcp"} {
			client := dns.Client{Net: network}
			var reply *dns.Msg
			reply, _, err = client.ExchangeContext(ctx, question, server)
			if err != nil || reply.Truncated {
				continue
			}
			if reply.Rcode == dns.RcodeSuccess || reply.Rcode == dns.RcodeNameError {
				return reply, nil
			}
			err = fmt.Errorf("%s answered %s", server, dns.RcodeToString[reply.Rcode])
			break
		}
	}
	return nil, fmt.Errorf("looking up %s: %w", name, cmp.Or(err, errors.New("the answer was cut short")))
}

// addresses returns a name's addresses. Its error is set only if it found none, and a look-up failed.
func (r resolver) addresses(ctx context.Context, name string) (all []netip.Addr, failure error) {
	for _, kind := range []uint16{dns.TypeA, dns.TypeAAAA} {
		reply, err := r.ask(ctx, name, kind)
		if err != nil {
			failure = err
			continue
		}
		all = append(all, addressesIn(reply.Answer, "")...)
	}
	if all != nil {
		return all, nil
	}
	return nil, failure
}

// addressesIn returns the addresses that records give for name, or for any name if that is empty.
func addressesIn(records []dns.RR, name string) (all []netip.Addr) {
	for _, record := range records {
		var ip net.IP
		switch r := record.(type) {
		case *dns.A:
			ip = r.A
		case *dns.AAAA:
			ip = r.AAAA
		}
		address, isAddress := netip.AddrFromSlice(ip)
		isWanted := name == "" || strings.EqualFold(record.Header().Name, name)
		if isAddress && isWanted {
			all = append(all, address.Unmap())
		}
	}
	return all
}
