package config

import (
	"errors"
	"time"

	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/internal/when"
)

// readQuietHours reads a rule's "when" and "hold".
func (c *Config) readQuietHours(s *section, rule *rules.Rule) {
	one(s, "when", &rule.When, func(written string) (*when.Schedule, error) {
		schedule, err := when.Parse(written)
		if err == nil && schedule == nil {
			return nil, errors.New(`is empty: give a time like "22:00-07:00", or leave the key out`)
		}
		return schedule, err
	})
	one(s, "hold", &rule.Hold, func(written string) (*bool, error) {
		hold, err := setting.YesOrNo(written)
		return &hold, err
	})
	switch {
	case !rule.HoldsPages():
	case s.keys["when"] == nil:
		s.mistake("hold", `needs to know for how long: give the rule a when, like "22:00-07:00"`)
	case rule.Drop:
		s.mistake("hold", "a rule that drops a message cannot also hold it: take out drop or hold")
	case rule.When != nil && neverEnds(rule.When, time.Now().In(c.Directory.Location)):
		s.mistake("when", "is never over, so a held page would never go: leave a time at which held pages may be sent")
	}
}

func neverEnds(schedule *when.Schedule, now time.Time) bool {
	_, changes := schedule.NextChange(now)
	return schedule.Holds(now) && !changes
}
