// Package person reads what people write about people: their names and their telephone numbers.
package person

import (
	"strings"

	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/paging/text"
)

// LongestName is the most characters in a name of pagers.csv.
const LongestName = 64

// nameShape leaves the length to IsName, since a counted repeat compiles to a large program.
var nameShape = lazy.Regexp(`^[a-z0-9][\w.'+-]*$`)

// IsName reports whether pagers.csv takes a [Key] as a name.
func IsName(key string) bool { return len(key) <= LongestName && nameShape().MatchString(key) }

// Key returns the form in which names are compared: lower case, with no accents.
func Key(name string) string { return strings.ToLower(text.Fold(name)) }
