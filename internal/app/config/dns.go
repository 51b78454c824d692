package config

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/tpcint/zone"
)

// defaultPreference is the MX preference of a gateway that states none.
const defaultPreference = 10

func (c *Config) readDNS(s *section) {
	many(s, "listen", &c.DNSListen, listenAddress)
	one(s, "ttl", &c.Zone.TTL, setting.Duration)
	many(s, "nameservers", &c.Zone.NameServers, domainName)
	s.tables("gateway", c.readDNSGateway)
	for _, name := range c.Zone.NameServers {
		isGateway := slices.ContainsFunc(c.Zone.Gateways, func(g zone.Gateway) bool { return g.Name == name })
		if c.inZone(name) && !isGateway {
			s.mistake("nameservers", name+" is inside the zone, so it must be a [[dns.gateway]] with addresses")
		}
	}
}

// readDNSGateway reads one [[dns.gateway]] table, which becomes the target of MX records.
func (c *Config) readDNSGateway(s *section) {
	var g zone.Gateway
	preference := defaultPreference
	one(s, "name", &g.Name, domainName)
	one(s, "preference", &preference, setting.Between(0, 65535))
	many(s, "addresses", &g.Addresses, ipAddress)
	g.Preference = uint16(preference)
	switch {
	case s.keys["name"] == nil:
		s.mistake("name", `is needed, like "gw1.example.com"`)
	case s.keys["addresses"] == nil && c.inZone(g.Name):
		s.mistake("addresses", "is needed, since the name is inside the zone")
	}
	c.Zone.Gateways = append(c.Zone.Gateways, g)
}

func (c *Config) inZone(name string) bool {
	return slices.ContainsFunc(c.Directory.Zones, func(z string) bool { return name == z || strings.HasSuffix(name, "."+z) })
}

func ipAddress(s string) (netip.Addr, error) {
	address, err := netip.ParseAddr(s)
	if err != nil {
		return address, fmt.Errorf(`%q is not an IP address such as "192.0.2.7"`, s)
	}
	return address.Unmap(), nil
}

// finishZone adds the numbers and prefixes of the CSV files to the zone. With no [[dns.gateway]], the zone points to this gateway.
func (c *Config) finishZone(s *section) {
	z := &c.Zone
	z.Origins = c.Directory.Zones
	z.Serial = uint32(time.Now().Unix())
	z.Numbers = slices.Clone(c.Directory.Listed)
	for _, carrier := range c.Directory.Carriers {
		z.Prefixes = append(z.Prefixes, carrier.Prefixes...)
		if carrier.IXO != "" {
			z.Numbers = append(z.Numbers, carrier.IXO)
		}
	}
	if z.Gateways == nil {
		self := zone.Gateway{Name: c.Hostname, Preference: defaultPreference}
		for _, listen := range c.SMTPListen {
			at, err := netip.ParseAddrPort(listen)
			if err == nil && !at.Addr().IsUnspecified() {
				self.Addresses = append(self.Addresses, at.Addr())
			}
		}
		if self.Addresses == nil && c.inZone(self.Name) {
			s.report.Warn(s.where("hostname"), "hostname is inside a zone, which has no address for it: add a [[dns.gateway]] with addresses")
		}
		z.Gateways = []zone.Gateway{self}
	}
	if z.NameServers == nil {
		for _, g := range z.Gateways {
			z.NameServers = append(z.NameServers, g.Name)
		}
	}
}
