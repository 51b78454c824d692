package when

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/paging/text"
)

type kind int

const (
	kindEnd kind = iota
	kindDays
	kindDate
	kindClock
	// kindTo is a dash, or a word for one.
	kindTo
	kindWord
)

// A token is a day, a date, a time of day or a word.
type token struct {
	kind kind
	text string
	// afterComma is set if a comma, or a word for one, comes before the token.
	afterComma bool

	days  daySet
	date  minute
	clock clock
}

// A daySet marks days by [time.Weekday].
type daySet [7]bool

var (
	everyDay = daySet{true, true, true, true, true, true, true}
	weekdays = daySet{false, true, true, true, true, true, false}
	weekend  = daySet{time.Saturday: true, time.Sunday: true}
)

// single returns the set's day, if it has just one.
func (d daySet) single() (time.Weekday, bool) {
	first := slices.Index(d[:], true)
	return time.Weekday(first), first >= 0 && !slices.Contains(d[first+1:], true)
}

var (
	phrases   = strings.NewReplacer("24/7", "daily", "24x7", "daily", "all day", "00:00-24:00", "12 noon", "noon", "12 midnight", "midnight")
	wordShape = lazy.Regexp(`^[a-z]+\.?`)
)

// scan splits one part of a schedule into tokens.
func scan(written string) ([]token, error) {
	rest := phrases.Replace(strings.ToLower(text.Fold(written)))
	var tokens []token
	separator := "" // the comma, or the word for one, since the last token
	for rest != "" {
		t, err := nextToken(rest)
		if err != nil {
			return nil, err
		}
		rest = rest[len(t.text):]
		switch t.text {
		case " ", "on", "at", "(", ")":
		case ":":
			if len(tokens) == 0 || tokens[len(tokens)-1].kind != kindDays { // it is a slip in a time, as in 8:3
				return nil, errNoMeaning(t.text)
			}
		case ",", "&", "/", "+", "and":
			separator = t.text
		default:
			if t.kind == kindDate && separator == "/" && len(tokens) > 0 && tokens[len(tokens)-1].kind == kindDate {
				return nil, errors.New(`two dates with / between them could be two days or a span; write "," or "to"`)
			}
			t.afterComma, separator = separator != "", ""
			tokens = appendToken(tokens, t)
		}
	}
	return tokens, checkWeekdays(tokens)
}

// appendToken adds a token, unless it is only a further dash, as in "Mon - - Fri".
func appendToken(tokens []token, t token) []token {
	if t.kind == kindTo && len(tokens) > 0 && tokens[len(tokens)-1].kind == kindTo {
		return tokens
	}
	return append(tokens, t)
}

// nextToken returns the token at the start of s.
func nextToken(s string) (token, error) {
	if s[0] == '-' {
		return token{kind: kindTo, text: "-"}, nil
	}
	if strings.ContainsAny(s[:1], " ,&/+():") {
		return token{kind: kindWord, text: s[:1]}, nil
	}
	date, isDate, err := scanDate(s)
	if isDate {
		return date, err
	}
	if isDigit(s[0]) {
		return scanClock(s)
	}
	word := wordShape().FindString(s)
	if word == "" {
		return token{}, errNoMeaning(s[:1])
	}
	return wordToken(word), nil
}

func errNoMeaning(mark string) error { return fmt.Errorf("%q has no meaning here; %s", mark, examples) }

func isDigit(b byte) bool { return b >= '0' && b <= '9' }

func wordToken(written string) token {
	t := token{kind: kindDays, text: written}
	word := strings.TrimSuffix(written, ".")
	switch word {
	case "to", "through", "thru", "until", "till":
		t.kind = kindTo
	case "noon", "midday":
		t.kind, t.clock = kindClock, clock{minutes: 12 * hour, certain: true}
	case "midnight":
		t.kind, t.clock = kindClock, clock{certain: true, isMidnight: true}
	case "weekday", "weekdays":
		t.days = weekdays
	case "weekend", "weekends":
		t.days = weekend
	case "daily", "everyday", "always":
		t.days = everyDay
	default:
		d, isDay := weekday(word)
		t.days[d] = isDay
		if !isDay {
			t.kind = kindWord
		}
	}
	return t
}

// weekday finds a day by the start of its English name, if no other day starts so.
func weekday(word string) (time.Weekday, bool) {
	switch word {
	case "t", "s":
		return 0, false
	case "weds":
		return time.Wednesday, true
	}
	for d := range time.Weekday(7) {
		if strings.HasPrefix(strings.ToLower(d.String())+"s", word) {
			return d, true
		}
	}
	return 0, false
}

// namesDayOfDate reports whether the token at i is like the "Mon" of "Mon 2027-01-04".
func namesDayOfDate(tokens []token, i int) bool {
	_, isOneDay := tokens[i].days.single()
	return isOneDay && i+1 < len(tokens) && tokens[i+1].kind == kindDate
}

// checkWeekdays refuses a date that is not on the day written before it, since one of the two is a slip.
func checkWeekdays(tokens []token) error {
	for i, t := range tokens {
		if !namesDayOfDate(tokens, i) {
			continue
		}
		written, _ := t.days.single()
		date := tokens[i+1].date.reading()
		if date.Weekday() != written {
			return fmt.Errorf("%s is a %s, not a %s; if you mean both, put ; between them", date.Format(time.DateOnly), date.Weekday(), written)
		}
	}
	return nil
}

// A reader hands out tokens in turn.
type reader struct {
	tokens []token
	// doubt is for [Schedule.Doubt].
	doubt string
}

func newReader(written string) (*reader, error) {
	tokens, err := scan(written)
	r := &reader{}
	for i, t := range tokens {
		if !namesDayOfDate(tokens, i) {
			r.tokens = append(r.tokens, t)
		}
	}
	return r, err
}

// sees reports whether the next tokens are of these kinds.
func (r *reader) sees(kinds ...kind) bool {
	for i, k := range kinds {
		if r.peek(i).kind != k {
			return false
		}
	}
	return true
}

func (r *reader) peek(ahead int) token {
	if ahead >= len(r.tokens) {
		return token{}
	}
	return r.tokens[ahead]
}

func (r *reader) take() token {
	t := r.peek(0)
	r.tokens = r.tokens[min(1, len(r.tokens)):]
	return t
}

// skip takes the next token if it is one of these words.
func (r *reader) skip(words ...string) bool {
	found := slices.Contains(words, r.peek(0).text)
	if found {
		r.take()
	}
	return found
}
