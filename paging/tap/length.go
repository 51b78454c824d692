package tap

import (
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/paging"
)

// The codes that are about a page's length. The words of 214 and 517 start with the limit.
const (
	codeCut          code = 212
	codeCutToLimit   code = 214
	codeTooLong      code = 513
	codeOverTheLimit code = 517
)

// result returns what a reply says of a page: its outcome, and whether its text was too long.
func (r reply) result() paging.Result {
	result := paging.Result{Outcome: r.outcome(), Detail: r.detail()}
	result.TooLong, result.MaxChars = r.length()
	return result
}

// length reports whether a reply says that the text was too long, and gives the limit if it states one.
func (r reply) length() (tooLong bool, limit int) {
	words := strings.Fields(r.text)
	if r.code != 0 && len(words) > 0 {
		words = words[1:]
	}
	prose := strings.Join(words, " ")
	switch r.code {
	case codeCut:
		return true, overlong.StatedLimit(prose)
	case codeCutToLimit, codeOverTheLimit:
		return true, leadingLimit(prose)
	case codeTooLong: // LBBS also gives this code for a pager that is restricted
		tooLong = prose == "" || overlong.SaysTooLong(prose) || strings.Contains(strings.ToLower(prose), "long")
	case 0: // codes came with TAP 1.6
		tooLong = r.signal == abandoned && overlong.SaysTooLong(prose) || r.signal == accepted && overlong.SaysCut(prose)
	default:
	}
	if !tooLong {
		return false, 0
	}
	return true, overlong.StatedLimit(prose)
}

// leadingLimit returns the number that starts a reply's words, or else a limit that they state in some other way, or 0.
func leadingLimit(prose string) int {
	afterDigits := strings.TrimLeft(prose, "0123456789")
	limit, err := strconv.Atoi(strings.TrimSuffix(prose, afterDigits))
	if err != nil {
		return overlong.StatedLimit(prose)
	}
	return limit
}
