package config

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/driver"
)

func TestTheManualListsEachKeyOnce(t *testing.T) {
	expectListed(t, namesInTables(t, "configuration.md", "Key"), everyKey())
}

func TestTheManualListsEachColumnOnce(t *testing.T) {
	unread := []string{"notes"}
	expectListed(t, namesInTables(t, "pagers.md", "Column"), slices.Concat(pagerColumns, unread))
	expectListed(t, namesInTables(t, "carriers.md", "Column"), slices.Concat(carrierColumns, driver.Builtin().Columns(), unread))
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
