package roster

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/words"
	"github.com/pagergw/pagergw/paging/directory"
)

// maxSuggestions keeps a refusal to one line.
const maxSuggestions = 3

// DidYouMean returns the end of a message about an unknown address, which offers the names that are most like it.
// It offers only those that mayKnow allows, and returns "" if there are none.
func DidYouMean(d *directory.Directory, address string, mayKnow func(name string) bool) string {
	var offered []string
	for _, name := range similarNames(d, address) {
		if mayKnow(name) {
			offered = append(offered, fmt.Sprintf("%q", name))
		}
		if len(offered) == maxSuggestions {
			break
		}
	}
	if offered == nil {
		return ""
	}
	return "; did you mean " + strings.Join(offered, " or ") + "?"
}

// similarNames returns the names that an address may have been meant for, the likeliest first.
func similarNames(d *directory.Directory, address string) []string {
	const longestName = 64
	local, _, _ := strings.Cut(address, "@")
	local, _, _ = strings.Cut(local, "+")
	if len(local) > 2*longestName {
		return nil
	}
	written := person.Key(local)
	writtenWords := nameWords(written)
	if !words.HasLower(written) {
		return nil // a PIN that is one digit off is a stranger's
	}
	type match struct {
		name  string
		slips int
	}
	var matches []match
	for name, rows := range d.Names {
		if words.IsMisspelling(written, name) || hasAll(name, writtenWords) || hasAll(person.Key(rows[0].FullName), writtenWords) {
			matches = append(matches, match{name, words.Slips(written, name)})
		}
	}
	slices.SortFunc(matches, func(a, b match) int { return cmp.Or(cmp.Compare(a.slips, b.slips), cmp.Compare(a.name, b.name)) })
	// Asking about each of thousands of Smiths would be slow, and three of them would be no help.
	const mostConsidered = 20
	names := make([]string, min(len(matches), mostConsidered))
	for i := range names {
		names[i] = matches[i].name
	}
	return names
}

func nameWords(s string) []string {
	return strings.FieldsFunc(s, func(r rune) bool { return r > 'z' || !words.IsAlnum(byte(r)) })
}

// hasAll reports whether a name has each of some words, as "sam.garcia" has those of "garcia" and of "garcia_sam".
func hasAll(name string, wanted []string) bool {
	if len(wanted) == 0 || !strings.Contains(name, wanted[0]) {
		return false
	}
	has := nameWords(name)
	return !slices.ContainsFunc(wanted, func(word string) bool { return !slices.Contains(has, word) })
}
