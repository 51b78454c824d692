package config

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/driver"
	"github.com/pagergw/pagergw/internal/setting"
)

// everyTable has each table of pagergw.toml, so that reading it asks for every key.
// A table that is missing here shows as a key that the manual lacks.
const everyTable = `
[access]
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
[[rule]]
`

func TestTheManualListsEachKeyOnce(t *testing.T) {
	var report setting.Report
	root := parseTOML("pagergw.toml", everyTable, &report)
	dir := t.TempDir()
	c := defaults(dir)
	c.drivers = driver.Builtin()
	root.read("", &report, func(s *section) { c.read(s, dir) })

	expectListed(t, namesInTables(t, "configuration.md", "Key"), knownKeys(root, ""))
}

func TestTheManualListsEachColumnOnce(t *testing.T) {
	unread := []string{"notes"}
	expectListed(t, namesInTables(t, "pagers.md", "Column"), slices.Concat(pagerColumns, unread))
	expectListed(t, namesInTables(t, "carriers.md", "Column"), slices.Concat(carrierColumns, driver.Builtin().Columns(), unread))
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

// namesInTables returns the names in the first column of a reference page's tables, where that column has this heading.
func namesInTables(t *testing.T, page, heading string) (names []string) {
	t.Helper()
	text, err := os.ReadFile("../../../docs/reference/" + page)
	if err != nil {
		t.Fatal(err)
	}
	name := regexp.MustCompile("`(.+?)`")
	for paragraph := range strings.SplitSeq(string(text), "\n\n") {
		if !strings.HasPrefix(paragraph, "| "+heading+" |") {
			continue
		}
		for row := range strings.Lines(paragraph) {
			firstCell := strings.Split(row, "|")[1]
			for _, match := range name.FindAllStringSubmatch(firstCell, -1) {
				names = append(names, match[1])
			}
		}
	}
	return names
}

func expectListed(t *testing.T, listed, known []string) {
	t.Helper()
	for _, name := range known {
		if !slices.Contains(listed, name) {
			t.Errorf("the manual lacks %s", name)
		}
	}
	for i, name := range listed {
		if !slices.Contains(known, name) {
			t.Errorf("the manual has %s, which the gateway does not read", name)
		}
		if slices.Contains(listed[:i], name) {
			t.Errorf("the manual has %s twice", name)
		}
	}
}
