package directory

import (
	"net"
	"net/netip"
	"slices"
	"strings"
)

// cutDomain returns the parts of an address before and after its last @. The domain loses a final dot.
func cutDomain(address string) (local, domain string) {
	at := strings.LastIndexByte(address, '@')
	if at < 0 {
		return address, ""
	}
	return address[:at], strings.TrimSuffix(address[at+1:], ".")
}

// isOwnHost reports whether a domain is the gateway itself: its full or short name, "localhost", or one of its IP addresses.
func (d *Directory) isOwnHost(domain string) bool {
	if d.Hostname == "" {
		return false
	}
	shortName, _, _ := strings.Cut(d.Hostname, ".")
	if strings.EqualFold(domain, d.Hostname) || strings.EqualFold(domain, shortName) || strings.EqualFold(domain, "localhost") {
		return true
	}
	ip, err := parseLiteral(domain)
	if err != nil {
		return false
	}
	// Behind NAT, the address that senders know is on none of our interfaces.
	return ip.IsLoopback() || slices.Contains(d.Domains, ip.String()) || isOnInterface(ip)
}

// parseLiteral reads "[192.0.2.1]" or "[IPv6:2001:db8::1]". Devices also leave out the brackets.
func parseLiteral(domain string) (netip.Addr, error) {
	bare := strings.TrimPrefix(strings.ToLower(strings.Trim(domain, "[]")), "ipv6:")
	ip, err := netip.ParseAddr(bare)
	return ip.Unmap(), err
}

// isOnInterface asks the system each time, since an address may come by DHCP or move here in a failover.
// Listing interfaces needs netlink, which the systemd unit forbids, and with ip_nonlocal_bind any address
// can be bound. So it asks for a route from the address to itself, by connecting a UDP socket. That sends nothing.
func isOnInterface(ip netip.Addr) bool {
	const discardPort = 9
	if !ip.IsGlobalUnicast() && !ip.IsLinkLocalUnicast() {
		return false
	}
	// IPv6 picks the address as the source if it is ours. IPv4 would pick its interface's first, but refuses a source that is not ours.
	var source *net.UDPAddr
	if ip.Is4() {
		source = &net.UDPAddr{IP: ip.AsSlice()}
	}
	probe, err := net.DialUDP("udp", source, net.UDPAddrFromAddrPort(netip.AddrPortFrom(ip, discardPort)))
	if err != nil {
		return false
	}
	defer func() { _ = probe.Close() }()
	local, isUDP := probe.LocalAddr().(*net.UDPAddr)
	return isUDP && local.IP.Equal(ip.AsSlice())
}
