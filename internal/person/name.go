// Package person reads what people write about people: their names and their telephone numbers.
package person

import (
	"strings"

	"github.com/pagergw/pagergw/paging/text"
)

// Key returns the form in which names are compared: lower case, with no accents.
func Key(name string) string { return strings.ToLower(text.Fold(name)) }
