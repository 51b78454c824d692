package config

import (
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging/directory"
)

// readAck reads a rule's ack and resolves. Its alert must have been read.
func readAck(s *section, rule *rules.Rule) {
	one(s, "ack", &rule.Ack, func(given string) (*time.Duration, error) {
		within, err := ack.ParseWithin(given)
		return &within, err
	})
	one(s, "resolves", &rule.Resolves, setting.YesOrNo)
	switch {
	case !rule.Resolves:
	case s.keys["alert"] == nil:
		s.mistake("resolves", `needs an alert in the same rule, to say which escalation ends, like alert = "{field:Host} {field:Service}"`)
	case !hasAnyKey(s, "client", "sender", "subject", "body"):
		s.mistake("resolves", `would take every message for a recovery: give the rule a subject or body, like subject = "RECOVERY"`)
	case rule.Ack != nil && *rule.Ack != 0:
		s.mistake("ack", "a recovery ends an escalation, and cannot start one: take out ack or resolves")
	}
}

// warnIfNobodyHearsOfEscalations needs the directory, the rules and notify to have been read.
func (c *Config) warnIfNobodyHearsOfEscalations(s *section) {
	if c.Notify.Pagers != nil || c.Notify.Mailboxes != nil {
		return
	}
	asks := slices.ContainsFunc(c.Rules, func(r rules.Rule) bool { return r.Ack != nil && *r.Ack != 0 })
	for _, rows := range c.Directory.Names {
		asks = asks || slices.ContainsFunc(rows, func(row directory.Row) bool { return row.Ack != 0 })
	}
	if asks {
		s.report.Warn(s.where("notify"), "some pages ask for acknowledgement, but no operator will be paged or mailed if none comes; set notify")
	}
}
