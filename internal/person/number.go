package person

import (
	"strings"

	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/internal/words"
	"github.com/pagergw/pagergw/tpcint"
)

// northAmerica is the country code whose numbers have no trunk prefix, and are always ten digits long.
const northAmerica tpcint.Number = "1"

const northAmericaDigits = 10

// withoutTrunkPrefix holds the codes of other countries whose numbers are written with no 0 before them.
var withoutTrunkPrefix = words.Set("30 34 39 45 47 48 52 65 351 352 354 356 357 371 372 420 852")

var (
	numberShape = lazy.Regexp(`^\(?\+?[\d ()./-]*\d\)?$`)
	// northAmericaShape keeps "12345-67890" and "4155-550-100" from passing for numbers.
	northAmericaShape = lazy.Regexp(`^(1[ ./-]*)?(\(\d{3}\)|\d{3})[ ./-]*\d{3}[ .-]*\d{4}$`)
	localShape        = lazy.Regexp(`^\d{3}[.-]\d{4}$`)
)

// Digits returns the digits of a number as it is dialled. The 0 of "+44 (0)20" is dialled only at home.
func Digits(written string) string {
	return strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, withoutTrunkZero(written))
}

func withoutTrunkZero(written string) string {
	if strings.HasPrefix(written, "(0)") {
		return written
	}
	return strings.Replace(written, "(0)", "", 1)
}

// International returns a number, written in international form or in a country's national form, with its country code.
// It checks neither the punctuation nor the length.
func International(written string, country tpcint.Number) tpcint.Number {
	n := tpcint.Number(Digits(written))
	switch {
	case strings.Contains(written, "+"):
		return n
	case country == northAmerica && n.HasPrefix("011"):
		return n[len("011"):]
	case n.HasPrefix("00"):
		return n[len("00"):]
	case country == northAmerica && len(n) == northAmericaDigits:
		return country + n
	case country != northAmerica && n.HasPrefix("0"):
		return country + n[1:]
	}
	return n
}

// Number reads ASCII text that is one whole telephone number, in any usual punctuation or in none.
func Number(written string, country tpcint.Number) (n tpcint.Number, ok bool) {
	if written == "" || words.IsLetter(written[0]) || !numberShape().MatchString(written) {
		return "", false
	}
	n = International(written, country)
	switch {
	case n.Check() != nil:
		return "", false
	case strings.Contains(written, "+") || strings.HasPrefix(Digits(written), "0"):
		return n, true
	case country == northAmerica:
		return n, northAmericaShape().MatchString(written)
	}
	const shortestInternational = 10
	if n.HasPrefix(country) && len(n) >= shortestInternational {
		return n, true
	}
	n = country + n
	return n, withoutTrunkPrefix[string(country)] && n.Check() == nil
}

// IsLocalNumber reports whether text is like "555-0100": a North American number with no area code.
func IsLocalNumber(written string) bool { return localShape().MatchString(written) }
