package importer

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/words"
)

var (
	titles      = words.Set("dr mr mrs ms miss mx prof rev")
	generations = words.Set("jr sr ii iii iv")
	credentials = words.Set("md do rn np pa pac phd pharmd rph crna aprn fnp cnm lpn cna bsn msn dnp mph mba dds dmd dpm rt rrt lcsw facs facp mbbs frcs frcp mrcp " +
		"ccrn cns cen crnp arnp apn acnp fnpc fnpbc npc rnc rnbc lvn rd ot otr dpt msw emt emtp facc facep faap mbchb")
	// aside matches a nickname or a remark, like the (Sam) of "Samuel (Sam) García".
	aside = lazy.Regexp(`\([^)]*\)|"[^"]*"`)
)

// A fullName is a person's or a post's name, in the order in which it is spoken.
type fullName struct {
	spoken string
	// credentials is like "MD, PhD".
	credentials string
}

// readName reads "García, Sam", "Dr. Sam García, MD" and "Smith, Jr., John".
func readName(written string) fullName {
	var parts, after, letters []string
	for part := range strings.SplitSeq(written, ",") {
		part = strings.TrimSpace(part)
		wordsSoFar := len(strings.Fields(strings.Join(parts, " ")))
		switch {
		case part == "":
		case wordsSoFar > 0 && generations[headerKey(part)]:
			after = append(after, part)
		case wordsSoFar > 1 && isCredential(part), (len(letters) > 0 || len(parts) > 1) && isAbbreviation(part, written):
			letters = append(letters, part)
		default:
			parts = append(parts, part)
		}
	}
	if len(parts) > 1 {
		surname, given := parts[0], strings.Fields(strings.Join(parts[1:], " "))
		// What trails the given names, as in "Smith, John Jr. MD", belongs after the surname.
		for len(given) > 1 && isCredential(given[len(given)-1]) {
			letters = slices.Insert(letters, 0, given[len(given)-1])
			given = given[:len(given)-1]
		}
		if len(given) > 1 && generations[headerKey(given[len(given)-1])] {
			after = slices.Insert(after, 0, given[len(given)-1])
			given = given[:len(given)-1]
		}
		title, rest, _ := strings.Cut(surname, " ")
		if rest != "" && titles[headerKey(title)] { // "Dr. Ray, Ann"
			given, surname = slices.Insert(given, 0, title), rest
		}
		parts = slices.Concat(given, []string{surname})
	}
	return fullName{spoken: strings.Join(append(parts, after...), " "), credentials: strings.Join(letters, ", ")}
}

func nameOfParts(first, last string) fullName {
	if first == "" || last == "" {
		return readName(first + last)
	}
	return readName(last + ", " + first)
}

// isAbbreviation reports whether a word stands out from the rest of a name by its capitals.
func isAbbreviation(word, name string) bool {
	return words.IsCapitalised(word) && !words.HasLower(word) && words.HasLower(name)
}

// isCredential tells "DO" and "PA" from the names Do and Pa by their capitals.
func isCredential(word string) bool {
	key := headerKey(word)
	return credentials[key] && (len(key) > 2 || !words.HasLower(word))
}

func (n fullName) full() string {
	if n.credentials == "" {
		return n.spoken
	}
	return n.spoken + ", " + n.credentials
}

// address returns the name to page, like sam.garcia. It has no title, middle initial or nickname.
func (n fullName) address() string {
	all := strings.Fields(aside().ReplaceAllString(n.spoken, " "))
	for len(all) > 2 && isCredential(all[len(all)-1]) && words.HasLower(n.spoken) {
		all = all[:len(all)-1]
	}
	var kept []string
	for i, word := range all {
		key := headerKey(word)
		isTitle := len(kept) == 0 && i < len(all)-1 && titles[key]
		isMiddleInitial := len(kept) > 0 && i < len(all)-1 && len(key) == 1 && words.IsLetter(key[0]) && !words.HasLower(word)
		if !isTitle && !isMiddleInitial {
			kept = append(kept, word)
		}
	}
	return plainName(strings.Join(kept, " "))
}

// plainName makes any text into a name that pagers.csv takes, or "".
func plainName(s string) string {
	s = strings.ReplaceAll(person.Key(s), "'", "")
	parts := strings.FieldsFunc(s, func(r rune) bool { return r != '-' && r != '_' && !words.IsAlnum(byte(r)) })
	for i, part := range parts {
		parts[i] = strings.Trim(part, "-_")
	}
	name := strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ".")
	return cutName(name, person.LongestName)
}

func cutName(name string, length int) string {
	return strings.TrimRight(name[:min(len(name), length)], ".-_")
}

// carrierName makes any text into a name that carriers.csv takes, or "".
func carrierName(s string) string {
	name := headerKey(s)
	if name != "" && !words.HasLower(name) {
		return "carrier" + name
	}
	return name
}

// A nameSet holds the names that are taken.
type nameSet map[string]bool

// claim takes a name, or if that is taken, the name with a number after it.
func (s nameSet) claim(wanted string) string {
	name := cutName(wanted, person.LongestName)
	for n := 2; s[name]; n++ {
		number := "_" + strconv.Itoa(n)
		name = cutName(wanted, person.LongestName-len(number)) + number
	}
	s[name] = true
	return name
}
