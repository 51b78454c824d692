package config

import (
	"log/slog"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/internal/rules"
)

// Intake returns the intake for this config. It has no queue yet, and so can only preview.
func (c *Config) Intake(log *slog.Logger) *intake.Intake {
	identify := c.Queue.AlertLimit > 0 || c.Queue.RateLimit > 0 || rules.NeedAlerts(c.Rules)
	return &intake.Intake{Access: c.Access, Roster: roster.New(&c.Directory), Rules: c.Rules, Log: log, IdentifyAlerts: identify, UsesSteps: true}
}
