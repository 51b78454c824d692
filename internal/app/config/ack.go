package config

import (
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/internal/setting"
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
