package config

import (
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/internal/setting"
)

// This file says what to do with a key that its table does not have.

// everyTable has each table of pagergw.toml on a line, so that reading it asks for every key.
// A table that is missing here fails the test of the manual's list of keys.
const everyTable = `[access]
[limits]
[tls]
[log]
[smtp]
[smtp.oauth]
[lmtp]
[snpp]
[dns]
[[dns.gateway]]
[queue]
[http]
[tap]
[[modem]]
[[webhook]]
[[user]]
[[heartbeat]]
[[input]]
[[rule]]`

// everyKey returns the dotted name of each key that pagergw.toml may have.
func everyKey() []string {
	root := parseTOML("", everyTable, new(setting.Report))
	readIgnoringMistakes(root, ".")
	return knownKeys(root, "")
}

// knownKeys returns the dotted names of the keys that were asked for in a table, and in those inside it.
func knownKeys(table *node, prefix string) (keys []string) {
	for _, key := range table.known {
		inner := table.keys[key]
		switch {
		case inner == nil:
			keys = append(keys, prefix+key)
		case inner.array:
			keys = append(keys, knownKeys(inner.items[0], prefix+key+".")...)
		default:
			keys = append(keys, knownKeys(inner, prefix+key+".")...)
		}
	}
	return keys
}

// adviseOnKey returns the end of the message about an unknown key. known lists the keys that its table may have.
func adviseOnKey(key string, known []string) string {
	if setting.Nearest(key, known) != "" {
		return setting.Suggest(key, known)
	}
	var headings []string
	for _, dotted := range everyKey() {
		if dotted == key {
			return fmt.Sprintf("; move %s to the top of the file, above the first [table]", key)
		}
		table, isItsKey := strings.CutSuffix(dotted, "."+key)
		if isItsKey {
			headings = append(headings, headingOf(table))
		}
	}
	if headings == nil {
		return setting.Suggest(key, known)
	}
	return fmt.Sprintf("; move %s under %s", key, strings.Join(headings, " or "))
}

// headingOf returns the line that starts a table.
func headingOf(table string) string {
	repeatable := "[[" + table + "]]"
	if strings.Contains(everyTable, repeatable) {
		return repeatable
	}
	return "[" + table + "]"
}
