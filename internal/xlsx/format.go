package xlsx

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/lazy"
)

// A numberFormat is what matters of a cell's format to somebody who reads its digits.
// Excel stores the PIN 00123 as the number 123, with a format such as "00000".
type numberFormat struct {
	isDate bool
	// isScientific is set for a format such as 0.00E+00, which a spreadsheet gives to the 4.15556E+09 that it reads from a CSV file.
	isScientific bool
	// prefix holds digits that the format puts before the number, and width is the fewest digits that it shows of the number.
	prefix string
	width  int
}

type styleSheet struct {
	Custom []struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	} `xml:"numFmts>numFmt"`
	Styles []struct {
		FormatID int `xml:"numFmtId,attr"`
	} `xml:"cellXfs>xf"`
}

// formats returns the format of each style.
func (s styleSheet) formats() []numberFormat {
	const firstBuiltInDate, lastBuiltInDate = 14, 22
	const builtInScientific = 11
	byID := map[int]numberFormat{builtInScientific: {isScientific: true}}
	for id := firstBuiltInDate; id <= lastBuiltInDate; id++ {
		byID[id] = numberFormat{isDate: true}
	}
	for _, custom := range s.Custom {
		byID[custom.ID] = parseFormat(custom.Code)
	}
	formats := make([]numberFormat, len(s.Styles))
	for i, style := range s.Styles {
		formats[i] = byID[style.FormatID]
	}
	return formats
}

// formatToken matches quoted text, a colour or condition, an escaped or padding character, or any other one character.
var formatToken = lazy.Regexp(`(?i)General|"[^"]*"|\[[^\]]*\]|[\\_*].|.`)

// parseFormat reads the first section of a format code, up to its decimal point.
func parseFormat(code string) numberFormat {
	f := numberFormat{isScientific: strings.Contains(strings.ToUpper(code), "0E+0")}
	hasPlaceholder := false
	for _, token := range formatToken().FindAllString(code, -1) {
		isLiteral := token[0] == '"' || token[0] == '\\' || token[0] >= '1' && token[0] <= '9'
		switch {
		case token == ";" || token == ".":
			return f
		case len(token) == 1 && strings.ContainsAny(token, "ymdhsYMDHS"):
			return numberFormat{isDate: true}
		case token == "0":
			f.width++
			hasPlaceholder = true
		case token == "#" || token == "?":
			if f.width > 0 {
				f.width++ // "0####" pads to five digits
			}
			hasPlaceholder = true
		case isLiteral && !hasPlaceholder:
			f.prefix += strings.Map(digitOrPlus, token)
		}
	}
	return f
}

func digitOrPlus(r rune) rune {
	if r == '+' || r >= '0' && r <= '9' {
		return r
	}
	return -1
}

// show returns a stored number as text: a whole number with all its digits, and never with an exponent.
func (f numberFormat) show(stored string) string {
	const exactDigits = 1e15 // Excel keeps 15 digits, and makes the rest zeros
	number, err := strconv.ParseFloat(stored, 64)
	switch {
	case err != nil:
		return stored
	case math.Abs(number) >= exactDigits, f.isScientific && isRounded(number):
		return strconv.FormatFloat(number, 'E', -1, 64)
	case f.isDate:
		const lastDay = 2958465 // the end of the year 9999
		dayZero := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
		return dayZero.AddDate(0, 0, int(max(0, min(number, lastDay)))).Format(time.DateOnly)
	}
	digits := strconv.FormatFloat(number, 'f', -1, 64)
	if number < 0 || number != math.Trunc(number) {
		return digits
	}
	return f.prefix + strings.Repeat("0", max(0, f.width-len(digits))) + digits
}

// isRounded reports whether a long number has no more than the six digits that a spreadsheet writes before an exponent.
func isRounded(number float64) bool {
	const digitsWritten = 6
	digits := strconv.FormatFloat(number, 'f', 0, 64)
	return len(digits) > digitsWritten && len(strings.TrimRight(digits, "0")) <= digitsWritten
}
