package config

import (
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging/snppd"
)

var (
	hostName   = setting.Matching(`[\w-]+(\.[\w-]+)*\.?`, `a domain name such as "pager.example.com"`)
	dialString = setting.Matching(`[0-9*#,@W!]{0,20}`, `made of digits and the dial modifiers * # , @ W !, like "9,"`)
)

// domainName parses a domain name, and returns it in lower case with no final dot.
func domainName(s string) (string, error) {
	s, err := hostName(s)
	return strings.ToLower(strings.TrimSuffix(s, ".")), err
}

func domainOrAny(s string) (string, error) {
	if s == "*" {
		return s, nil
	}
	return domainName(s)
}

func timeZone(s string) (*time.Location, error) {
	location, err := time.LoadLocation(s)
	if err != nil || s == "" {
		return nil, fmt.Errorf(`%q is not a time zone such as "America/New_York" or "UTC"`, s)
	}
	return location, nil
}

func snppDialect(s string) (snppd.Dialect, error) {
	switch strings.ToLower(s) {
	case "rfc1645":
		return snppd.RFC1645, nil
	case string(snppd.Draft1993):
		return snppd.Draft1993, nil
	}
	return "", fmt.Errorf(`%q is neither "rfc1645" nor "1993"`, s)
}

// network parses a network in CIDR form, or one address.
func network(s string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(s); err == nil {
		address = address.Unmap().WithZone("")
		return netip.PrefixFrom(address, address.BitLen()), nil
	}
	prefix, err := netip.ParsePrefix(s)
	if err != nil {
		return prefix, fmt.Errorf(`%q is not an IP address or a network such as "192.0.2.0/24"`, s)
	}
	return prefix.Masked(), nil
}

func listenAddress(s string) (string, error) {
	_, err := strconv.ParseUint(s, 10, 16)
	if err == nil {
		return "", fmt.Errorf(`%q is only a port; write it like "127.0.0.1:%[1]s" for this machine alone, or ":%[1]s" for every network`, s)
	}
	_, port, err := net.SplitHostPort(s)
	_, portErr := strconv.ParseUint(port, 10, 16)
	if err != nil || portErr != nil {
		return "", fmt.Errorf(`%q is not an address and port such as "127.0.0.1:2525" or ":25"`, s)
	}
	return s, nil
}
