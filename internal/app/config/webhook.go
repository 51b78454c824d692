package config

import (
	"maps"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/internal/webhook"
)

var webhookName = setting.Matching(`[A-Za-z0-9][A-Za-z0-9._-]{0,49}`, `a name of letters, digits, dots and hyphens, like "sms"`)

// readWebhook reads one [[webhook]] table.
func (c *Config) readWebhook(s *section, dir string) {
	asWritten := func(value string) (string, error) { return value, nil }
	var name string
	one(s, "name", &name, webhookName)
	name = strings.ToLower(name)
	if s.keys["name"] == nil {
		s.mistake("name", "is needed, for carriers.csv to say webhook:NAME")
	}
	if _, isTaken := c.webhooks[name]; isTaken && name != "" {
		s.nameIsTaken("a webhook", name)
	}

	before := len(s.report.Mistakes)
	spec := webhook.Spec{Dir: dir, Headers: readFields(s, "headers"), Form: readFields(s, "form"), JSON: readJSON(s)}
	one(s, "url", &spec.URL, asWritten)
	one(s, "method", &spec.Method, asWritten)
	one(s, "body", &spec.Body, asWritten)
	one(s, "failure", &spec.Failure, asWritten)
	one(s, "refusal", &spec.Refusal, asWritten)
	if c.webhooks == nil {
		c.webhooks = map[string]*webhook.Hook{}
	}
	c.webhooks[name] = nil
	if len(s.report.Mistakes) > before {
		return
	}
	hook, mistakes := webhook.Compile(spec)
	for _, mistake := range mistakes {
		s.mistake(mistake.Key, mistake.Cause.Error())
	}
	c.webhooks[name] = hook
}

// readFields reads a table whose keys are the administrator's own, in the order of their names.
func readFields(s *section, key string) []webhook.Field {
	n := s.get(key)
	if n == nil {
		return nil
	}
	if n.keys == nil {
		s.mistake(key, `must be a table, like { name = "value" }`)
		return nil
	}
	var fields []webhook.Field
	for _, name := range slices.Sorted(maps.Keys(n.keys)) {
		field, _ := scalar(s, key+"."+name, n.keys[name], func(value string) (webhook.Field, error) {
			return webhook.Field{Name: name, Value: value}, nil
		})
		fields = append(fields, field)
	}
	return fields
}

func readJSON(s *section) *webhook.Value {
	n := s.get("json")
	if n == nil {
		return nil
	}
	if n.keys == nil && !n.array {
		s.mistake("json", `must be a table, like { to = "{id}", text = "{text}" }; JSON that is written out goes in body`)
		return nil
	}
	return new(jsonValue("json", n))
}

func jsonValue(name string, n *node) webhook.Value {
	v := webhook.Value{Name: name, Text: n.text}
	switch {
	case n.array:
		v.Kind = webhook.Array
		for _, item := range n.items {
			v.Members = append(v.Members, jsonValue(name, item))
		}
	case n.keys != nil:
		v.Kind = webhook.Object
		for _, key := range slices.Sorted(maps.Keys(n.keys)) {
			v.Members = append(v.Members, jsonValue(key, n.keys[key]))
		}
	case !n.isQuoted:
		v.Kind = webhook.Bare
	}
	return v
}
