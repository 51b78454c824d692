package config

import (
	"fmt"
	"os/user"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/setting"
)

// An LMTP is the [lmtp] table.
type LMTP struct {
	// Listen holds TCP addresses, and Sockets the paths of Unix sockets.
	Listen, Sockets []string
	// Group is the ID of the group that owns the sockets, or -1 to leave the owner alone.
	Group    int
	RealTime bool
}

func (c *Config) readLMTP(s *section, dir string) {
	var addresses []lmtpAddress
	many(s, "listen", &addresses, func(address string) (lmtpAddress, error) { return parseLMTPAddress(address, dir) })
	for _, address := range addresses {
		if address.socket != "" {
			c.LMTP.Sockets = append(c.LMTP.Sockets, address.socket)
		} else {
			c.LMTP.Listen = append(c.LMTP.Listen, address.tcp)
		}
	}
	one(s, "group", &c.LMTP.Group, groupID)
	one(s, "realtime", &c.LMTP.RealTime, setting.YesOrNo)
}

// An lmtpAddress is either the path of a Unix socket or a TCP address.
type lmtpAddress struct{ socket, tcp string }

func parseLMTPAddress(s, dir string) (lmtpAddress, error) {
	path, hasScheme := strings.CutPrefix(s, "unix:")
	if hasScheme || strings.Contains(s, "/") || strings.HasSuffix(s, ".sock") {
		socket, err := pathWithin(dir)(strings.TrimPrefix(path, "//"))
		return lmtpAddress{socket: socket}, err
	}
	tcp, err := listenAddress(s)
	return lmtpAddress{tcp: tcp}, err
}

func groupID(name string) (int, error) {
	group, err := user.LookupGroup(name)
	if err != nil {
		return 0, fmt.Errorf("this machine has no group named %q; give the mail server's, from /etc/group", name)
	}
	return strconv.Atoi(group.Gid)
}
