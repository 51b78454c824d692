package words

import (
	"slices"
	"strings"
)

// KeepsCallbacks reports whether every callback number in s is somewhere in parts.
func KeepsCallbacks(s string, parts ...string) bool {
	start, end := Callback(s)
	if end == 0 {
		return true
	}
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(part, s[start:end]) }) &&
		KeepsCallbacks(s[:start], parts...) && KeepsCallbacks(s[end:], parts...)
}
