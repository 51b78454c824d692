package when

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/lazy"
)

// The years that a date may have. Any other is a slip.
const firstYear, lastYear = 1970, 2199

const monthNames = `((?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)\.?`

var (
	// yearFirst also takes the T that ISO 8601 puts before a time. Its two marks must be alike, since 0900-17.00 is hours.
	yearFirst  = lazy.Regexp(`^(\d{4})(?:-(\d\d?)-|/(\d\d?)/|\.(\d\d?)\.)(\d\d?)(?:t|\b)`)
	yearLast   = lazy.Regexp(`^(\d\d?)(?:/(\d\d?)/|\. ?(\d\d?)\. ?|-(\d\d?)-)(\d{4}|\d\d)\b`)
	dayFirst   = lazy.Regexp(`^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?` + monthNames + `(?:,?[-/ ]?(\d{4})\b)?`)
	monthFirst = lazy.Regexp(`^` + monthNames + `[-/ ]?(\d\d?)(?:st|nd|rd|th)?\b(?:,?[-/ ](\d{4})\b)?`)
)

// scanDate reads the date at the start of s. isDate is true if s starts with something that is meant for one.
func scanDate(s string) (t token, isDate bool, err error) {
	for _, shape := range []*regexp.Regexp{yearFirst(), yearLast(), dayFirst(), monthFirst()} {
		m := shape.FindStringSubmatch(s)
		if m == nil {
			continue
		}
		t = token{kind: kindDate, text: m[0]}
		switch shape {
		case yearFirst():
			t.date, err = dateOf(m[0], m[1], number(m[2]+m[3]+m[4]), number(m[5]))
		case yearLast():
			t.date, err = dateInEitherOrder(m[0], number(m[1]), number(m[2]+m[3]+m[4]), m[5])
		case dayFirst():
			t.date, err = dateOf(m[0], m[3], monthNumber(m[2]), number(m[1]))
		case monthFirst():
			t.date, err = dateOf(m[0], m[3], monthNumber(m[1]), number(m[2]))
		}
		return t, true, err
	}
	return token{}, false, nil
}

// number reads digits that a pattern has matched. It returns 0 for none.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// monthNumber returns 0 for a word that only starts like a month.
func monthNumber(word string) int {
	for m := time.January; m <= time.December; m++ {
		if strings.HasPrefix(strings.ToLower(m.String()), word) {
			return int(m)
		}
	}
	return 0
}

const dateAdvice = "write it like 2027-01-04, and have a spreadsheet keep the column as text"

func dateOf(written, year string, month, dayOfMonth int) (minute, error) {
	if len(year) != len("2027") {
		return 0, fmt.Errorf("%q needs a year of four digits; %s", written, dateAdvice)
	}
	t := time.Date(number(year), time.Month(month), dayOfMonth, 0, 0, 0, 0, time.UTC)
	if int(t.Month()) != month || t.Day() != dayOfMonth {
		return 0, fmt.Errorf("there is no such date as %q", written)
	}
	if t.Year() < firstYear || t.Year() > lastYear {
		return 0, fmt.Errorf("%q is not in the years %d to %d", written, firstYear, lastYear)
	}
	return minuteOf(t), nil
}

// dateInEitherOrder reads a date like 1/14/2027, unless the other order gives another date.
func dateInEitherOrder(written string, first, second int, year string) (minute, error) {
	american, americanErr := dateOf(written, year, first, second)
	european, europeanErr := dateOf(written, year, second, first)
	if americanErr != nil {
		return european, europeanErr
	}
	isAmbiguous := europeanErr == nil && american != european
	if !isAmbiguous {
		return american, nil
	}
	a, e := american.reading(), european.reading()
	return 0, fmt.Errorf("%q could be %s or %s; write %s or %s, and have a spreadsheet keep the column as text",
		written, a.Format("2 January"), e.Format("2 January"), a.Format(time.DateOnly), e.Format(time.DateOnly))
}
