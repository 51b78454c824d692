package config

import (
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/internal/lazy"
)

// This file words the mistakes that keep a file from being TOML. The parser has no types for them.

var (
	repeatedKey   = lazy.Regexp(`^key (.+) is already defined`)
	repeatedTable = lazy.Regexp(`^table (.+) already exists`)
	codePoint     = lazy.Regexp(`U\+[0-9A-F]{4,6} '`)
)

// explainSyntax rewords the parser's complaint about a line of text, and says what to do.
func explainSyntax(complaint, text string, lineNumber int) string {
	complaint = codePoint().ReplaceAllString(complaint, "'")
	lines := strings.Split(text, "\n")
	if lineNumber < 1 || lineNumber > len(lines) {
		return complaint
	}
	key, table := repeatedKey().FindStringSubmatch(complaint), repeatedTable().FindStringSubmatch(complaint)
	if key != nil {
		return fmt.Sprintf("%s is set twice; change the one %s, or if this one is for another table, put that table's [heading] above it",
			key[1], whereEarlier(lines[:lineNumber]))
	}
	if table != nil {
		return fmt.Sprintf("the table %s is there twice; take out this heading, and move its keys under the one %s", table[1], whereEarlier(lines[:lineNumber]))
	}
	line := strings.Trim(lines[lineNumber-1], " \t")
	_, value, isKey := strings.Cut(line, "=")
	value = strings.TrimSpace(value)
	switch {
	case strings.Contains(line, "\u00a0"):
		return complaint + " (the line has a no-break space; retype its spaces)"
	case strings.HasPrefix(line, ";") || strings.HasPrefix(line, "//"):
		return "a comment must start with #"
	case strings.ContainsAny(value, "“”‘’"):
		return complaint + ` (use straight quotes: ")`
	case strings.Contains(value, `\`):
		return complaint + " (put text with backslashes in 'single quotes')"
	case strings.Contains(complaint, "strings cannot have new lines") || strings.Contains(complaint, "unterminated"):
		return "a quote is never closed; end the value with the quote that starts it"
	case isKey && (value == "" || value[0] == '#'):
		return "there is no value after the =; give one, or take the line out"
	case strings.HasPrefix(value, "["):
		return complaint + ` (write a list like ["one", "two"])`
	case isKey && !strings.ContainsAny(value, `"'[`):
		return complaint + ` (put text in "quotes")`
	case strings.Contains(complaint, "after key"):
		return `this line is neither a [table] nor a key and its value, like timezone = "UTC"`
	}
	return complaint
}

// whereEarlier says where the key or heading of the last line came before.
func whereEarlier(lines []string) string {
	nameOn := func(line string) string {
		end := strings.IndexAny(line+"#", "=#")
		return strings.TrimSpace(line[:end])
	}
	last := len(lines) - 1
	for i := last - 1; i >= 0; i-- {
		if nameOn(lines[i]) == nameOn(lines[last]) {
			return fmt.Sprint("on line ", i+1)
		}
	}
	return "above"
}
