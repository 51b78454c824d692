package search

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/paging/text"
	"golang.org/x/text/unicode/norm"
)

// A term is a word of a search as it was typed, or a phrase.
type term struct {
	text     string
	isQuoted bool
}

func (t term) String() string {
	if t.isQuoted {
		return `"` + t.text + `"`
	}
	return t.text
}

// clean makes typed text fit for a query, with one space between its words.
func clean(typed string) string {
	isGap := func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }
	return strings.Join(strings.FieldsFunc(norm.NFC.String(strings.ToValidUTF8(typed, " ")), isGap), " ")
}

// quotes has the marks that a phone or a word processor puts in place of a plain one.
const quotes = `"“”„«»`

// splitTerms returns the words and phrases of a search. A quotation mark within a word, as in 3/4", opens no phrase.
func splitTerms(typed string) []term {
	var terms []term
	for rest := clean(typed); rest != ""; rest = strings.TrimSpace(rest) {
		var next term
		next, rest = cutTerm(rest)
		last := len(terms) - 1
		switch {
		case next.text == "":
		case last >= 0 && !terms[last].isQuoted && !next.isQuoted && isReading(terms[last].text, next.text):
			terms[last].text += " " + next.text
		default:
			terms = append(terms, next)
		}
	}
	return terms
}

func cutTerm(s string) (first term, rest string) {
	opening, size := utf8.DecodeRuneInString(s)
	if !strings.ContainsRune(quotes, opening) {
		word, rest, _ := strings.Cut(s, " ")
		return term{text: word}, rest
	}
	phrase := s[size:]
	end := strings.IndexAny(phrase, quotes)
	if end >= 0 {
		_, size = utf8.DecodeRuneInString(phrase[end:])
		phrase, rest = phrase[:end], phrase[end+size:]
	}
	return term{text: strings.TrimSpace(phrase), isQuoted: true}, rest
}

// isReading reports whether two words are one reading, like "8 °C". A page spells that "8 C", and nearly every page has a C.
func isReading(number, unit string) bool {
	sign, _ := utf8.DecodeRuneInString(unit)
	return unicode.IsDigit(rune(number[len(number)-1])) && strings.ContainsRune(degrees, sign)
}

const degrees = "°º˚℃℉"

// spellings returns the forms in which what was typed may be on record, starting with itself.
// A page's text is in ASCII, while a sender's name is as it came.
func spellings(typed string) []string {
	all := []string{typed}
	add := func(form string) {
		folded := text.Fold(form)
		if folded != "" && !slices.Contains(all, folded) {
			all = append(all, folded)
		}
	}
	add(typed)
	add(person.SpellOutUmlauts(typed))
	sign := strings.IndexAny(typed, degrees)
	if sign > 0 {
		number, unit := strings.TrimSpace(typed[:sign]), typed[sign:]
		add(number + unit)
		add(number + " " + unit)
	}
	return all
}
