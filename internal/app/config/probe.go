package config

import (
	"slices"

	"github.com/pagergw/pagergw/internal/driver"
)

// IsMonitored reports whether anybody can learn of a route's state, by notify or over HTTP.
func (c *Config) IsMonitored() bool {
	return c.Notify.Pagers != nil || c.Notify.Mailboxes != nil || c.HTTPListen != nil
}

func (c *Config) warnIfNobodyHearsOfProbes(s *section) {
	if c.IsMonitored() {
		return
	}
	for _, routes := range c.Routes {
		if slices.ContainsFunc(routes, func(r driver.Route) bool { return r.Watch > 0 }) {
			s.report.Warn(s.where("carriers"), `a route has a probe, but only the log would tell of an outage; name somebody to tell, like notify = "dana"`)
			return
		}
	}
}
