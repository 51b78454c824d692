package setting

import (
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/internal/words"
)

// Suggest returns the end of a message about an unknown name: the known name
// of which it may be a misspelling, or else all the known names.
func Suggest(name string, known []string) string {
	nearest := Nearest(name, known)
	if len(known) == 0 {
		return ""
	}
	if nearest == "" {
		return "; known: " + strings.Join(known, ", ")
	}
	return fmt.Sprintf("; did you mean %q?", nearest)
}

// Nearest returns the known name of which name may be a misspelling, or "".
func Nearest(name string, known []string) string {
	for _, candidate := range known {
		if words.IsMisspelling(strings.ToLower(name), candidate) {
			return candidate
		}
	}
	return ""
}
