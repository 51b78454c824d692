package config

import (
	"log/slog"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/refit"
	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/paging"
)

// Intake returns the intake for this config. It has no queue yet, and so can only preview.
func (c *Config) Intake(log *slog.Logger) *intake.Intake {
	identify := c.Queue.AlertLimit > 0 || c.Queue.RateLimit > 0 || rules.NeedAlerts(c.Rules)
	return &intake.Intake{
		Access: c.Access, Roster: roster.New(&c.Directory), Rules: c.Rules, Log: log, IdentifyAlerts: identify, UsesSteps: true,
		FirstRouteLimits: c.firstRouteLimits, Mailing: c.mailing(),
	}
}

func (c *Config) firstRouteLimits(pager paging.Pager) refit.Limits {
	for _, route := range c.Routes[pager.Carrier] {
		if route.Unavailable == nil {
			return refit.LimitsOf(route.ForQueue(""), pager.ID)
		}
	}
	return refit.Limits{}
}
