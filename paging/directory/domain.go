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

// isOwnHost reports whether a domain is the gateway itself: its name, "localhost", or one of its IP addresses.
func (d *Directory) isOwnHost(domain string) bool {
	if d.Hostname == "" {
		return false
	}
	if strings.EqualFold(domain, d.Hostname) || strings.EqualFold(domain, "localhost") {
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
// It tries to bind the address, because listing interfaces needs netlink, which the systemd unit forbids.
func isOnInterface(ip netip.Addr) bool {
	if ip.IsUnspecified() || ip.IsMulticast() {
		return false
	}
	probe, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(ip, 0)))
	if err != nil {
		return false
	}
	_ = probe.Close()
	return true
}
