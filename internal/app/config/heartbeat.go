package config

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/setting"
)

// A Heartbeat is a sender that must be heard from regularly.
type Heartbeat struct {
	// Name is in lower case.
	Name   string
	Within time.Duration
	// To is who is told when its beats stop, and when they are back.
	To Notify
}

var heartbeatName = setting.Matching(`[A-Za-z0-9][A-Za-z0-9._-]{0,49}`, `a name of letters, digits, dots and hyphens, like "nagios"`)

// readHeartbeat reads one [[heartbeat]] table.
func (c *Config) readHeartbeat(s *section, directoryValid bool) {
	var h Heartbeat
	one(s, "name", &h.Name, heartbeatName)
	h.Name = strings.ToLower(h.Name)
	one(s, "within", &h.Within, heartbeatWait)
	h.To = c.readAudience(s, "to", directoryValid)
	for _, key := range []string{"name", "within", "to"} {
		n := s.keys[key]
		if n == nil || n.array && len(n.items) == 0 {
			s.mistake(key, `is needed; a heartbeat has three keys, like name = "nagios", within = "15m" and to = "oncall"`)
		}
	}
	if h.Name != "" && slices.ContainsFunc(c.Heartbeats, func(other Heartbeat) bool { return other.Name == h.Name }) {
		s.nameIsTaken("a heartbeat", h.Name)
	}
	c.Heartbeats = append(c.Heartbeats, h)
}

func heartbeatWait(s string) (time.Duration, error) {
	within, err := setting.Duration(s)
	if err == nil && within < time.Second {
		return 0, errors.New(`must be at least a second; allow for two or three beats, like "15m" for one every five minutes`)
	}
	return within, err
}

// PagedByHeartbeat returns, by each heartbeat's name, the names and pagers that it pages.
func (c *Config) PagedByHeartbeat() map[string][]string {
	paged := map[string][]string{}
	for _, h := range c.Heartbeats {
		paged[h.Name] = h.To.Pagers
	}
	return paged
}
