package config

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/paging"
)

// readRule reads one [[rule]]. The directory and the listeners must have been read.
func (c *Config) readRule(s *section, directoryValid bool) {
	rule := rules.Rule{Name: fmt.Sprintf("rule %d", len(c.Rules)+1)}
	one(s, "name", &rule.Name, func(name string) (string, error) { return fmt.Sprintf("rule %q", name), nil })
	readDoors(s, &rule)
	many(s, "client", &rule.Clients, network)
	one(s, "sender", &rule.Sender, rules.ParsePattern)
	one(s, "recipient", &rule.Recipient, rules.ParsePattern)
	one(s, "subject", &rule.Subject, rules.ParsePattern)
	one(s, "body", &rule.Body, rules.ParsePattern)
	one(s, "drop", &rule.Drop, setting.YesOrNo)
	many(s, "to", &rule.To, c.recipient(directoryValid))
	many(s, "remove", &rule.Remove, rules.ParsePattern)
	many(s, "redact", &rule.Redact, rules.ParsePattern)
	many(s, "keep", &rule.Keep, rules.ParsePattern)
	one(s, "priority", &rule.Priority, priority)
	readReply(s, &rule)
	one(s, "template", &rule.Template, rules.ParseTemplate)
	one(s, "alert", &rule.Alert, rules.ParseTemplate)
	c.readQuietHours(s, &rule)
	readAck(s, &rule)
	checkRule(s, rule)
	c.warnOfUncoveredDoors(s, rule)
	c.Rules = append(c.Rules, rule)
}

func readDoors(s *section, rule *rules.Rule) {
	var lists [][]paging.Door
	many(s, "doors", &lists, func(name string) ([]paging.Door, error) {
		door := paging.Door(strings.ToLower(name))
		switch {
		case name == "*":
			return rules.Doors(), nil
		case slices.Contains(rules.Doors(), door):
			return []paging.Door{door}, nil
		}
		return nil, fmt.Errorf(`%q is no door: give "*", or a list from %s`, name, listDoors(rules.Doors()))
	})
	rule.Doors = slices.Concat(lists...)
}

func listDoors(doors []paging.Door) string {
	names := make([]string, len(doors))
	for i, door := range doors {
		names[i] = string(door)
	}
	return strings.Join(names, ", ")
}

func priority(s string) (*paging.Priority, error) {
	level, err := message.ParsePriority(s)
	if err != nil {
		return nil, err
	}
	return &level, nil
}

func readReply(s *section, rule *rules.Rule) {
	var reply []string
	many(s, "reply", &reply, func(choice string) (string, error) { return choice, nil })
	if s.keys["reply"] == nil {
		return
	}
	if s.keys["reply"].array {
		reply = append(reply, "") // a list, even if of one
	}
	ask, err := distill.ParseReply(reply...)
	if err != nil {
		s.mistake("reply", err.Error())
	}
	rule.Reply = &ask
}

func hasAnyKey(s *section, keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return s.keys[key] != nil })
}

// checkRule reports a rule whose keys make no sense together.
func checkRule(s *section, rule rules.Rule) {
	if !hasAnyKey(s, "drop", "to", "remove", "redact", "keep", "priority", "reply", "template", "hold", "ack", "alert", "resolves") {
		s.report.Mistake(s.at, "this rule does nothing: give it drop, to, remove, redact, keep, priority, reply, ack, hold, template or alert")
	}
	if rule.Drop && !hasAnyKey(s, "client", "sender", "recipient", "subject", "body", "when") {
		s.mistake("drop", "would drop all mail: give the rule a client, sender, recipient, subject, body or when")
	}
	if rule.Drop && rule.To != nil {
		s.mistake("to", "a rule that drops a message cannot also redirect it: take out drop or to")
	}
	for _, key := range []string{"doors", "client", "to"} {
		n := s.keys[key]
		if n != nil && n.array && len(n.items) == 0 {
			s.mistake(key, "the list is empty: add an entry, or leave the key out")
		}
	}
}

// warnOfUncoveredDoors is for a rule that keeps text off the air, while the same text could come by another door.
func (c *Config) warnOfUncoveredDoors(s *section, rule rules.Rule) {
	uncovered := slices.DeleteFunc(c.openDoors(), rule.Covers)
	if len(uncovered) == 0 {
		return
	}
	for _, key := range []string{"redact", "remove", "template"} {
		if s.keys[key] != nil {
			const warning = `%s: %s does not apply to pages that come by %s; set doors = "*" to cover every door`
			s.report.Warn(s.where(key), fmt.Sprintf(warning, rule.Name, key, listDoors(uncovered)))
			return
		}
	}
}

// openDoors returns those that have a listener. SMTP always has one, for the commands.
func (c *Config) openDoors() []paging.Door {
	doors := []paging.Door{paging.DoorSMTP}
	if len(c.LMTP.Listen)+len(c.LMTP.Sockets) > 0 {
		doors = append(doors, paging.DoorLMTP)
	}
	if len(c.SNPPListen)+len(c.SNPPListenTLS) > 0 {
		doors = append(doors, paging.DoorSNPP)
	}
	if len(c.HTTPListen) > 0 {
		doors = append(doors, paging.DoorHTTP)
	}
	return append(doors, c.inputDoors()...)
}
