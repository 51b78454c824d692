package config

import (
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/internal/setting"
)

// defaultAccess allows only this machine.
func defaultAccess() *access.Policy {
	return access.New([]netip.Prefix{netip.MustParsePrefix("127.0.0.0/8"), netip.MustParsePrefix("::1/128")})
}

func (c *Config) readAccess(s *section) {
	many(s, "allow", &c.Access.Allow, network)
	many(s, "dial", &c.Directory.Dial, numberPrefix)
	one(s, "dial_per_hour", &c.DialPerHour, setting.Between(1, 100000))
}

func (c *Config) readLimits(s *section) {
	l := &c.Access.Limits
	one(s, "message_size", &l.MessageSize, byteSize)
	one(s, "recipients", &l.Recipients, setting.Between(1, 100_000))
	one(s, "group_size", &l.GroupSize, setting.Between(1, 100_000))
	one(s, "command_length", &l.CommandLength, setting.Between(512, 65536))
	one(s, "connections", &l.Connections, setting.Between(1, 1_000_000))
	one(s, "connections_per_address", &l.PerAddress, setting.Between(1, 1_000_000))
	one(s, "command_time", &l.CommandTime, setting.Duration)
	one(s, "session_time", &l.SessionTime, setting.Duration)
	one(s, "queue_length", &c.Queue.Length, setting.Between(1, 1_000_000_000))
}

var sizeShape = lazy.Regexp(`(?i)^(\d{1,10}) ?([km]?)i?b?$`)

// byteSize parses a size like "512 kB" or "10MB". A kB is 1024 bytes.
func byteSize(s string) (int64, error) {
	const kB, mB = 1 << 10, 1 << 20
	if m := sizeShape().FindStringSubmatch(strings.ReplaceAll(s, "_", "")); m != nil {
		size, _ := strconv.ParseInt(m[1], 10, 64) // sizeShape allows only digits here
		switch strings.ToLower(m[2]) {
		case "k":
			size *= kB
		case "m":
			size *= mB
		}
		if size >= kB && size <= 1024*mB {
			return size, nil
		}
	}
	return 0, fmt.Errorf(`%q is not a size from "1 kB" to "1024 MB"`, s)
}

// checkRecipient returns an error if entry is neither a name in pagers.csv nor the address of a pager.
// A plus in the entry's PIN is no tag from then on.
func (c *Config) checkRecipient(entry string) error {
	if c.Directory.NameOf(entry) != "" {
		return nil
	}
	c.Directory.KeepPlus(entry)
	if _, err := c.Directory.Expand(entry, time.Time{}); err != nil {
		return fmt.Errorf("%s: %w", entry, err)
	}
	return nil
}

// recipient returns a parser for a name or a pager. It checks nothing if the directory has mistakes, since those say enough.
func (c *Config) recipient(directoryValid bool) func(string) (string, error) {
	return func(entry string) (string, error) {
		if !directoryValid {
			return entry, nil
		}
		return entry, c.checkRecipient(entry)
	}
}

// readHTTP reads the [http] table. The users must have been read.
func (c *Config) readHTTP(s *section) {
	many(s, "listen", &c.HTTPListen, listenAddress)
	c.readPublicURL(s)
	for _, address := range c.HTTPListen {
		host, _, _ := net.SplitHostPort(address)
		if c.Access.Users == nil && !setting.IsLoopback(host) {
			s.report.Warn(s.where("listen"), "http.listen: beyond loopback the console needs a login, and there is no [[user]]; \"pagergw passwd NAME\" prints one")
		}
	}
}
