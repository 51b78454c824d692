package config_test

import (
	"strings"
	"testing"
)

func TestMistakesInStormSettings(t *testing.T) {
	for toml, want := range map[string]string{
		"[[rule]]\nhold = true":                                    "rule.hold: needs to know for how long",
		"[[rule]]\nhold = true\nwhen = 'Mon-Sun'":                  "rule.when: is never over",
		"[[rule]]\nhold = true\nwhen = ''":                         "rule.when: is empty",
		"[[rule]]\nhold = true\nwhen = 'dusk'":                     "rule.when: ",
		"[[rule]]\nhold = true\nwhen = '22:00-07:00'\ndrop = true": "cannot also hold it",
		"[[rule]]\nwhen = '22:00-07:00'":                           "this rule does nothing",
		"[[rule]]\nalert = '{host}'":                               "rule.alert: {host} is none of",
		"queue.alert_limit = -1":                                   "queue.alert_limit: ",
		"queue.alert_window = '0s'":                                "queue.alert_window: ",
	} {
		_, err := load(t, toml, "")
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %q", toml, err, want)
		}
	}
}

func TestAlertsAreIdentifiedOnlyIfSomethingNeedsThem(t *testing.T) {
	for toml, want := range map[string]bool{
		"":                      false,
		"queue.alert_limit = 5": true,
		"queue.rate_limit = 5":  true,
		"[[rule]]\nwhen = '22:00-07:00'\nhold = true":      true,
		"[[rule]]\nwhen = '22:00-07:00'\npriority = 'low'": false,
	} {
		if got := mustLoad(t, toml, "").Intake(nil).IdentifyAlerts; got != want {
			t.Errorf("%q: got %v", toml, got)
		}
	}
}
